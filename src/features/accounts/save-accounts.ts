import type { Audited } from '../../ledger/audit';
import type { Act } from '../../ledger/decision';
import { formatDollars } from '../../ledger/money';
import { accountLock } from '../../ledger/needs';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { Vault } from '../../platform/keys/vault';
import { auditedWrite } from '../../store/audited-write';
import type { Transaction } from '../../store/database';
import type { KeyedStore } from '../../store/keyed-store';
import { ACCOUNT_NAMES, nameKeysOf, updateNames } from '../../store/secrets/name-index';
import { ACCOUNT_NUMBERS, FORMER_CUSTOMERS, NEW_PROFILES, PROFILES } from '../../store/tables';
import { freezeWithCustomers } from '../compliance/queries';
import type { AccountFields } from './account-fields';
import { isBlank, planAccounts, type Profile, type Step } from './account-plan';
import { CUSTOMER_FIELDS, sealCustomer } from './customer';
import { LIMIT_NAMES, ownLimitNamed, ownLimitsView } from './limit-fields';
import { deleteNumber, forgetNames } from './queries';

const updateProfiles = PROFILES.updater('reference', [
  'status',
  'kycStatus',
  'last4',
  'customerReference',
  'customer',
  'ownLimits',
]);

/** One writer of accounts at a time, so that two cannot give one number to two accounts. */
export function lockProfiles(transaction: Transaction): Promise<void> {
  return transaction.lock(['profiles']);
}

/** Opening balances cannot wait for a second person, so those that would need one are refused. */
export function checkOpenings(totalCents: number, limitCents = Infinity): void {
  if (totalCents > limitCents)
    throw new InputError(
      `Opening balances of ${formatDollars(totalCents)} are above GDN_APPROVAL_ABOVE. Leave them out and post adjustments, or load them before it is set`,
    );
}

function openingsOf(steps: Step[], inputs: AccountFields[]) {
  return steps.flatMap(({ profile }, index) => {
    const amountCents = inputs[index]?.opening_balance_cents;
    return amountCents === undefined || profile.openingCents !== null || profile.erasedAt !== null
      ? []
      : [{ accountReference: profile.reference, amountCents }];
  });
}

function formerCustomerOf({ before, profile }: Step, { at }: Act) {
  if (!before || isBlank(before) || before.customerReference === profile.customerReference) return [];
  return [{ accountReference: before.reference, customerReference: before.customerReference, untilAt: at }];
}

/** Writes what was planned, and returns the steps that changed something. */
export async function writeSteps(
  transaction: Transaction,
  vault: Vault,
  steps: Step[],
  act: Act,
): Promise<Step[]> {
  const changes = steps.filter((step) => step.action === 'added' || step.action === 'updated');
  const referencesOf = (some: Step[]) => new Set(some.map((step) => step.profile.reference));
  const added = referencesOf(changes.filter(({ before }) => !before));
  const unnamed = referencesOf(changes.filter(({ before }) => !before || isBlank(before)));
  const latest = new Map(changes.map(({ profile }) => [profile.reference, profile]));
  const rows = [...latest.values()].map((profile) => ({
    ...profile,
    customer: sealCustomer(vault, profile.customer),
    createdAt: act.at,
  }));
  const updated = rows.filter((row) => !added.has(row.reference));
  const names = [...latest.values()].map((each) => nameKeysOf(vault, each.reference, each.customer));

  await transaction.lock(updated.map((row) => accountLock(row.reference)));
  for (const { takenFrom, newNumber } of changes)
    if (takenFrom && newNumber)
      await deleteNumber(
        transaction.knex,
        { ...newNumber, accountReference: takenFrom.reference },
        takenFrom.last4,
      );
  await forgetNames(
    transaction.knex,
    [...unnamed].filter((reference) => !added.has(reference)),
  );
  await transaction.save(
    NEW_PROFILES.insert(rows.filter((row) => added.has(row.reference))),
    updateProfiles(updated),
    ACCOUNT_NAMES.insert(names.filter((row) => unnamed.has(row.accountReference))),
    updateNames(names.filter((row) => !unnamed.has(row.accountReference))),
    ACCOUNT_NUMBERS.insert(changes.flatMap((step) => step.newNumber ?? [])),
    FORMER_CUSTOMERS.insert(changes.flatMap((step) => formerCustomerOf(step, act))),
  );
  await freezeWithCustomers(transaction.knex, [...latest.keys()]);
  return changes;
}

