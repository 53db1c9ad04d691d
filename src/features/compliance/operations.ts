import { z } from 'zod';
import { accountReference } from '../accounts/account-fields';
import { eraseAccount } from './erasure/erase-account';
import { setFrozen } from './freeze';
import { hasPlainSecret } from '../../store/secrets/identifiers';
import { plainText } from '../../platform/schemas';
import { count } from '../../platform/text';
import { ACCOUNT_VIEW, existingAccount } from '../accounts/show-account';
import { keyed, type Performing } from '../../operations/action';
import { operation } from '../../operations/declare';
import { note } from '../../operations/fields';

const NOTED = z.strictObject({
  account_reference: accountReference,
  note: note.describe('Why. The audit keeps it for ever, so name nobody'),
});
const CHANGED = z.object({ account: ACCOUNT_VIEW, changed: z.boolean().describe('False for a repeat') });

const command = (verb: string) => ({
  command: `accounts ${verb} <reference>`,
  examples: [`gdn accounts ${verb} sandbox-closed --note "Case 114" --sandbox`],
  needsKey: true,
});

const freezing =
  (frozen: boolean) =>
  async ({ account_reference: reference, note }: z.output<typeof NOTED>, performing: Performing) => {
    const { database } = keyed(performing.store);
    const changed = await setFrozen(database, reference, frozen, note, performing.act());
    return { account: await existingAccount(performing, reference), changed };
  };

export const freezeAccount = operation({
  name: 'account.freeze',
  summary: 'Decline new deposits until compliance lifts the freeze. No import or update lifts it',
  schema: NOTED,
  permission: 'compliance',
  output: CHANGED,
  run: freezing(true),
  http: 'POST /accounts/{reference}/freeze',
  cli: {
    ...command('freeze'),
    say: ({ account, changed }) =>
      `Account ${account.account_reference} ${changed ? 'is frozen' : 'was already frozen'}`,
  },
});

export const unfreezeAccount = operation({
  name: 'account.unfreeze',
  summary: 'Lift a freeze',
  schema: NOTED,
  permission: 'compliance',
  output: CHANGED,
  run: freezing(false),
  http: 'POST /accounts/{reference}/unfreeze',
  cli: {
    ...command('unfreeze'),
    say: ({ account, changed }) =>
      `Account ${account.account_reference} ${changed ? 'is no longer frozen' : 'was not frozen'}`,
  },
});

const identifier = plainText(200).refine((text) => !hasPlainSecret(text), 'looks like a card number');

export const erasePersonalDetails = operation({
  name: 'account.erase',
  summary:
    "Remove a closed, empty account's personal details for good. A repeat finishes one that was cut short",
  schema: NOTED.extend({
    green_dot_identifiers: z
      .array(identifier, 'must be a list')
      .max(20, 'has over 20')
      .optional()
      .describe("Each accountIdentifier of Green Dot's notifications about it, other than its reference"),
  }),
  permission: 'compliance',
  output: CHANGED.extend({
    notification_count: z.int().describe('How many stored notifications this run stripped'),
    log_cleared: z.boolean().describe("Whether SQLite's log was emptied. Always false on PostgreSQL"),
    needs_vacuum: z.boolean().describe('True on PostgreSQL, which keeps the old rows until a vacuum'),
  }),
  async run({ account_reference: reference, note, green_dot_identifiers: identifiers = [] }, performing) {
    const done = await eraseAccount(
      keyed(performing.store),
      { reference, note, identifiers },
      performing.act(),
    );
    const needs_vacuum = performing.store.database.dialect === 'postgres';
    return { account: await existingAccount(performing, reference), ...done, needs_vacuum };
  },
  http: 'POST /accounts/{reference}/erase',
  cli: {
    ...command('erase'),
    say: ({ account, changed, notification_count }) =>
      `Account ${account.account_reference} ${changed ? 'is erased' : 'was already erased'}; ${count(notification_count, 'notification')} stripped`,
    warn: ({ needs_vacuum, log_cleared }) => [
      needs_vacuum
        ? 'PostgreSQL keeps the old rows until a vacuum; see docs/erasure.md'
        : !log_cleared &&
          "warning: SQLite's log is in use, and still holds the old rows. Run this again to empty it",
    ],
  },
});
