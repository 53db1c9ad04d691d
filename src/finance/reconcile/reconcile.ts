import { basename } from 'node:path';
import type { Knex } from 'knex';
import { type Pages, Scratch } from '../../files/scratch';
import { ADVICE } from '../../ledger/exceptions';
import { formatCents } from '../../ledger/money';
import type { ReportRow } from '../reports';
import type { Sheet } from '../sheet';
import { compare, type Scope } from './compare';
import type { Finding } from './judge';
import { record, type Recording } from './record';
import { type FileOptions, readSettlementFile, type SettlementLine } from './settlement-file';

export interface ReconcileOptions extends FileOptions, Scope {
  dryRun?: boolean | undefined;
}

/** `ledger_cents + timing_cents - difference_cents` should be `file_cents`. What is left over is `unexplained_cents`. */
export interface ReconcileSummary {
  rows: number;
  agreed: number;
  finding_count: number;
  /** The findings that nobody has resolved. */
  open_count: number;
  cleared_count: number;
  dates: string[];
  file_cents: number;
  fee_cents: number;
  ledger_cents: number;
  timing_cents: number;
  difference_cents: number;
  unexplained_cents: number;
}

const BRIEF = [
  'exception_id',
  'status',
  'kind',
  'line',
  'confirmation_id',
  'source_reference',
  'amount_usd',
  'difference_usd',
  'detail',
];
const COLUMNS = [
  ...BRIEF.flatMap((column) =>
    column.endsWith('_usd') ? [column.replace('_usd', '_cents'), column] : column,
  ),
  'advice',
];

/** The findings can be read only while `present` runs. */
export async function reconcile<T>(
  parts: Omit<Recording, 'name'>,
  path: string,
  options: ReconcileOptions,
  present: (summary: ReconcileSummary, findings: Sheet) => Promise<T>,
): Promise<T> {
  const { database } = parts.store;
  const scratch = new Scratch();
  try {
    const lines = scratch.newPages<SettlementLine>();
    const file = await readSettlementFile(path, options, lines, parts.observer);
    const comparison = await compare(database, scratch, file, lines, options, parts.observer);
    const cleared = options.dryRun ? 0 : await record({ ...parts, name: basename(path) }, file, comparison);

    const { findings, agreed, dates, ledgerCents, timingCents, differenceCents } = comparison;
    let open = 0;
    for await (const rows of rowsOf(database.knex, findings))
      open += rows.filter(({ status }) => status !== 'resolved').length;
    const summary = {
      rows: file.rows,
      agreed,
      finding_count: findings.length,
      open_count: open,
      cleared_count: cleared,
      dates,
      file_cents: file.netCents,
      fee_cents: file.feeCents,
      ledger_cents: ledgerCents,
      timing_cents: timingCents,
      difference_cents: differenceCents,
      unexplained_cents: ledgerCents + timingCents - differenceCents - file.netCents,
    };
    return await present(summary, {
      columns: COLUMNS,
      brief: BRIEF,
      totals: ['difference_usd'],
      pages: rowsOf(database.knex, findings),
    });
  } finally {
    scratch.close();
  }
}

async function* rowsOf(knex: Knex, findings: Pages<Finding>): AsyncGenerator<ReportRow[]> {
  for (const page of findings.read()) {
    const rows = await knex('exceptions')
      .select<{ id: number; status: string; event_key: string }[]>('id', 'status', 'event_key')
      .whereIn(
        'event_key',
        page.map((each) => each.eventKey),
      );
    const exceptions = new Map(rows.map((row) => [row.event_key, row]));
    yield page.map((finding) => ({
      exception_id: exceptions.get(finding.eventKey)?.id ?? null,
      status: exceptions.get(finding.eventKey)?.status ?? 'not recorded',
      kind: finding.kind,
      line: finding.line,
      confirmation_id: finding.confirmationId,
      source_reference: finding.sourceReference,
      amount_cents: finding.amountCents,
      amount_usd: formatCents(finding.amountCents ?? 0),
      difference_cents: finding.differenceCents,
      difference_usd: formatCents(finding.differenceCents),
      detail: finding.detail,
      advice: ADVICE[finding.kind],
    }));
  }
}