export interface SaveOptions {
  note?: string | undefined;
  isImport?: boolean;
  /** The status that whoever asks has seen. A change from any other is refused. */
  fromStatus?: Profile['status'] | undefined;
}

/** Adds or updates some accounts, all or none, and then has the ledger post their opening balances. */
export async function saveAccounts(
  { database, writer, vault }: KeyedStore,
  inputs: AccountFields[],
  act: Act,
  { note, isImport, fromStatus }: SaveOptions = {},
): Promise<Step[]> {
  const steps = await auditedWrite(database, act, async (transaction, record) => {
    await lockProfiles(transaction);
    const planned = (
      await planAccounts(transaction.knex, vault, inputs, isImport ? 'import' : 'request')
    ).map((step) => {
      if (step.action === 'refused') throw new InvalidFields(step.problems);
      if (fromStatus && step.changedFields.includes('status') && step.before?.status !== fromStatus)
        throw new InputError(
          `The account's status is now ${step.before?.status.replace('_', ' or ')}, and not ${fromStatus}`,
        );
      return step;
    });
    checkOpenings(
      openingsOf(planned, inputs).reduce((sum, each) => sum + each.amountCents, 0),
      act.limitCents,
    );
    for (const step of await writeSteps(transaction, vault, planned, act)) record(auditOf(step, note));
    return planned;
  });

  const openings = openingsOf(steps, inputs);
  await Promise.all(openings.map((opening) => writer.submit({ type: 'open', ...act, ...opening })));
  return steps;
}

const plainValuesOf = (profile: Profile): Record<string, unknown> => ({
  status: profile.status,
  kyc_status: profile.kycStatus,
  customer_reference: withoutNumbers(profile.customerReference),
  program_number: profile.programNumber,
});

/** Of a personal detail it says only that it changed. */
export function auditOf(
  { before, profile, newNumber, takenFrom, changedFields }: Step,
  note?: string,
): Audited {
  const { reference, status, kycStatus, last4 } = profile;
  const state = { status, kyc_status: kycStatus ?? undefined, last4 };
  const about = { subject: reference, accountReference: reference };
  const now = plainValuesOf(profile);
  const added = newNumber && { added_number_last4: newNumber.last4, taken_from: takenFrom?.reference };
  if (!before)
    return {
      action: 'account.add',
      ...about,
      detail: state,
      before: null,
      after: { ...now, ...ownLimitsView(profile), ...added },
    };

  const was = plainValuesOf(before);
  const plain = Object.keys(now).filter((field) => changedFields.includes(field));
  const personal = CUSTOMER_FIELDS.filter((field) => changedFields.includes(field));
  const limitsOf = (account: Profile) =>
    Object.fromEntries(
      LIMIT_NAMES.filter((name) => changedFields.includes(name)).map((name) => [
        name,
        ownLimitNamed(account, name),
      ]),
    );
  const side = (values: Record<string, unknown>, hidden: string) => ({
    ...Object.fromEntries(plain.map((field) => [field, values[field]])),
    ...Object.fromEntries(personal.map((field) => [field, hidden])),
  });
  return {
    action: 'account.update',
    ...about,
    detail: { changed: changedFields, ...state, ...(note && { note: withoutNumbers(note) }) },
    before: { ...side(was, '(not kept)'), ...limitsOf(before) },
    after: { ...side(now, '(changed)'), ...limitsOf(profile), ...added },
  };
}
