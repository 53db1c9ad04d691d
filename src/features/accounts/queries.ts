/** Every query of programs, accounts and their numbers. */
import type { Knex } from 'knex';
import type { Account, Program } from '../../ledger/model';
import { ACCOUNT_NUMBERS, type AccountNumber, ACCOUNTS, PROGRAMS } from '../../store/tables';

export function programsNumbered(knex: Knex, number?: string): Promise<Program[]> {
  return knex('programs')
    .select<Program[]>(PROGRAMS.aliases)
    .where(number === undefined ? {} : { number })
    .orderBy('number');
}

export function accountsNamed(knex: Knex, references: string[]): Promise<Account[]> {
  return knex('accounts').select<Account[]>(ACCOUNTS.aliases).whereIn('reference', references);
}

/** Each set of own limits in a program, with one account that has it. */
export function ownLimitsIn(
  knex: Knex,
  programNumber: string,
): Promise<Pick<Account, 'reference' | 'ownLimits'>[]> {
  return knex('accounts')
    .select<Account[]>('own_limits as ownLimits', knex.raw('min(reference) as reference'))
    .where('program_number', programNumber)
    .whereNotNull('own_limits')
    .whereNull('erased_at')
    .groupBy('own_limits');
}

export function numbersOf(knex: Knex, reference: string): Promise<AccountNumber[]> {
  return knex('account_numbers')
    .select<AccountNumber[]>(ACCOUNT_NUMBERS.aliases)
    .where({ account_reference: reference, is_alias: 0 })
    .orderBy('last4');
}

export function numbersWithHashes(
  knex: Knex,
  hashes: string[],
  table: 'account_numbers' | 'retired_numbers' = 'account_numbers',
): Promise<AccountNumber[]> {
  return knex(table).select<AccountNumber[]>(ACCOUNT_NUMBERS.aliases).whereIn('number_hash', hashes);
}

/** The last four digits of each of an account's numbers. */
export function endingsOf(knex: Knex, reference: string): Promise<string[]> {
  return knex('account_numbers')
    .where({ account_reference: reference, is_alias: 0 })
    .orderBy('last4')
    .pluck<string[]>('last4');
}

/** If the account is shown by this number, it is shown by `kept` from now on. */
export async function deleteNumber(
  knex: Knex,
  { accountReference: reference, numberHash, programNumber, last4 }: AccountNumber,
  kept: string,
): Promise<void> {
  await knex('account_numbers').where({ account_reference: reference, number_hash: numberHash }).delete();
  await knex('retired_numbers')
    .insert({ number_hash: numberHash, program_number: programNumber, account_reference: reference, last4 })
    .onConflict(['number_hash', 'program_number'])
    .merge();
  await knex('accounts').where({ reference, last4 }).update({ last4: kept });
}

export async function forgetNames(knex: Knex, references: string[]): Promise<void> {
  if (references.length > 0) await knex('account_names').whereIn('account_reference', references).delete();
}

/** One row for each of these values of a column. */
export function sealedNames(
  knex: Knex,
  column: string,
  values: string[],
): Promise<{ reference: string; customer: string }[]> {
  return knex('accounts')
    .select({ reference: column })
    .max({ customer: 'customer' })
    .whereIn(column, values)
    .groupBy(column);
}
