import { z } from 'zod';
import { closeAlert } from './alerts';
import { withoutNumbers } from '../../platform/keys/redact';
import { action } from '../../operations/action';
import { id, note } from '../../operations/fields';

export const closeCashAlert = action({
  schema: z.strictObject({ id, note }),
  permission: 'compliance',
  run: async ({ id, note }, { store, act }) => ({
    changed: await closeAlert(store.database, id, withoutNumbers(note), act()),
  }),
});
