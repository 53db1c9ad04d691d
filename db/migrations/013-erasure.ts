/** What is kept of an erased account so that it stays erased, and an index of the accounts that have their own limits. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { key, strict } = spellingFor(knex);
  const statements = [
    // The hash waits here, where no call can find it, only until its copies are gone.
    `create table erased_numbers (
      account_reference ${key} not null references accounts,
      last4 ${key} not null,
      number_hash ${key}
    ) ${strict}`,
    'create index erased_numbers_by_account on erased_numbers (account_reference)',
    'create index erased_numbers_by_last4 on erased_numbers (last4)',
    // So that yesterday's export does not bring a retired card back.
    `create table retired_numbers (
      number_hash ${key} not null,
      account_reference ${key} not null references accounts,
      program_number ${key} not null,
      last4 text not null,
      primary key (number_hash, program_number)
    ) ${strict}`,
    'create index retired_numbers_by_last4 on retired_numbers (last4)',
    'create index retired_numbers_by_account on retired_numbers (account_reference)',
    // Keyed hashes of what Green Dot's notifications call the erased accounts.
    `create table erased_identifiers (identifier_key ${key} not null primary key) ${strict}`,
    'create index accounts_with_own_limits on accounts (program_number) where own_limits is not null',
  ];
  for (const statement of statements) await knex.raw(statement);
}
