/** From any identifier to the deposits that it touches, each with its whole story. */
import type { Knex } from 'knex';
import type { Vault } from '../security/vault';
import type { Database } from '../store/database';
import type { ReportRow } from './reports';
import { type Moment, timelineOf } from './timeline';

export interface Story {
  /** The row of `report_holds`. Null for calls and exceptions that have no hold, such as a declined Auth. */
  hold: ReportRow | null;
  timeline: Moment[];
}

export const MAX_STORIES = 25;
const MAX_ROWS = 1000;

/** With a vault, a card number finds its account too, and a RequestID with a long number in it is found by its index. */
export function find(database: Database, vault: Vault | null, given: string): Promise<Story[]> {
  const text = given.trim();
  return database.snapshot(async (knex) => {
    const calls = await callsNamed(knex, vault, text);
    // A ConfirmationID may have been read over the phone.
    const spellings = [text, text.toUpperCase().replace(/[\s-]/g, '')];
    const exceptions = await knex('report_exceptions')
      .select<ReportRow[]>()
      .whereIn('confirmation_id', spellings)
      .orWhere('source_reference', text)
      .limit(MAX_ROWS);
    const named = [
      ...spellings,
      ...[...calls, ...exceptions].flatMap((row) => (row.confirmation_id ? String(row.confirmation_id) : [])),
    ];

    const holdsWhere = (column: string, values: string[]) =>
      knex('holds')
        .whereIn(column, [...new Set(values)])
        .orderBy('created_at', 'desc')
        .limit(MAX_STORIES)
        .pluck<number[]>('id');
    const ids = [
      ...(await holdsWhere('confirmation_id', named)),
      ...(await holdsWhere('commit_confirmation_id', spellings)),
      ...(await holdsWhere('source_reference', [text])),
      ...(await holdsWhere('account_reference', await accountsNamed(knex, vault, text))),
    ];
    const holds = await knex('report_holds')
      .select<ReportRow[]>()
      .whereIn('id', ids)
      .orderBy('id', 'desc')
      .limit(MAX_STORIES);

    const stories: Story[] = [];
    const told = new Set<string>();
    for (const hold of holds) {
      const rows = await rowsOfHold(knex, hold);
      for (const kind of ['calls', 'exceptions'] as const)
        for (const row of rows[kind]) told.add(`${kind} ${row.id}`);
      stories.push({ hold, timeline: timelineOf({ ...rows, hold }) });
    }

    const strays = [
      ...calls,
      ...(await callsWithoutHold(
        knex,
        'original_id',
        exceptions.map((row) => row.confirmation_id),
      )),
    ];
    const rest = {
      calls: [...new Map(strays.map((row) => [row.id, row])).values()].filter(
        (row) => !told.has(`calls ${row.id}`),
      ),
      exceptions: exceptions.filter((row) => !told.has(`exceptions ${row.id}`)),
    };
    const timeline = timelineOf({ ...rest, entries: [], hold: null });
    return timeline.length > 0 ? [...stories, { hold: null, timeline }] : stories;
  });
}

async function callRows(knex: Knex, ...queries: Knex.QueryBuilder[]): Promise<ReportRow[]> {
  const ids: number[] = [];
  for (const query of queries) ids.push(...(await query.from('calls').limit(MAX_ROWS).pluck<number[]>('id')));
  return knex('report_calls').select<ReportRow[]>().whereIn('id', ids);
}

function callsNamed(knex: Knex, vault: Vault | null, text: string): Promise<ReportRow[]> {
  const needsScan = !vault && /\d{12}/.test(text);
  return callRows(
    knex,
    needsScan
      ? knex.where('request_id', text).orWhere('original_id', text)
      : knex.where('request_key', vault?.requestKey(text) ?? text),
    knex.whereRaw(`operation = 'AuthVoid'`).where('request_id', text),
    knex.whereNull('confirmation_id').where('source_reference', text),
  );
}

async function callsWithoutHold(
  knex: Knex,
  column: string,
  values: (ReportRow[string] | undefined)[],
): Promise<ReportRow[]> {
  const given = values.filter((value) => value != null);
  return given.length === 0 ? [] : callRows(knex, knex.whereNull('confirmation_id').whereIn(column, given));
}

async function accountsNamed(knex: Knex, vault: Vault | null, text: string): Promise<string[]> {
  const byNumber = vault
    ? await knex('account_numbers')
        .where('number_hash', vault.hashNumber(text))
        .pluck<string[]>('account_reference')
    : [];
  return [
    text,
    ...byNumber,
    ...(await knex('accounts')
      .where('customer_reference', text)
      .limit(MAX_STORIES)
      .pluck<string[]>('reference')),
  ];
}

async function rowsOfHold(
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
  const postingIds = ['deposit:', 'reversal:', 'write_off:loss:', 'write_off:gain:'].map(
    (prefix) => prefix + id,
  );
  return {
    calls: related.filter((row) => (row.confirmation_id ?? id) === id),
    entries: await knex('report_entries')
      .select<ReportRow[]>()
      .whereIn('posting_id', postingIds)
      .where('ledger_account', 'green_dot_receivable'),
    exceptions: await knex('report_exceptions')
      .select<ReportRow[]>()
      .where('confirmation_id', id)
      .orWhere({ source_reference: hold.origin === 'finance' ? (hold.source_reference ?? '') : '' }),
  };
}
