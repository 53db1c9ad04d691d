import { z } from 'zod';
import { accountReference } from '../accounts/account-fields';
import { eraseAccount } from './erasure/erase-account';
import { setFrozen } from './freeze';
import { hasPlainSecret } from '../../store/secrets/identifiers';
import { plainText } from '../../platform/schemas';
import { existing } from '../accounts/operations';
import { action, keyed } from '../../operations/action';
import { note } from '../../operations/fields';

const NOTED = z.strictObject({ account_reference: accountReference, note });

const freezing = (frozen: boolean) =>
  action({
    schema: NOTED,
    permission: 'compliance',
    async run({ account_reference: reference, note }, performing) {
      const { database } = keyed(performing.store);
      const changed = await setFrozen(database, reference, frozen, note, performing.act());
      return { account: await existing(performing, reference), changed };
    },
  });

export const freezeAccount = freezing(true);
export const unfreezeAccount = freezing(false);

const identifier = plainText(200).refine((text) => !hasPlainSecret(text), 'looks like a card number');

export const erase = action({
  schema: NOTED.extend({
    green_dot_identifiers: z
      .array(identifier, 'must be a list')
      .max(20, 'has over 20')
      .optional()
      .describe("Each accountIdentifier of Green Dot's notifications about it, other than its reference"),
  }),
  permission: 'compliance',
  async run({ account_reference: reference, note, green_dot_identifiers: identifiers = [] }, performing) {
    const done = await eraseAccount(
      keyed(performing.store),
      { reference, note, identifiers },
      performing.act(),
    );
    return { account: await existing(performing, reference), ...done };
  },
});
