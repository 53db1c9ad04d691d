/** Names are encrypted, so an account is found by keyed hashes of its whole name and of its last name. */
import type { Vault } from '../../platform/keys/vault';
import type { Database } from '../database';
import { giveWay } from '../give-way';
import { Table } from '../statements';

const PAGE_ROWS = 500;

interface Named {
  first_name?: string;
  last_name?: string;
}

interface NameKeys {
  accountReference: string;
  fullKey: string;
  lastKey: string;
}

export const ACCOUNT_NAMES = new Table<NameKeys>('account_names', {
  accountReference: true,
  fullKey: true,
  lastKey: true,
});
export const updateNames = ACCOUNT_NAMES.updater('accountReference', ['fullKey', 'lastKey']);

/** Case, accents, spaces and punctuation make no difference. */
function nameKey(vault: Vault, name: string): string {
  const letters = name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
  return vault.derive('name', letters).toString('base64url', 0, 12);
}

export function nameKeysOf(vault: Vault, accountReference: string, customer: Named): NameKeys {
  const { first_name: first = '', last_name: last = '' } = customer;
  return { accountReference, fullKey: nameKey(vault, first + last), lastKey: nameKey(vault, last) };
}

/** The keys of a typed name: as it stands, with the last name first, and without its middle names. */
export function keysOfTyped(vault: Vault, text: string): { last: string; full: string[] } {
  const words = text.split(/[\s,]+/).filter(Boolean);
  const orders = words.map((_, cut) => [...words.slice(cut), ...words.slice(0, cut)]);
  const shortened = words.slice(2).map((_, cut) => [...words.slice(0, 1), ...words.slice(cut + 2)]);
  return {
    last: nameKey(vault, text),
    full: [...orders, ...shortened].map((each) => nameKey(vault, each.join(''))),
  };
}

/** Indexes the accounts of an earlier release, in short transactions. Running it again finishes what was cut short. */
export async function indexStoredNames(database: Database, vault: Vault): Promise<void> {
  const step = { name: 'names' };
  if (!(await database.knex('keyed_steps').where(step).first())) return;
  for (let after: string | undefined = ''; after !== undefined; await giveWay(database)) {
    const start: string = after;
    after = await database.write(async (transaction) => {
      const { knex } = transaction;
      await transaction.lock(['profiles']);
      const rows = await knex('accounts')
        .leftJoin('account_names', 'account_reference', 'reference')
        .select<{ reference: string; customer: string; full_key: string | null }[]>(
          'reference',
          'customer',
          'full_key',
        )
        .where('reference', '>', start)
        .orderBy('reference')
        .limit(PAGE_ROWS);
      const missing = rows.filter((row) => row.full_key === null);
      await transaction.save(
        ACCOUNT_NAMES.insert(
          missing.map((row) =>
            nameKeysOf(vault, row.reference, JSON.parse(vault.open(row.customer)) as Named),
          ),
        ),
      );
      if (rows.length === 0) await knex('keyed_steps').where(step).delete();
      return rows.at(-1)?.reference;
    });
  }
}
