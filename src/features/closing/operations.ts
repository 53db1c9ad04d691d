import { z } from 'zod';
import { closeBooks, CLOSING } from './close';
import { withoutNumbers } from '../../platform/keys/redact';
import { isoDate } from '../../platform/schemas';
import { commands, operation } from '../../operations/declare';
import { flag, note } from '../../operations/fields';

export const close = operation({
  name: 'books.close',
  summary: 'Close every business date through one, for good, and seal them',
  output: CLOSING,
  schema: z
    .strictObject({
      date: isoDate.describe('The last business date to close. It must have ended'),
      dry_run: flag.describe('Give the checklist, and close nothing'),
      accept_open: flag.describe('Close even though checks fail. It needs a note'),
      note: note.optional(),
    })
    .refine((given) => !given.accept_open || given.dry_run || given.note !== undefined, {
      path: ['note'],
      error: 'must say why the failed checks are accepted',
    }),
  permission: 'finance',
  run: ({ date, dry_run: dryRun, accept_open: acceptOpen, note }, { store, calendar, act }) =>
    closeBooks(store, calendar, { date, dryRun, acceptOpen, note: note && withoutNumbers(note) }, act),
  http: { route: 'POST /closes', isCreated: ({ status }) => status === 'closed' },
});

export const closeCommand = commands('close', () => import('./close-command.js'));
