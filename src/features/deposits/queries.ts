/** What a search reads. */
import type { Knex } from 'knex';
import { depositPostingId } from '../../ledger/deposit-life';
import { CORE_PREFIX } from '../../ledger/settlement/names';
import { mayHoldNumber, type Vault } from '../../platform/keys/vault';
import type { ReportRow } from '../../reports/report';
import { lastIdOf } from '../../store/last-id';
import { keysOfTyped } from '../../store/secrets/name-index';
import { bare, folded, foldedSql, foldedTest } from './spellings';

export const MAX_STORIES = 25;
export const MAX_ACCOUNTS = 200;
const MAX_ROWS = 1000;
const MAX_STRAYS = 100;
const RECENT_ROWS = 100_000;

export function exceptionsNamed(
  knex: Knex,
  confirmationIds: string[],
  sourceReferences: string[],
): Promise<ReportRow[]> {
  return knex('report_exceptions')
    .select<ReportRow[]>()
    .whereIn('confirmation_id', confirmationIds)
    .orWhereIn('source_reference', sourceReferences)
    .limit(MAX_ROWS);
}

interface HoldNames {
  confirmationIds: string[];
  commitConfirmationIds: string[];
  sourceReferences: string[];
  stores: string[];
  accountReferences: string[];
}

/** The newest holds that have any of these names. */
export async function holdsNamed(
  knex: Knex,
  { confirmationIds, commitConfirmationIds, sourceReferences, stores, accountReferences }: HoldNames,
): Promise<ReportRow[]> {
  const holdsWhere = (column: string, values: string[]) =>
    knex('holds')
      .whereIn(column, [...new Set(values)])
      .orderBy('created_at', 'desc')
      .limit(MAX_STORIES)
      .pluck<number[]>('id');
  const ids = [
    ...(await holdsWhere('confirmation_id', confirmationIds)),
    ...(await holdsWhere('commit_confirmation_id', commitConfirmationIds)),
    ...(await holdsWhere('source_reference', sourceReferences)),
    ...(await holdsWhere('account_reference', accountReferences)),
  ];
  const newest = (some: number[]) =>
    knex('report_holds').select<ReportRow[]>().whereIn('id', some).orderBy('id', 'desc').limit(MAX_STORIES);
  // A store's number can also be a card's last four digits, so its many deposits come after that card's.
  const ofStore = (await holdsWhere('store', stores)).filter((id) => !ids.includes(id));
  return [...(await newest(ids)), ...(await newest(ofStore))].slice(0, MAX_STORIES);
}

async function callRows(knex: Knex, ...queries: Knex.QueryBuilder[]): Promise<ReportRow[]> {
  const ids: number[] = [];
  for (const query of queries) ids.push(...(await query.from('calls').limit(MAX_ROWS).pluck<number[]>('id')));
  return knex('report_calls').select<ReportRow[]>().whereIn('id', ids);
}

export function callsNamed(knex: Knex, vault: Vault | null, spellings: string[]): Promise<ReportRow[]> {
  const needsScan = !vault && mayHoldNumber(spellings[0] ?? '');
  return callRows(
    knex,
    needsScan
      ? knex.whereIn('request_id', spellings).orWhereIn('original_id', spellings)
      : knex.whereIn(
          'request_key',
          spellings.map((text) => vault?.requestKey(text) ?? text),
        ),
    knex.whereRaw(`operation = 'AuthVoid'`).whereIn('request_id', spellings),
    knex.whereNull('confirmation_id').whereIn('source_reference', spellings),
  );
}

/** How recent rows spell a code. An index of this would cost every call a write, so it is a scan with a bound. */
export async function recentSpellings(knex: Knex, text: string): Promise<string[]> {
  const code = folded(text);
  const places = {
    calls: ['request_id', 'source_reference'],
    exceptions: ['confirmation_id', 'source_reference'],
  };
  const found: string[] = [];
  for (const [table, columns] of code ? Object.entries(places) : []) {
    const last = await lastIdOf(knex, table);
    for (const column of columns) {
      const matching = knex(table)
        .where('id', '>', last - RECENT_ROWS)
        .whereRaw(...foldedTest(column, code));
      found.push(...(await matching.limit(MAX_STORIES).pluck<string[]>(column)));
    }
  }
  return [...new Set(found)];
}

