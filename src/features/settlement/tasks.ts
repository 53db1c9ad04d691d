import { formatDollars } from '../../ledger/money';
import { InputError } from '../../platform/errors';
import { count } from '../../platform/text';
import { html } from '../../surfaces/console/html';
import { table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { resolveAsAdvised } from './exception-operations';
import { withdrawSettlement } from './operations';
import { describeLeftOut } from './resolve-advised';

const RESOLVED = ['exception_id', 'resolution', 'amount_usd'];

export const tasks = [
  task(resolveAsAdvised, {
    title: 'Resolve many exceptions',
    lead: 'Gives each open exception of one kind its advised resolution. You see the list first, and one that changes meanwhile is left out.',
    button: 'Resolve them',
    fields: ['kind', 'date', 'note'],
    differences: { kind: { optional: false }, date: { label: 'Only those of' } },
    preview: ({ resolved, left_out: leftOut, total_cents: cents, needs_approval: waits }, site) => [
      html`<p class="inset">${count(resolved.length, 'exception')}, for ${formatDollars(cents)}.${waits && ' That waits for a second person.'}${describeLeftOut(leftOut)}</p>`,
      resolved.length > 0 && table(site, RESOLVED, resolved),
    ],
    carried: ({ seen }) => ({ seen: seen.join(' ') || 'none' }),
    input({ seen }) {
      if (seen === 'none') throw new InputError('There is nothing to resolve');
      return seen ? { seen: seen.split(' ') } : {};
    },
    done: ({ resolved, left_out: leftOut, total_cents: cents }) =>
      `${count(resolved.length, 'exception is', 'exceptions are')} resolved, for ${formatDollars(cents)}.${describeLeftOut(leftOut)}`,
    back: () => '/reports/exceptions?status=open',
  }),
  task(withdrawSettlement, {
    title: 'Withdraw a settlement file',
    lead: 'The file stays on record, but no longer counts. Its dates need a file again.',
    button: 'Withdraw the file',
    about: ['file_id'],
    fields: ['note'],
    confirm: 'This file is wrong',
    done: () => 'The file is withdrawn.',
    back: ({ file_id: id }) => `/settlements/${encodeURIComponent(id ?? '')}`,
  }),
];
