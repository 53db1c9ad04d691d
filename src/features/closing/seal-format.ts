/** What a seal is made of. docs/reference/compliance.md describes it for auditors, and a released format never changes. */
import { createHash } from 'node:crypto';
import type { Cell, ReportRow } from '../../reports/report';

const FORMAT = 'gdn-seal-1';

const words = (text: string) => text.split(/\s+/);

export const SEALED_COLUMNS = {
  entries: words(`id business_date posting_id kind ledger_account account_reference program_number
    confirmation_id debit_cents credit_cents memo posted_at`),
  audit: words(`id changed_at actor action subject detail before after account_reference approved_by
    principal claimed_actor`),
  closes: words(`business_date closed_at closed_by failed_checks note unpaid_cents in_transit_cents
    open_cents accepted_cents receivable_cents last_audit_id`),
};

export interface SealedDay {
  business_date: string;
  digest: string;
}

/** Each value is led by its length, so that no text can pass for two values. */
function lineOf(values: Cell[]): string {
  let line = '';
  for (const value of values) line += value === null ? '-,' : `${Buffer.byteLength(String(value))}:${value},`;
  return `${line}\n`;
}

export function lineOfRow(report: keyof typeof SEALED_COLUMNS, row: ReportRow): string {
  const valueOf = (column: string) => {
    const value = row[column] ?? null;
    // A time that no date can hold has been altered, and must not stop the check that says so.
    return typeof value === 'number' && column.endsWith('_at')
      ? (new Date(value).toJSON() as string | null)
      : value;
  };
  return lineOf(SEALED_COLUMNS[report].map(valueOf));
}

export const newDigest = () => createHash('sha256');

export function sealOf(
  previousSeal: string | null,
  close: ReportRow,
  days: SealedDay[],
  auditDigest: string,
): string {
  const lines = [
    lineOf([FORMAT, previousSeal]),
    lineOfRow('closes', close),
    ...days.map((day) => lineOf([day.business_date, day.digest])),
    lineOf(['audit', auditDigest]),
  ];
  return newDigest().update(lines.join('')).digest('hex');
}