/** The deposits of a barcode or a PIN, whoever issued it. For the same reason, this is a scan with a bound. */
export async function recentOfSource(knex: Knex, vault: Vault, text: string): Promise<string[]> {
  if (bare(text).length < 10) return [];
  const recent = knex('holds').where('id', '>', (await lastIdOf(knex, 'holds')) - RECENT_ROWS);
  return recent
    .whereIn('source_hash', hashesOf(vault, text))
    .limit(MAX_STORIES)
    .pluck<string[]>('confirmation_id');
}

/** The calls of some accounts that have no hold. */
export function callsOfAccounts(knex: Knex, references: string[]) {
  return knex('calls')
    .whereNull('confirmation_id')
    .whereNotNull('account_reference')
    .whereIn('account_reference', references);
}

/** `1111`, `****1111`, `x1111` or `ending in 1111`. */
const lastFourIn = (text: string) => /^(?:x*|ending(?:in)?)(\d{4})$/i.exec(bare(text))?.[1];

/** The latest calls and exceptions without a hold, of some accounts or of a card that is no account's. */
export async function straysOf(
  knex: Knex,
  vault: Vault | null,
  text: string,
  references: string[],
): Promise<Record<'calls' | 'exceptions', ReportRow[]>> {
  const latest = (query: Knex.QueryBuilder) =>
    query.orderBy('id', 'desc').limit(MAX_STRAYS).pluck<number[]>('id');
  const ownerless = (digits: string) =>
    knex('calls').whereNull('confirmation_id').whereNull('account_reference').where('target_last4', digits);
  const unheld = () =>
    knex('exceptions').whereNotExists(
      knex('holds').select('id').whereRaw('holds.confirmation_id = exceptions.deposit'),
    );
  const ending = lastFourIn(text);
  const callIds = [
    ...(await latest(callsOfAccounts(knex, references))),
    ...(ending ? await latest(ownerless(ending)) : []),
    ...(vault
      ? await latest(ownerless(bare(text).slice(-4)).whereIn('target_hash', hashesOf(vault, text)))
      : []),
  ];
  const calls = await knex('report_calls').select<ReportRow[]>().whereIn('id', callIds);
  const exceptionIds = [
    ...(await latest(unheld().whereIn('account_reference', references))),
    ...(await latest(
      unheld().whereIn(
        'request_id',
        calls.flatMap((row) => row.request_id ?? []),
      ),
    )),
    ...(ending ? await latest(unheld().whereNull('account_reference').where('account_last4', ending)) : []),
  ];
  return {
    calls,
    exceptions: await knex('report_exceptions').select<ReportRow[]>().whereIn('id', exceptionIds),
  };
}

const hashesOf = (vault: Vault, text: string) => [text, bare(text)].map((number) => vault.hashNumber(number));

export async function callsWithoutHold(
  knex: Knex,
  values: (ReportRow[string] | undefined)[],
): Promise<ReportRow[]> {
  const given = values.filter((value) => value != null);
  return given.length === 0
    ? []
    : callRows(knex, knex.whereNull('confirmation_id').whereIn('original_id', given));
}

