/** The files and payments that should have come. */
import type { Knex } from 'knex';
import { addDays, Calendar, type Instant } from '../../ledger/calendar';
import { overdueFileEvent, overduePaymentEvent } from '../../ledger/events';
import type { Database } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';
import { daysWithoutFile } from '../closing/queries';
import { untiedDates } from '../core/untied-dates';
import {
  addNotice,
  allSources,
  fileIdsOf,
  filesNotPaid,
  hasRemittances,
  lastArrivalAt,
  lastCoveredDate,
  noticedSubjects,
  type PaidFile,
  type PaymentRow,
  paymentsNotMatched,
  type SourceRow,
} from './queries';

/** Four days allow for a long weekend. A bank's is for a payment, counted from its file's last date. */
export const DUE_DAYS = { settlement: 4, core: 1, notifications: 2, bank: 7 };
const STATEMENT_DUE_DAYS = 4;

export interface Awaited {
  kind: SourceRow['kind'] | 'payment';
  /** The date that a file is for. For a source that has gone quiet, that of its last file. */
  date: string;
  isOverdue: boolean;
  source?: string;
  file?: PaidFile;
}

/** A payment that fits no file, or does not pay its files exactly. */
export interface OddPayment {
  payment: PaymentRow;
  /** The unpaid file that an unmatched one is probably for. */
  likely: PaidFile | undefined;
  /** The fees that its files state, and that are not booked yet. */
  feeCents: number;
}

export const cashToCome = (file: PaidFile) => file.outstanding_cents - (file.fee_cents - file.fee_kept_cents);

export async function paymentsInQuestion(knex: Knex): Promise<{ odd: OddPayment[]; unpaid: PaidFile[] }> {
  const files = await filesNotPaid(knex);
  const unpaid = new Set(files.filter((file) => file.payment === 'unpaid' && file.outstanding_cents > 0));
  const payments = await paymentsNotMatched(knex);
  const pairs = payments
    .filter(({ status }) => status === 'unmatched')
    .flatMap((payment) =>
      [...unpaid].map((file) => ({ payment, file, gap: Math.abs(cashToCome(file) - payment.amount_cents) })),
    )
    .filter(
      ({ payment, file, gap }) =>
        (file.first_date ?? '') <= payment.business_date && 2 * gap < cashToCome(file),
    )
    .sort((a, b) => a.gap - b.gap);
  const likely = new Map<PaymentRow, PaidFile>();
  for (const { payment, file } of pairs)
    if (!likely.has(payment) && unpaid.delete(file)) likely.set(payment, file);
  const feesOf = (payment: PaymentRow) =>
    files
      .filter(({ id }) => fileIdsOf(payment).includes(id))
      .reduce((sum, file) => sum + file.fee_cents - file.fee_kept_cents, 0);
  return {
    odd: payments.map((payment) => ({ payment, likely: likely.get(payment), feeCents: feesOf(payment) })),
    unpaid: [...unpaid],
  };
}

/** A partner is asked for a kind of file only once it has given one, or has a source of them. */
export async function awaited(knex: Knex, calendar: Calendar, now: Instant): Promise<Awaited[]> {
  const today = calendar.dateOf(now);
  const [sources, period] = [await allSources(knex), { after: undefined, through: addDays(today, -1) }];
  const has = (kind: SourceRow['kind']) => sources.some((source) => source.kind === kind);
  const isLate = (date: string, days: number) => addDays(date, days) < today;
  const dueDays = (kind: SourceRow['kind']) =>
    has(kind) ? Math.max(...sources.map((each) => (each.kind === kind ? each.due_days : 0))) : DUE_DAYS[kind];
  const all: Awaited[] = [];

  const [latest, untied] = [await lastCoveredDate(knex), await untiedDates(knex, calendar, period)];
  for (const date of await daysWithoutFile(knex, period))
    all.push({
      kind: 'settlement',
      date,
      isOverdue:
        (latest !== undefined || has('settlement')) &&
        (isLate(date, dueDays('settlement')) || date < (latest ?? '')),
    });
  for (const date of untied ?? []) all.push({ kind: 'core', date, isOverdue: isLate(date, dueDays('core')) });

  for (const { name, kind, added_at: addedAt, due_days: days } of sources) {
    if (kind === 'settlement' || (kind === 'core' && untied)) continue;
    const date = calendar.dateOf((await lastArrivalAt(knex, name)) ?? addedAt);
    if (isLate(date, kind === 'bank' ? STATEMENT_DUE_DAYS : days))
      all.push({ kind, date, isOverdue: true, source: name });
  }
  if (has('bank') || (await hasRemittances(knex)))
    for (const file of (await paymentsInQuestion(knex)).unpaid) {
      const date = file.last_date ?? file.recorded_at.slice(0, 10);
      all.push({ kind: 'payment', date, isOverdue: isLate(date, dueDays('bank')), file });
    }
  return all;
}

/** Makes one event for each thing that is overdue, and returns them all. */
export async function announceOverdue(
  database: Database,
  calendar: Calendar,
  now: Instant,
): Promise<Awaited[]> {
  const overdue = (await awaited(database.knex, calendar, now)).filter(({ isOverdue }) => isOverdue);
  const noticed = new Set(overdue.length > 0 ? await noticedSubjects(database.knex) : []);
  for (const { kind, date, source = null, file } of overdue) {
    const subject = [kind, date, source, file?.id].join();
    if (noticed.has(subject)) continue;
    const event = file
      ? overduePaymentEvent(
          { file_id: file.id, business_date: date, outstanding_cents: file.outstanding_cents },
          now,
        )
      : overdueFileEvent({ kind, business_date: date, source }, now);
    await database.write(async (transaction) => {
      if (await addNotice(transaction.knex, subject))
        await transaction.save(EVENTS.insert([eventRow(event)]));
    });
  }
  return overdue;
}
