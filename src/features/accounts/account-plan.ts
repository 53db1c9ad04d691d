/** Works out what saving some accounts would change, without changing anything. */
import type { Knex } from 'knex';
import { ownLimitsOf } from '../../ledger/admission';
import type { Account, Program } from '../../ledger/model';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { last4, plainNumber, type Vault } from '../../platform/keys/vault';
import type { AccountNumber } from '../../store/tables';
import type { FieldProblem } from '../../platform/schemas';
import { type AccountFields, REQUIRED_FIELDS } from './account-fields';
import { type Customer, CUSTOMER_FIELDS, openCustomer } from './customer';
import { erasedAccountsOf } from '../compliance/erasure/recognize';
import { LIMIT_NAMES, ownLimitNamed, rangeProblem, withOwnLimits } from './limit-fields';
import { accountsNamed, numbersWithHashes, programsNumbered } from './queries';

export type Profile = Pick<
  Account,
  | 'reference'
  | 'programNumber'
  | 'status'
  | 'kycStatus'
  | 'last4'
  | 'customerReference'
  | 'openingCents'
  | 'ownLimits'
  | 'frozenAt'
  | 'erasedAt'
  | 'pendingCents'
> & {
  customer: Customer;
};

export interface Step {
  /** An erased account is skipped. */
  action: 'added' | 'updated' | 'unchanged' | 'skipped';
  before: Profile | undefined;
  profile: Profile;
  newNumber: AccountNumber | null;
  changedFields: string[];
  /** The account that had the new number until now. */
  takenFrom?: Profile | undefined;
  /** The number that was given has been retired from the account, and stays so. */
  isRetired?: boolean;
}

export type Planned = Step | { action: 'refused'; problems: FieldProblem[] };

/** Starts with the time, so that a large import appends to its indexes. */
function newReference(): string {
  return `ACC-${Date.now().toString(36).toUpperCase()}${newConfirmationId(0).slice(2, 9)}`;
}

/** An import and the core bring no retired card back. Only the core, which owns its cards, may move one between accounts. */
export type Giver = 'request' | 'import' | 'core';

/** One answer for each input. Later inputs see what the earlier ones would do. */
export async function planAccounts(
  knex: Knex,
  vault: Vault,
  inputs: AccountFields[],
  giver: Giver = 'request',
): Promise<Planned[]> {
  const hashes = inputs.map(({ account_number }) =>
    account_number === undefined ? '' : vault.hashNumber(account_number),
  );
  const ownersOf = (numbers: AccountNumber[]) =>
    new Map(numbers.map((each) => [`${each.numberHash}:${each.programNumber}`, each.accountReference]));
  const owners = ownersOf(await numbersWithHashes(knex, hashes));
  const formerOwners = ownersOf(
    giver !== 'request' ? await numbersWithHashes(knex, hashes, 'retired_numbers') : [],
  );
  const erased = await erasedAccountsOf(knex, inputs);
  const references = [
    ...owners.values(),
    ...formerOwners.values(),
    ...erased.flatMap((reference) => reference ?? []),
    ...inputs.flatMap((input) => input.account_reference ?? []),
  ];
  const profiles = await loadProfiles(knex, vault, [...new Set(references)]);
  const programs = new Map((await programsNumbered(knex)).map((program) => [program.number, program]));

  return inputs.map((input, index) => {
    const numberHash = hashes[index] ?? '';
    const named = profiles.get(input.account_reference ?? '');
    const programNumber = input.program_number ?? named?.programNumber ?? '';
    const key = `${numberHash}:${programNumber}`;
    const former = owners.has(key) ? undefined : formerOwners.get(key);
    const isRetired = former !== undefined && (input.account_reference ?? former) === former;
    const owner = isRetired ? former : owners.get(key);
    const holder = profiles.get(owner ?? '');
    // An erased customer's card may have been another's too, whose account must not take their details.
    const isHolders =
      input.customer_reference === undefined
        ? !isRetired
        : input.customer_reference === holder?.customerReference;
    const unnamed = (isHolders ? holder : undefined) ?? profiles.get(erased[index] ?? '') ?? holder;
    const before = input.account_reference === undefined ? unnamed : named;
    if (before && before.erasedAt !== null)
      return { action: 'skipped', before, profile: before, newNumber: null, changedFields: [] };

    const takenFrom = giver === 'core' && holder !== before ? holder : undefined;
    const problems = problemsOf(input, before, takenFrom ? undefined : owner, programs);
    problems.push(
      ...(giver === 'core' ? problemsOfMove(input, before, takenFrom) : problemsOfFreeze(input, before)),
    );
    if (problems.length > 0) return { action: 'refused', problems };

    // A frozen account stays whose it was, whatever the core says now.
    const profile = merged(giver === 'core' && before?.frozenAt != null ? {} : input, before);
    const isNew = input.account_number !== undefined && (owner === undefined || takenFrom !== undefined);
    if (isNew) profile.last4 = last4(input.account_number ?? '');
    const newNumber = isNew
      ? { numberHash, programNumber, accountReference: profile.reference, last4: profile.last4 }
      : null;
    profiles.set(profile.reference, profile);
    if (isNew) owners.set(key, profile.reference);

    if (!before) return { action: 'added', before, profile, newNumber, takenFrom, changedFields: [] };
    const changedFields = [...(isNew ? ['account_number'] : []), ...differences(before, profile)];
    return {
      action: changedFields.length > 0 ? 'updated' : 'unchanged',
      before,
      profile,
      newNumber,
      changedFields,
      takenFrom,
      isRetired,
    };
  });
}

