import type { ReportRow } from '../../reports/report';
import { formatDollars } from '../../ledger/money';
import { words } from '../../platform/text';

/** Only a reader with the compliance permission sees alerts, and the notes of freezes. */
export const auditViewFor = (isCompliance: boolean) =>
  isCompliance ? 'report_audit' : 'report_general_audit';

type Values = Record<string, unknown>;

const parsed = (json: ReportRow[string] | undefined) => JSON.parse(String(json ?? '{}')) as Values;

function shown(name: string, value: unknown): string {
  if (value == null) return 'none';
  if (Array.isArray(value)) return value.map((each) => shown(name, each)).join(', ') || 'none';
  if (typeof value === 'object') return `(${phrases({}, value as Values).join(', ')})`;
  return name.endsWith('_cents') && typeof value === 'number'
    ? formatDollars(value)
    : typeof value === 'string'
      ? /^(status|kind|type|resolution|disposition|action)$|_status$/.test(name)
        ? value.replace(/[_.]/g, ' ')
        : value
      : JSON.stringify(value);
}

function phrases(before: Values, after: Values): string[] {
  return Object.entries(after).flatMap(([name, value]) => {
    const [was, now] = [shown(name, before[name]), shown(name, value)];
    return was === now
      ? []
      : `${words(name.replace(/_cents$/, ''))}: ${name in before ? `${was} → ` : ''}${now}`;
  });
}

/** A row of the audit, with its change in words as its `detail`. Rows of release 0.1 have no values before and after. */
export function withReadableChange(row: ReportRow): ReportRow {
  const { amount_cents, note, reason } = parsed(row.detail);
  const after = row.after == null ? parsed(row.detail) : { amount_cents, note, reason, ...parsed(row.after) };
  const claim =
    row.claimed_actor === row.actor
      ? { by: String(row.principal).replace(':', ' ') }
      : { acting_for: row.claimed_actor };
  const others = { ...(row.claimed_actor != null && claim), approved_by: row.approved_by };
  return { ...row, detail: phrases(parsed(row.before), { ...after, ...others }).join('; ') };
}
