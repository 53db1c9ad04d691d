import { formatCents } from '../../ledger/money';
import type { Cell, ReportRow } from '../../reports/report';

/** One thing that happened to a deposit. */
export type Moment = {
  at: string;
  /** `Auth`, `AuthCommit`, `AuthVoid`, `posting`, `expiry` or `exception`. */
  event: string;
  outcome: string;
  request_id: Cell;
  amount_cents: Cell;
  amount_usd: Cell;
  detail: Cell;
};

interface Rows {
  hold: ReportRow | null;
  calls: ReportRow[];
  entries: ReportRow[];
  exceptions: ReportRow[];
}

function moment(
  at: Cell | undefined,
  event: Cell | undefined,
  outcome: Cell | undefined,
  cents: Cell = null,
  detail: Cell = null,
  requestId: Cell = null,
): Moment {
  const dollars = cents === null ? null : formatCents(Number(cents));
  return {
    at: String(at),
    event: String(event),
    outcome: String(outcome),
    request_id: requestId,
    amount_cents: cents,
    amount_usd: dollars,
    detail,
  };
}

/** In order of time. Within one instant: the call, then what it caused. */
export function timelineOf({ hold, calls, entries, exceptions }: Rows): Moment[] {
  const inOrder = (rows: ReportRow[]) => rows.toSorted((a, b) => Number(a.id) - Number(b.id));
  const moments = [
    ...(hold?.state === 'expired' ? [moment(hold.expires_at, 'expiry', 'expired', hold.amount_cents)] : []),
    ...inOrder(calls).map((row) =>
      moment(row.received_at, row.operation, row.outcome, row.amount_cents, row.detail, row.request_id),
    ),
    ...inOrder(entries).map((row) =>
      moment(
        row.posted_at,
        'posting',
        row.kind,
        Number(row.debit_cents) - Number(row.credit_cents),
        `Business date ${row.business_date}`,
      ),
    ),
    ...inOrder(exceptions).flatMap((row) => [
      moment(
        row.created_at,
        'exception',
        row.kind,
        row.amount_cents,
        `#${row.id}: ${row.detail ? `${row.detail}. ` : ''}${row.advice}`,
      ),
      ...(row.resolved_at
        ? [
            moment(
              row.resolved_at,
              'exception',
              'resolved',
              null,
              `#${row.id}: ${row.resolution} by ${row.resolved_by}: ${row.note}`,
            ),
          ]
        : []),
    ]),
  ];
  return moments.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}
