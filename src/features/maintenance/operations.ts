import { z } from 'zod';
import { keyed } from '../../operations/action';
import { commands, operation } from '../../operations/declare';
import { note } from '../../operations/fields';
import { InputError } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { confirmRestores } from '../../store/restores';
import { rewrapKeys } from '../../store/secrets/data-key';

export const backupCommand = commands('backup', () => import('./backup-command.js'));
export const keysCommand = commands('keys', () => import('./keys-command.js'));

export const rotateKeys = operation({
  name: 'keys.rotate',
  summary: 'Have only these data keys open the database from now on',
  schema: z.strictObject({
    data_keys: z
      .array(z.string().regex(/^[\da-f]{64}$/i, 'must be 64 hex digits'))
      .min(1, 'is empty')
      .max(2, 'has more than two'),
  }),
  permission: 'admin',
  async run({ data_keys }, { store, act, isSandbox }) {
    if (isSandbox) throw new InputError("The sandbox's key is fixed");
    await rewrapKeys(store.database, keyed(store).vault, data_keys, act());
  },
});

export const restoreCommand = commands('restore', () => import('./restore-command.js'));

export const confirmRestore = operation({
  name: 'restore.confirm',
  summary: 'Say that what a restore lost has been made again',
  permission: 'admin',
  schema: z.strictObject({ note }),
  output: z.object({
    confirmed: z.array(z.object({ from: z.iso.datetime(), to: z.iso.datetime().nullable() })),
  }),
  run: async (given, { store, act }) => ({
    confirmed: await confirmRestores(store.database, withoutNumbers(given.note), act()),
  }),
  http: 'POST /restores/confirm',
});