/** Rows of `report_balances`, by a reference, a card number, its last four digits or a name. */
export async function accountsNamed(knex: Knex, vault: Vault | null, text: string): Promise<ReportRow[]> {
  const references: string[] = [];
  const add = async (query: Knex.QueryBuilder, column = 'account_reference') =>
    references.push(...(await query.limit(MAX_ACCOUNTS).pluck<string[]>(column)));
  for (const column of ['reference', 'customer_reference'])
    await add(knex('accounts').whereRaw(`${foldedSql(column)} = ?`, [folded(text)]), 'reference');
  await add(knex('former_customers').whereRaw(`${foldedSql('customer_reference')} = ?`, [folded(text)]));
  const ending = lastFourIn(text);
  const hashes = vault && hashesOf(vault, text);
  for (const table of ['account_numbers', 'retired_numbers']) {
    if (ending) await add(knex(table).where('last4', ending));
    if (hashes) await add(knex(table).whereIn('number_hash', hashes));
  }
  if (hashes)
    await add(
      knex('barcodes').whereIn(
        'id',
        knex('barcode_keys').select('barcode_id').whereIn('barcode_key', hashes),
      ),
    );
  if (vault && /\p{L}/u.test(text)) {
    const byName = async (name: string, digits?: string) => {
      const { full, last } = keysOfTyped(vault, name);
      const ending =
        'exists (select 1 from account_numbers n where n.account_reference = account_names.account_reference and n.last4 = ?)';
      const named = () => (digits ? knex('account_names').whereRaw(ending, [digits]) : knex('account_names'));
      await add(named().whereIn('full_key', full));
      await add(named().where('last_key', last));
    };
    await byName(text);
    // A name may come with the card's last four digits, before or after it.
    const digits = /^\d{4}(?=[\s,])|(?<=[\s,*])\d{4}$/.exec(text);
    if (digits) await byName(text.slice(0, digits.index) + text.slice(digits.index + 4), digits[0]);
  }
  return knex('report_balances')
    .select<ReportRow[]>()
    .whereIn('account_reference', [...new Set(references)].slice(0, MAX_ACCOUNTS))
    .orderBy('account_reference');
}

export async function rowsOfHold(
  knex: Knex,
  hold: ReportRow,
): Promise<Record<'calls' | 'entries' | 'exceptions', ReportRow[]>> {
  const id = String(hold.confirmation_id);
  const ofHold = () => knex.whereRaw(`operation <> 'Auth'`).where('confirmation_id', id);
  const keys = [
    ...(await knex('holds')
      .where('confirmation_id', id)
      .whereNotNull('request_key')
      .pluck<string[]>('request_key')),
    ...(await ofHold()
      .from('calls')
      .whereNotNull('request_key')
      .limit(MAX_ROWS)
      .pluck<string[]>('request_key')),
  ];
  const related = await callRows(
    knex,
    ofHold(),
    knex.whereIn('request_key', keys),
    knex
      .whereNull('confirmation_id')
      .where({ source_reference: hold.source_reference ?? '', account_reference: hold.account_reference }),
  );
  const [adjustments = 0] = await knex('holds')
    .where('confirmation_id', id)
    .pluck<number[]>('adjustment_count');
  const exceptionIds = await knex('exceptions')
    .whereIn('deposit', [id, CORE_PREFIX + id])
    .limit(MAX_ROWS)
    .pluck<number[]>('id');
  const postingIds = [
    ...Array.from({ length: adjustments + 1 }, (_, number) => [
      depositPostingId('deposit', id, number),
      depositPostingId('reversal', id, number),
    ]).flat(),
    ...(await knex('write_offs').whereIn('exception_id', exceptionIds).pluck<string[]>('posting_id')),
  ];
  return {
    calls: related.filter((row) => (row.confirmation_id ?? id) === id),
    entries: await knex('report_entries')
      .select<ReportRow[]>()
      .whereIn('posting_id', postingIds)
      .where('ledger_account', 'green_dot_receivable'),
    exceptions: await knex('report_exceptions').select<ReportRow[]>().whereIn('id', exceptionIds),
  };
}

/** The names under which the commits among these calls are on record. */
export function depositsOfCommits(knex: Knex, calls: ReportRow[]): Promise<string[]> {
  const ids = calls.filter((row) => row.operation === 'AuthCommit').map((row) => Number(row.id));
  return knex('calls').whereIn('id', ids).whereNotNull('deposit').distinct().pluck<string[]>('deposit');
}

/** By the Auth's ConfirmationID or the commit's. */
export function holdNamed(knex: Knex, id: string): Promise<ReportRow | undefined> {
  return knex('report_holds')
    .where('confirmation_id', id)
    .orWhere('commit_confirmation_id', id)
    .first<ReportRow | undefined>();
}

export function depositsOfDay(
  knex: Knex,
  date: string,
  afterId: number,
  limit: number,
): Promise<ReportRow[]> {
  return knex('report_entries')
    .select<ReportRow[]>('id', 'confirmation_id', 'posted_at', 'account_reference', 'memo', {
      amount_cents: 'debit_cents',
    })
    .where({ business_date: date, kind: 'deposit', ledger_account: 'green_dot_receivable' })
    .where('id', '>', afterId)
    .orderBy('id')
    .limit(limit);
}