async function loadProfiles(knex: Knex, vault: Vault, references: string[]): Promise<Map<string, Profile>> {
  const rows = await accountsNamed(knex, references);
  return new Map(rows.map((row) => [row.reference, { ...row, customer: openCustomer(vault, row.customer) }]));
}

function problemsOf(
  input: AccountFields,
  before: Profile | undefined,
  owner: string | undefined,
  programs: Map<string, Program>,
): FieldProblem[] {
  const problems: FieldProblem[] = [];
  const add = (field: string, problem: string) => problems.push({ field, problem });
  for (const field of before ? [] : REQUIRED_FIELDS)
    if (input[field] === undefined) add(field, 'is needed for a new account');

  const { program_number: program, account_reference: reference } = input;
  if (program !== undefined && !programs.has(program))
    add('program_number', `${program} is not a program; add the program first`);
  else if (before && program !== undefined && program !== before.programNumber) {
    add('program_number', `cannot change: the account is in program ${before.programNumber}`);
  }
  if (owner !== undefined && reference !== undefined && owner !== reference)
    add('account_number', `already belongs to account ${owner}`);

  const inherited = programs.get(before?.programNumber ?? program ?? '');
  if (inherited && (input.min_cents !== undefined || input.max_cents !== undefined)) {
    const ownLimits = withOwnLimits(before?.ownLimits ?? null, input);
    const problem = rangeProblem({ ...inherited, ...ownLimitsOf({ ownLimits }) });
    if (problem) add(input.min_cents === undefined ? 'max_cents' : 'min_cents', problem);
  }

  // References are stored, reported and logged in clear.
  for (const field of ['account_reference', 'customer_reference'] as const) {
    const value = plainNumber(input[field] ?? '').replaceAll('-', '');
    const holds = (secret: string | null | undefined) =>
      secret != null && secret.length >= 9 && value.includes(secret);
    if (holds(input.account_number) || holds(input.ssn ?? before?.customer.ssn))
      add(field, 'repeats the account number or the SSN, and references are not kept secret');
  }
  return problems;
}

const IDENTITY = ['customer_reference', 'first_name', 'middle_name', 'last_name', 'ssn', 'dob'];

function problemsOfFreeze(input: AccountFields, before: Profile | undefined): FieldProblem[] {
  if (before?.frozenAt == null) return [];
  return differences(before, merged(input, before))
    .filter((field) => IDENTITY.includes(field))
    .map((field) => ({ field, problem: `cannot change while account ${before.reference} is frozen` }));
}

/** The commit of a live hold names the card, and must find it still that customer's. */
function problemsOfMove(
  input: AccountFields,
  before: Profile | undefined,
  takenFrom: Profile | undefined,
): FieldProblem[] {
  const refusal = (field: string, { reference, frozenAt }: Profile) => [
    {
      field,
      problem: `cannot change while account ${reference} ${frozenAt === null ? 'has a live hold' : 'is frozen'}`,
    },
  ];
  if (takenFrom && (takenFrom.pendingCents > 0 || takenFrom.frozenAt !== null))
    return refusal('account_reference', takenFrom);
  const isAnothers = before && before.customerReference !== input.customer_reference && !isBlank(before);
  return isAnothers && before.pendingCents > 0 ? refusal('customer_reference', before) : [];
}

/** Only the core's postings have told of it, so it has had no customer yet. */
export const isBlank = ({ customer }: Profile) => customer.last_name === undefined;

function merged(input: AccountFields, before: Profile | undefined): Profile {
  const customer: Customer = {};
  for (const field of CUSTOMER_FIELDS) {
    const value = input[field] === undefined ? before?.customer[field] : input[field];
    if (value != null) customer[field] = value;
  }
  return {
    reference: before?.reference ?? input.account_reference ?? newReference(),
    programNumber: before?.programNumber ?? input.program_number ?? '',
    status: input.status ?? before?.status ?? 'active',
    kycStatus: input.kyc_status === undefined ? (before?.kycStatus ?? null) : input.kyc_status,
    last4: before?.last4 ?? '',
    customerReference: input.customer_reference ?? before?.customerReference ?? '',
    openingCents: before?.openingCents ?? null,
    ownLimits: withOwnLimits(before?.ownLimits ?? null, input),
    frozenAt: before?.frozenAt ?? null,
    erasedAt: before?.erasedAt ?? null,
    pendingCents: before?.pendingCents ?? 0,
    customer,
  };
}

function differences(before: Profile, after: Profile): string[] {
  const own = { status: 'status', kyc_status: 'kycStatus', customer_reference: 'customerReference' } as const;
  return [
    ...Object.entries(own).flatMap(([name, field]) => (before[field] === after[field] ? [] : [name])),
    ...CUSTOMER_FIELDS.filter((field) => before.customer[field] !== after.customer[field]),
    ...(before.ownLimits === after.ownLimits ? [] : LIMIT_NAMES).filter(
      (name) => ownLimitNamed(before, name) !== ownLimitNamed(after, name),
    ),
  ];
}
