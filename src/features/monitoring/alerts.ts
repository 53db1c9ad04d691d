/** Raises, extends, shows and closes alerts. Judging the same deposits again changes nothing. */
import type { Instant } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { alertEvent } from '../../ledger/events';
import { InputError, NotFound } from '../../platform/errors';
import { auditedWrite } from '../../store/audited-write';
import type { Database, Reading, Transaction } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';
import {
  type Alert,
  alertRow,
  ALERTS_LOCK,
  alertsAbout,
  depositRows,
  insertAlert,
  listDeposits,
  listedIn,
  MAX_DEPOSITS,
  storedAlert,
  updateAlert,
} from './queries';
import { type Deposit, grouped, hitOf, type RuleName, type Rules } from './rules';
import type { Subject } from './subjects';

export interface Finding {
  subject: string;
  rule: RuleName;
  reason: string;
  open: Alert | undefined;
  /** Those that no alert of this rule has yet. */
  fresh: Deposit[];
}

/** `from` is the first date that was read. */
export async function findingsOf(
  reading: Reading,
  subjects: Subject[],
  rules: Rules,
  from: string,
): Promise<Finding[]> {
  const alerts = await alertsAbout(
    reading,
    subjects.map(({ name }) => name),
    from,
  );
  const bySubject = grouped(alerts, ({ subject }) => subject);
  const rows = await listedIn(
    reading,
    alerts.map(({ id }) => id),
  );
  const listed = grouped(rows, ({ alertId }) => String(alertId));
  const notIn = (some: Alert[], deposits: Deposit[]) => {
    const ids = new Set(some.flatMap(({ id }) => listed.get(String(id)) ?? []).map(({ holdId }) => holdId));
    const until = Math.max(...some.map((alert) => alert.unlisted_until ?? -Infinity));
    return deposits.filter(({ id, credited_at }) => !ids.has(id) && credited_at > until);
  };

  return subjects.flatMap(({ name, deposits, partDates, rules: names }) =>
    names.flatMap((rule) => {
      const earlier = (bySubject.get(name) ?? []).filter((alert) => alert.rule === rule);
      const open = earlier.find(({ status }) => status === 'open');
      // Part of a day has no total.
      const known = rule === 'structuring' ? deposits.filter(({ date }) => !partDates.has(date)) : deposits;
      const hit = hitOf(
        rule,
        notIn(
          earlier.filter((alert) => alert !== open),
          known,
        ),
        rules,
      );
      const fresh = notIn(open ? [open] : [], hit?.deposits ?? []);
      return hit && fresh.length > 0 ? { subject: name, rule, reason: hit.reason, open, fresh } : [];
    }),
  );
}

const tell = (transaction: Transaction, alert: Alert, at: Instant) =>
  transaction.save(EVENTS.insert([eventRow(alertEvent(alert, at))]));

export async function saveFinding(transaction: Transaction, finding: Finding, at: Instant): Promise<void> {
  const { subject, rule, reason, open, fresh } = finding;
  const [first] = fresh;
  if (!first) return;
  const added = fresh.slice(0, MAX_DEPOSITS - (open?.deposit_count ?? 0));
  const dates = [...fresh.map(({ date }) => date), ...(open ? [open.first_date, open.last_date] : [])].sort();
  const depositCount = (open?.deposit_count ?? 0) + added.length;
  const extent = {
    reason: [...new Set([...(open?.reason.split('; ') ?? []), ...reason.split('; ')])].join('; '),
    first_date: dates[0] ?? first.date,
    last_date: dates.at(-1) ?? first.date,
    deposit_count: depositCount,
    unlisted_until:
      depositCount < MAX_DEPOSITS ? null : fresh.reduce((last, each) => Math.max(last, each.credited_at), 0),
  };
  if (open) {
    await updateAlert(transaction.knex, open.id, extent);
    return listDeposits(transaction, open.id, added);
  }
  const isOfStore = rule === 'one_store_many_accounts';
  const alert = await insertAlert(transaction.knex, {
    ...extent,
    rule,
    subject,
    customer_reference: isOfStore ? null : first.customer,
    retailer: isOfStore ? first.retailer : null,
    store: isOfStore ? first.store : null,
    status: 'open',
    opened_at: at,
    closed_at: null,
    closed_by: null,
    note: null,
  });
  await listDeposits(transaction, alert.id, added);
  await tell(transaction, alert, at);
}

export function showAlert(database: Database, id: number) {
  return database.snapshot(async ({ knex }) => {
    const alert = await alertRow(knex, id);
    if (!alert) throw new NotFound('There is no such alert');
    return { alert, deposits: await depositRows(knex, id) };
  });
}

/** Returns false for a repeat of the same close. */
export function closeAlert(database: Database, id: number, note: string, act: Act): Promise<boolean> {
  return auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock([ALERTS_LOCK]);
    const alert = await storedAlert(transaction.knex, id);
    if (!alert) throw new NotFound('There is no such alert');
    if (alert.status === 'closed') {
      if (alert.closed_by === act.actor && alert.note === note) return false;
      throw new InputError(`Alert ${id} is already closed, by ${alert.closed_by}`);
    }
    const closed = { status: 'closed', closed_at: act.at, closed_by: act.actor, note } as const;
    await updateAlert(transaction.knex, id, closed);
    await tell(transaction, { ...alert, ...closed }, act.at);
    record({
      action: 'alert.close',
      subject: String(id),
      detail: { note },
      before: { status: 'open' },
      after: { status: 'closed' },
    });
    return true;
  });
}
