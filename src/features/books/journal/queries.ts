import type { Knex } from 'knex';
import type { GlAccounts } from '../../../ledger/postings';

export async function storedGlAccounts(knex: Knex): Promise<GlAccounts> {
  const rows = await knex('gl_accounts').select<{ ledger_account: string; code: string }[]>();
  return Object.fromEntries(rows.map((row) => [row.ledger_account, row.code]));
}

export async function replaceGlAccounts(knex: Knex, codes: GlAccounts): Promise<void> {
  const rows = Object.entries(codes).map(([name, code]) => ({ ledger_account: name, code }));
  await knex('gl_accounts').delete();
  if (rows.length > 0) await knex('gl_accounts').insert(rows);
}

/** The journal under these codes, in place of the stored ones. */
export function journalUnder(knex: Knex, codes: GlAccounts): Knex.QueryBuilder {
  const pairs = Object.entries(codes);
  const code =
    pairs.length === 0
      ? 'ledger_account'
      : `case ledger_account ${pairs.map(() => 'when ? then ?').join(' ')} else ledger_account end`;
  const lines = knex('report_journal').select(
    'business_date',
    'program_number',
    'ledger_account',
    knex.raw(`${code} as gl_account`, pairs.flat()),
    'debit_cents',
    'debit_usd',
    'credit_cents',
    'credit_usd',
  );
  return knex.from(lines.as('report'));
}

export type JournalRow = Record<
  'business_date' | 'program_number' | 'ledger_account' | 'gl_account',
  string
> &
  Record<'debit_cents' | 'credit_cents', number>;

export async function journalBetween(
  knex: Knex,
  from: string,
  to: string,
  codes: GlAccounts | undefined,
): Promise<JournalRow[]> {
  const rows = codes ? journalUnder(knex, codes) : knex('report_journal');
  return (await rows
    .select('*')
    .whereBetween('business_date', [from, to])
    .orderBy(['business_date', 'program_number', 'ledger_account'])) as JournalRow[];
}

export async function closedThrough(knex: Knex): Promise<string | undefined> {
  return (await knex('closes').orderBy('business_date', 'desc').limit(1).pluck<string[]>('business_date'))[0];
}
