import type { Act } from '../ledger/commands';
import { audit } from '../ledger/records';
import type { Transaction } from '../store/database';
import type { KeyedStore } from '../security/keyed-store';
import { ACCOUNT_NUMBERS, accountLock, AUDIT, PROFILES } from '../store/tables';
import { InvalidFields } from '../support/invalid-fields';
import type { AccountFields } from './account-fields';
import { planAccounts, type Step } from './account-plan';
import { sealCustomer } from './customer';

const updateProfiles = PROFILES.updater('reference', [
  'status',
  'kycStatus',
  'last4',
  'customerReference',
  'customer',
]);

/** One writer of accounts at a time, so that two cannot give one number to two accounts. */
export function lockProfiles(transaction: Transaction): Promise<void> {
  return transaction.lock(['profiles']);
}

/** Adds or updates some accounts, all or none, and then has the ledger post their opening balances. */
export async function saveAccounts(
  { database, writer, vault }: KeyedStore,
  inputs: AccountFields[],
  act: Act,
): Promise<Step[]> {
  const steps = await database.write(async (transaction) => {
    await lockProfiles(transaction);
    const planned = (await planAccounts(transaction.knex, vault, inputs)).map((step) => {
      if (step.action === 'refused') throw new InvalidFields(step.problems);
      return step;
    });
    const changes = planned.filter((step) => step.action !== 'unchanged');
    const added = new Set(
      changes.filter((step) => step.action === 'added').map((step) => step.profile.reference),
    );
    const latest = new Map(changes.map(({ profile }) => [profile.reference, profile]));
    const rows = [...latest.values()].map((profile) => ({
      ...profile,
      customer: sealCustomer(vault, profile.customer),
    }));
    const updated = rows.filter((row) => !added.has(row.reference));

    await transaction.lock(updated.map((row) => accountLock(row.reference)));
    await transaction.save(
      PROFILES.insert(rows.filter((row) => added.has(row.reference))),
      updateProfiles(updated),
      ACCOUNT_NUMBERS.insert(changes.flatMap((step) => step.newNumber ?? [])),
      AUDIT.insert(changes.map((step) => auditOf(step, act))),
    );
    return planned;
  });

  const openings = steps.flatMap(({ profile }, index) => {
    const amountCents = inputs[index]?.opening_balance_cents;
    return amountCents === undefined || profile.openingCents !== null
      ? []
      : [{ accountReference: profile.reference, amountCents }];
  });
  await Promise.all(openings.map((opening) => writer.submit({ type: 'open', ...act, ...opening })));
  return steps;
}

/** Names the fields that changed, but gives no customer's details. */
function auditOf({ action, profile, changedFields }: Step, act: Act) {
  const state = { status: profile.status, kyc_status: profile.kycStatus ?? undefined, last4: profile.last4 };
  return (
    action === 'added'
      ? audit(act, 'account.add', profile.reference, state)
      : audit(act, 'account.update', profile.reference, { changed: changedFields, ...state })
  ).record;
}
