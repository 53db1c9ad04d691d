import { randomInt } from 'node:crypto';
import type { Knex } from 'knex';
import { audit } from '../ledger/audit';
import { type Instant, isoOf } from '../ledger/calendar';
import type { Act } from '../ledger/decision';
import { InputError } from '../platform/errors';
import { snakeCase } from '../platform/text';
import { auditedWrite } from './audited-write';
import type { Database } from './database';
import { lastIdOf } from './last-id';
import { spellingFor } from './spelling';
import { lastRanAt } from './uptime';
/** A ledger knows that it was restored from a backup, gives no number out again, and says what it lost. */

/** The tables whose numbers people and systems quote. */
const NUMBERED = [
  'exceptions',
  'approvals',
  'settlement_files',
  'core_files',
  'source_files',
  'bank_lines',
  'cash_alerts',
  'audit',
] as const;

/**
 * Nothing in a backup says how far the lost ledger had counted, or that this backup was restored once before.
 * The clock does: numbers go on from the milliseconds since this instant, which no ledger uses up as fast.
 */
const NUMBERS_COUNT_FROM = Date.parse('2026-01-01T00:00:00Z');

export interface LostSpan {
  from: string;
  /** Null for a backup that has not been put to use. */
  to: string | null;
}

export async function firstNumber(knex: Knex): Promise<number> {
  const [row] = await knex('restores').max<{ number: number | null }[]>({ number: 'first_number' });
  return row?.number ?? 0;
}

/** The id to give a table's next row, where the database would choose too low a one. SQLite counts on from the last row. */
export async function numbering(knex: Knex, table: (typeof NUMBERED)[number]): Promise<{ id?: number }> {
  const id = spellingFor(knex).postgres ? 0 : await firstNumber(knex);
  return id > 0 && id > (await lastIdOf(knex, table)) ? { id } : {};
}

export function markAsBackup(copy: Database, at: Instant): Promise<void> {
  return copy.write(async ({ knex }) => {
    if (!(await unusedBackup(knex))) await knex('restores').insert({ backup_at: at });
  });
}

const unusedBackup = (knex: Knex) =>
  knex('restores').whereNull('restored_at').first<{ backup_at: Instant } | undefined>();

/** The spans that no admin has confirmed, oldest first. */
export async function lostSpans(knex: Knex): Promise<LostSpan[]> {
  const rows = await knex('restores')
    .select<{ backup_at: Instant; restored_at: Instant | null }[]>()
    .whereNull('confirmed_at')
    .orderBy('id');
  return rows.map((row) => ({ from: new Date(row.backup_at).toISOString(), to: isoOf(row.restored_at) }));
}

export const describeLoss = ({ from, to }: LostSpan) =>
  to === null
    ? `This is a backup of ${from}. Put to use, it counts as restored`
    : `This ledger was restored from a backup, and lost all that happened from ${from} to ${to}`;

/** Makes a ledger that was put in place from a backup fit to go on. */
export function recordRestore(database: Database, act: Act): Promise<LostSpan> {
  return database.write(async (transaction) => {
    const { knex } = transaction;
    await transaction.lock(['restores']);
    const [lastAuditAt = 0] = await knex('audit').orderBy('id', 'desc').limit(1).pluck<Instant[]>('at');
    const backupAt =
      (await unusedBackup(knex))?.backup_at ?? Math.max((await lastRanAt(knex)) ?? 0, lastAuditAt);
    let highest = 0;
    for (const table of NUMBERED) highest = Math.max(highest, await lastIdOf(knex, table));
    const byClock = Date.now() - NUMBERS_COUNT_FROM;
    // A clock that is behind the ledger's numbers is of no use, and a long random jump is the next best thing.
    const number = byClock > highest ? byClock : highest + randomInt(1e6, 1e10);

    await knex('restores').whereNull('restored_at').delete();
    await knex('restores').insert({ backup_at: backupAt, restored_at: act.at, first_number: number });
    if (database.dialect === 'postgres')
      for (const table of NUMBERED)
        await knex.raw(`select setval(pg_get_serial_sequence(?, 'id'), ?, false)`, [table, number]);
    // Any of these may have been ended, approved or rejected since.
    await knex('sessions').delete();
    await knex('approvals')
      .whereRaw(`status = 'pending'`)
      .where('expires_at', '>', act.at)
      .update({ expires_at: act.at });

    const span = { from: new Date(backupAt).toISOString(), to: isoOf(act.at) };
    const { record } = audit(act, {
      action: 'ledger.restore',
      subject: 'ledger',
      detail: span,
      before: null,
      after: span,
    });
    const columns = Object.entries(record).map(([field, value]) => [snakeCase(field), value as unknown]);
    await knex('audit').insert({ ...Object.fromEntries(columns), ...(await numbering(knex, 'audit')) });
    return span;
  });
}

/** For a copy from `gdn backup` that was put in place by hand. Call it before anything else is written. */
export async function noticeRestore(database: Database, act: Act): Promise<LostSpan | null> {
  return (await unusedBackup(database.knex)) ? recordRestore(database, act) : null;
}

/** Returns the spans that were waiting for it. */
export function confirmRestores(database: Database, note: string, act: Act): Promise<LostSpan[]> {
  return auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock(['restores']);
    const spans = await lostSpans(transaction.knex);
    if (spans.length === 0) throw new InputError('No restore is waiting to be confirmed');
    const exports = await transaction.knex('core_files').where('status', 'current').pluck<number[]>('id');
    const first = await firstNumber(transaction.knex);
    if (exports.length > 0 && exports.every((id) => id < first))
      throw new InputError(
        "Your core's postings have not been tied out since the restore. Give those of the lost span to gdn core reconcile first",
      );
    const [unbooked] = await transaction
      .knex('exceptions')
      .whereRaw(`status = 'open'`)
      .where('kind', 'only_in_core')
      .limit(1)
      .pluck<number[]>('id');
    if (unbooked !== undefined)
      throw new InputError(
        `Your core has postings that this ledger still lacks, as in exception ${unbooked}. Book or dismiss them first`,
      );
    await transaction
      .knex('restores')
      .whereNull('confirmed_at')
      .update({ confirmed_at: act.at, confirmed_by: act.actor, note });
    record({
      action: 'ledger.confirm_restore',
      subject: 'ledger',
      detail: { note, spans },
      before: { confirmed: false },
      after: { confirmed: true },
    });
    return spans;
  });
}
