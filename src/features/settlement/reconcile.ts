/** Reads a settlement file, records it unless it is only being tried, and reports the differences that it touches. */
import { basename } from 'node:path';
import type { ReadOptions } from '../../platform/files/layout';
import { type FileAccount, type Observer, Remarks } from '../../platform/files/remarks';
import { type Scratch, withScratch } from '../../platform/files/scratch';
import type { Calendar } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { withoutNumbers } from '../../platform/keys/redact';
import type { Vault } from '../../platform/keys/vault';
import { Pace } from '../../store/give-way';
import { storedSettings } from '../../store/ledger-settings';
import type { Store } from '../../store/store';
import { chunks } from '../../platform/chunks';
import type { Sheet } from '../../reports/sheet';
import { catchUp } from './catch-up';
import { coverageEdits, coverageOf } from './coverage';
import { findingsOf } from './findings';
import { proposedListing, recordedListing } from './listing';
import { matchRows } from './match';
import { coveredDates, type Incoming, type Plan, planFor, type Scope } from './plan';
import { type Day, type FileDay, filesOf, lastIds, netOfDates } from './queries';
import { recordFile } from './record';
import { revised } from './revise';
import { type FileRow, readSettlementFile } from './settlement-file';
import { DATES_PER_QUERY, touchedBy } from './touched';

export interface ReconcileOptions extends ReadOptions, Scope {
  dryRun?: boolean | undefined;
  name?: string | undefined;
  /** In place of the service's `GDN_SETTLEMENT_GRACE`. */
  graceMs?: number | undefined;
}

export interface Reconciling {
  /** Without the vault, a file that names a deposit only by a card number or barcode is refused. */
  store: Store & { vault?: Vault | null };
  calendar: Calendar;
  act: () => Act;
  observer: Observer;
}

/** `ledger_cents + timing_cents - difference_cents` is what the file's lines come to. */
export interface ReconcileSummary extends FileAccount {
  /** Null if a new file is only being tried. */
  file_id: number | null;
  /** False if the file was on record just so, or is only being tried. */
  recorded: boolean;
  replaces: number[];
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
  /** What the lines on record have more than the file. */
  unexplained_cents: number;
}

/** The days that a file answers for: those that it covers, and those that it lists and no file covers. */
function daysAnsweredFor(own: FileDay[], all: FileDay[]): Day[] {
  const covered = new Set(coveredDates(all));
  return own.filter((day) => day.covers || !covered.has(day.businessDate));
}

async function record({ store, calendar, act, observer }: Reconciling, scratch: Scratch, incoming: Incoming) {
  const { database } = store;
  const plan = await recordFile(database, calendar, incoming, act(), observer);
  const days = daysAnsweredFor(plan.days, (await database.snapshot(filesOf)).days);
  const touched = await catchUp({ store, calendar, observer, clock: () => act().at }, scratch, {
    files: [plan.file, ...plan.replaced],
    days,
  });
  return { plan, listing: recordedListing(database), ...touched };
}

async function tryOut(
  { store: { database }, calendar, act, observer }: Reconciling,
  scratch: Scratch,
  incoming: Incoming,
) {
  const seen = await database.snapshot(filesOf);
  const plan: Plan = await planFor(database, seen, incoming, act());
  const { files, days } = revised(seen, {
    recorded: plan.isNew
      ? { file: { ...plan.file, ...(await lastIds(database.knex)) }, days: plan.days }
      : undefined,
    retired: plan.replaced.map((file) => ({ ...file, status: 'replaced' })),
  });
  const coverage = coverageOf(files, days, calendar);
  const listing = proposedListing(database, scratch, incoming, plan, coverage);
  const own = { files: [plan.file, ...plan.replaced], days: daysAnsweredFor(plan.days, days) };
  const touched = await touchedBy(database, listing, scratch, own, observer);
  const rest = { files: [], days: coverageEdits(seen.coverage, coverage) };
  const { deposits: others } = await touchedBy(database, listing, scratch, rest, observer);
  return { plan, listing, closedCount: 0, ...touched, others };
}

/** The findings can be read only while `present` runs. */
export function reconcile<T>(
  parts: Reconciling,
  path: string,
  options: ReconcileOptions,
  present: (summary: ReconcileSummary, findings: Sheet) => Promise<T>,
): Promise<T> {
  const {
    store: { database },
    calendar,
    act,
    observer,
  } = parts;
  return withScratch(async (scratch) => {
    const rows = scratch.newPages<FileRow>();
    const pace = new Pace(database);
    const remarks = new Remarks();
    const incoming: Incoming = {
      ...(await readSettlementFile(path, options, rows, observer, () => pace.rest())),
      ...(await matchRows(database, parts.store.vault ?? null, scratch, rows, {
        ...options,
        observer,
        remarks,
      })),
      name: withoutNumbers(options.name ?? basename(path)),
      scope: options,
      graceMs: options.graceMs ?? (await database.snapshot(storedSettings))?.graceMs ?? 0,
    };
    for (const remark of remarks.grouped()) observer.remark(remark);
    const { plan, listing, centsOfFiles, closedCount, ...touched } = await (options.dryRun ? tryOut : record)(
      parts,
      scratch,
      incoming,
    );
    const { file } = plan;
    const findings = await findingsOf(database, listing, scratch, touched, {
      fileId: file.id,
      calendar,
      act: act(),
    });

    const dates = coveredDates(plan.days);
    let ledgerCents = 0;
    for (const some of chunks(dates, DATES_PER_QUERY))
      ledgerCents += await netOfDates(database.knex, some, file.programNumber);
    const listedCents = centsOfFiles.get(file.id) ?? 0;
    const summary = {
      file_id: file.id || null,
      recorded: !options.dryRun && plan.isNew,
      replaces: plan.replaced.map(({ id }) => id),
      rows: incoming.rows,
      agreed: incoming.rows - findings.rowCount,
      finding_count: findings.count,
      open_count: findings.openCount,
      cleared_count: closedCount + findings.closingCount,
      dates,
      file_cents: incoming.netCents,
      fee_cents: incoming.feeCents,
      ledger_cents: ledgerCents,
      timing_cents: listedCents - ledgerCents + findings.differenceCents,
      difference_cents: findings.differenceCents,
      unexplained_cents: listedCents - incoming.netCents,
      ...incoming.account,
      warnings: [...incoming.account.warnings, ...remarks.warnings()],
    };
    return present(summary, findings.sheet);
  });
}

declare module '../../operations/action' {
  interface Watching {
    /** Is given all of a settlement file's findings, in place of the first few in the result. */
    onFindings?: (summary: ReconcileSummary, findings: Sheet) => Promise<void>;
  }
}
