import { z } from 'zod';
import { keyed, type Performing } from '../../operations/action';
import { commandGroup, operation } from '../../operations/declare';
import { note } from '../../operations/fields';
import { plainText } from '../../platform/schemas';
import { count } from '../../platform/text';
import { hasPlainSecret } from '../../store/secrets/identifiers';
import { accountReference } from '../accounts/account-fields';
import { ACCOUNT_VIEW, existingAccount } from '../accounts/show-account';
import { eraseAccount } from './erasure/erase-account';
import { setCustomerFrozen, setFrozen } from './freeze';

const NOTED = z.strictObject({
  account_reference: accountReference,
  note: note.describe('Why. The audit keeps it for ever, so name nobody'),
});
const seen = z
  .int()
  .optional()
  .describe("The audit's id of the latest freeze that you have read. After a newer one, nothing is lifted");
const CHANGED = z.object({ account: ACCOUNT_VIEW, changed: z.boolean().describe('False for a repeat') });

const command = (verb: string) => ({
  command: `accounts ${verb} <reference>`,
  examples: [`gdn accounts ${verb} sandbox-closed --note "Case 114" --sandbox`],
  needsKey: true,
});

const freezing =
  (frozen: boolean) =>
  async ({ account_reference: reference, ...given }: z.output<typeof NOTED>, performing: Performing) => {
    const { database } = keyed(performing.store);
    const changed = await setFrozen(database, reference, { ...given, frozen }, performing.act());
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
  schema: NOTED.extend({ seen }),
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

export const customerCommands = commandGroup(
  'customers',
  'Freeze a customer, with every account that they have or get',
);

const OF_CUSTOMER = z.strictObject({ customer_reference: plainText(50), note: NOTED.shape.note });
const CUSTOMER = z.object({
  customer_reference: z.string(),
  frozen: z.boolean(),
  changed: CHANGED.shape.changed,
  accounts: z.array(z.object({ account_reference: z.string(), frozen: z.boolean() })),
});

const ofCustomer = (verb: string, frozen: boolean) => ({
  permission: 'compliance' as const,
  output: CUSTOMER,
  run: (
    { customer_reference: customer, ...given }: z.output<typeof OF_CUSTOMER>,
    { store, act }: Performing,
  ) => setCustomerFrozen(store.database, customer, { ...given, frozen }, act()),
  http: `POST /customers/{reference}/${verb}`,
  cli: {
    command: `customers ${verb} <reference>`,
    examples: [`gdn customers ${verb} C-1001 --note "Case 114"`],
    needsLedger: true,
    say: ({ customer_reference: customer, accounts }: z.output<typeof CUSTOMER>) => [
      `Customer ${customer} is ${frozen ? '' : 'not '}frozen`,
      ...accounts.map(
        (each) =>
          `  Account ${each.account_reference} ${!each.frozen ? 'is not frozen' : frozen ? 'is frozen' : 'stays frozen by itself'}`,
      ),
    ],
  },
});

export const freezeCustomer = operation({
  name: 'customer.freeze',
  summary: "Decline new deposits to all of a customer's accounts, later ones too",
  schema: OF_CUSTOMER,
  ...ofCustomer('freeze', true),
});

export const unfreezeCustomer = operation({
  name: 'customer.unfreeze',
  summary: "Lift a customer's freeze. An account that is frozen by itself stays so",
  schema: OF_CUSTOMER.extend({ seen }),
  ...ofCustomer('unfreeze', false),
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
        ? 'PostgreSQL keeps the old rows until a vacuum; see docs/compliance/erasure.md'
        : !log_cleared &&
          "warning: SQLite's log is in use, and still holds the old rows. Run this again to empty it",
    ],
  },
});
