/** Raises and extends alerts. Judging the same deposits again changes nothing. */
import type { Instant } from '../../ledger/calendar';
import { alertEvent } from '../../ledger/events';
import { groupBy } from '../../platform/group-by';
import type { Reading, Transaction } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { EVENTS } from '../../store/tables';
import {
  type Alert,
  alertsAbout,
  formerCustomersOf,
  insertAlert,
  listDeposits,
  listedIn,
  updateAlert,
} from './alert-queries';
import { MAX_DEPOSITS } from './queries';
import { type Deposit, hitOf, type RuleName, type Rules } from './rules';
import { evidenceFor, type Subject } from './subjects';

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
  // Most subjects hit nothing, and need no more reading.
  const hitting = subjects.flatMap((subject) =>
    subject.rules.flatMap((rule) => {
      const evidence = evidenceFor(rule, subject);
      const hit = hitOf(rule, evidence, rules, subject.limitsOf);
      const mayHit =
        hit !== undefined ||
        (rule === 'structuring' && evidence.reduce((sum, { cents }) => sum + cents, 0) >= rules.floorCents);
      return mayHit ? { ...subject, rule, evidence } : [];
    }),
  );
  // What was reviewed under an account's former reference stays reviewed.
  const former = groupBy(
    await formerCustomersOf(reading, [...new Set(hitting.map(({ name }) => name))]),
    ({ customer }) => customer,
  );
  const names = [...hitting.map(({ name }) => name), ...[...former.values()].flat().map(({ was }) => was)];
  const alerts = await alertsAbout(reading, [...new Set(names)], from);
  const listed = groupBy(
    await listedIn(
      reading,
      alerts.map(({ id }) => id),
    ),
    (row) => row.alert_id,
  );

  return hitting.flatMap(({ name, rule, evidence, limitsOf }) => {
    const notIn = (some: Alert[], deposits: Deposit[]) => {
      const ids = new Set(some.flatMap(({ id }) => listed.get(id) ?? []).map(({ id }) => id));
      const until = Math.max(
        ...some.map((alert) => (alert.subject === name ? (alert.unlisted_until ?? -Infinity) : -Infinity)),
      );
      return deposits.filter(({ id, credited_at }) => !ids.has(id) && credited_at > until);
    };
    const formerly = (alert: Alert) => former.get(name)?.find(({ was }) => was === alert.subject);
    const earlier = alerts.filter(
      (alert) => alert.rule === rule && (alert.subject === name || formerly(alert)),
    );
    const opens = earlier.filter(({ status }) => status === 'open');
    // The alert of a reference that has no account left goes on under the new one.
    const open =
      opens.find(({ subject }) => subject === name) ??
      opens.find((alert) => formerly(alert)?.accounts_left === 0);
    const hit = hitOf(
      rule,
      notIn(
        earlier.filter(({ status }) => status === 'closed'),
        evidence,
      ),
      rules,
      limitsOf,
    );
    const fresh = notIn(open ? [open] : [], hit?.deposits ?? []);
    return hit && fresh.length > 0 ? { subject: name, rule, reason: hit.reason, open, fresh } : [];
  });
}

export const tell = (transaction: Transaction, alert: Alert, at: Instant) =>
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
    await updateAlert(transaction.knex, open.id, {
      ...extent,
      subject,
      customer_reference: open.customer_reference && subject,
    });
    return listDeposits(transaction, open, added);
  }
  const isOfStore = rule === 'one_store_many_accounts';
  const alert = await insertAlert(transaction.knex, {
    ...extent,
    rule,
    subject,
    customer_reference: isOfStore ? null : subject,
    retailer: isOfStore ? first.retailer : null,
    store: isOfStore ? first.store : null,
    status: 'open',
    opened_at: at,
    closed_at: null,
    closed_by: null,
    note: null,
    owner: null,
    disposition: null,
    filing_reference: null,
  });
  await listDeposits(transaction, alert, added);
  await tell(transaction, alert, at);
}
