/** Compares one date's export of the core's postings with ours. A file counts whole or not at all. */
import { basename } from 'node:path';
import { z } from 'zod';
import { MINUTE_MS } from '../../ledger/calendar';
import { type CoreFacts, coreFactsOf } from '../../ledger/core/facts';
import { coreFindingsOf, tied } from '../../ledger/core/findings';
import type { CoreDay, CoreLine } from '../../ledger/core/rows';
import type { Act, Change } from '../../ledger/decision';
import { kindOf } from '../../ledger/exceptions';
import type { Performing } from '../../operations/action';
import { FILE_ACCOUNT } from '../../operations/files';
import { InputError } from '../../platform/errors';
import type { ReadOptions } from '../../platform/files/layout';
import { type Pages, type Scratch, withScratch } from '../../platform/files/scratch';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { auditedWrite } from '../../store/audited-write';
import type { Reading } from '../../store/database';
import { Pace } from '../../store/give-way';
import { readBooks } from '../../store/load-books';
import { type Fetch, fetchFrom, type RowOf } from '../../store/lookups';
import { CORE_LINES } from '../../store/tables';
import { programsNumbered } from '../accounts/queries';
import { type CoreRow, readCoreFile } from './core-file';
import {
  addCoreFile,
  changeCoreFile,
  type CoreFile,
  currentFiles,
  removeSomeLines,
  spentFiles,
} from './queries';
import { type Search, suspectsOf } from './suspects';

const MAX_FINDINGS = 1000;
/** A file that has had no line written for this long was being loaded by a run that has died. */
const ABANDONED_AFTER_MS = 10 * MINUTE_MS;

export const TIE_OUT = z.object({
  summary: z.object({
    file_id: z.int().nullable().describe('Null for a dry run'),
    date: z.iso.date(),
    rows: z.int(),
    agreed: z.int(),
    finding_count: z.int(),
    open_count: z.int().describe('The findings that nobody has resolved'),
    cleared_count: z.int(),
    file_cents: z.int(),
    ledger_cents: z.int().describe('Our postings of that date'),
    ...FILE_ACCOUNT,
  }),
  findings: z
    .array(
      z.object({
        exception_id: z.int().nullable(),
        status: z.enum(['open', 'resolved', 'not recorded']),
        kind: z.string(),
        confirmation_id: z.string(),
        account_reference: z.string().nullable(),
        difference_cents: z.int().describe("Ours less the core's"),
        detail: z.string(),
        advice: z.string(),
      }),
    )
    .describe('The first 1,000. GET /exceptions has them all'),
});
export type TieOut = z.output<typeof TIE_OUT>;

export interface TieOutOptions extends ReadOptions {
  date: string;
  name?: string | undefined;
  dryRun?: boolean | undefined;
}

type Parts = Pick<Performing, 'store' | 'calendar' | 'act' | 'observer'>;
type Incoming = Omit<CoreFile, 'id' | 'status' | 'worked_at'> & {
  lines: (fileId: number, scratch: Scratch) => Generator<Omit<CoreLine, 'date'>[]>;
};

/** These serve only a posting that we lack. */
const UNNEEDED = { sourceReference: null, customerReference: null, programNumber: null };

const idsOf = (files: CoreFile[]) => files.map(({ id }) => id).join();

/** Null if another run has changed the files since `seen`, so that the comparison is out of date. */
async function record(
  { database, scratch, pace }: Search,
  { lines, ...file }: Incoming,
  seen: CoreFile[],
  act: Act,
): Promise<number | null> {
  const id = await database.write(({ knex }) =>
    addCoreFile(knex, { ...file, status: 'loading', worked_at: Date.now() }),
  );
  const loading = { id, status: 'loading' } as const;
  for (const page of lines(id, scratch)) {
    await database.write(async (transaction) => {
      if (!(await changeCoreFile(transaction.knex, loading, { worked_at: Date.now() })))
        throw new InputError('This run stood still for too long, and was given up. Run it again');
      await transaction.save(CORE_LINES.insert(page));
    });
    await (pace.isBusy ? pace.restAfterWrite() : pace.rest());
  }
  return auditedWrite(database, act, async (transaction, note) => {
    const { knex } = transaction;
    await transaction.lock(['core files']);
    if (idsOf(await currentFiles(knex)) !== idsOf(seen))
      return (await changeCoreFile(knex, loading, { worked_at: 0 }), null);
    const before = seen.find((each) => each.business_date === file.business_date);
    if (before) await changeCoreFile(knex, { id: before.id }, { status: 'replaced', worked_at: 0 });
    await changeCoreFile(knex, loading, { status: 'current' });
    const after = {
      file_id: id,
      date: file.business_date,
      row_count: file.row_count,
      net_cents: file.net_cents,
    };
    note({
      action: 'core.reconcile',
      subject: file.name,
      detail: after,
      before: before ? { file_id: before.id, net_cents: before.net_cents } : null,
      after,
    });
    return id;
  });
}

/** Reads the ledger as if the file were on record. */
function asIfRecorded(scratch: Scratch, { lines, business_date: date, through_at: throughAt }: Incoming) {
  for (const page of lines(0, scratch))
    for (const line of page)
      if (scratch.get(`suspect ${line.confirmationId}`) !== undefined)
        scratch.append(line.confirmationId, { ...line, date });
  return (reading: Reading): Fetch =>
    async (name, keys) => {
      const rows: unknown[] = await fetchFrom(reading)(name, keys);
      if (name !== 'coreLines' && name !== 'coreDay') return rows as RowOf<typeof name>[];
      const own = keys.flatMap((key) =>
        name === 'coreLines' ? scratch.listOf(key) : key === date ? { date, throughAt } : [],
      );
      return [...(rows as CoreDay[]).filter((row) => row.date !== date), ...own] as RowOf<typeof name>[];
    };
}

async function findingsIn(
  { database, pace }: Search,
  deposits: Pages<string>,
  fetch: typeof fetchFrom,
  judge: (facts: CoreFacts) => Change[],
) {
  const findings: TieOut['findings'] = [];
  const counts = { finding_count: 0, open_count: 0, cleared_count: 0 };
  for (const page of deposits.read()) {
    const all = await database.snapshot((reading) =>
      readBooks(fetch(reading), page, (id) => (books) => coreFactsOf(books, id), coreFactsOf),
    );
    for (const facts of all) {
      const changed = judge(facts).flatMap((change) => (change.kind === 'exception' ? change.exception : []));
      counts.cleared_count += changed.filter(({ status }) => status !== 'open').length;
      for (const { kind, detail, excessCents } of coreFindingsOf(facts)) {
        const {
          id = null,
          status = 'open',
          accountReference = null,
        } = [...facts.exceptions, ...changed].findLast((each) => each.kind === kind) ?? {};
        counts.open_count += Number(status === 'open');
        if (++counts.finding_count > MAX_FINDINGS) continue;
        const about = {
          kind,
          confirmation_id: facts.confirmationId,
          account_reference: accountReference,
          difference_cents: 0 - excessCents,
        };
        findings.push({
          exception_id: id,
          status: id === null ? 'not recorded' : status,
          ...about,
          detail,
          advice: kindOf(kind).advice,
        });
      }
    }
    await pace.rest();
  }
  return { findings, counts };
}

async function tryOnce(
  parts: Parts,
  search: Search,
  rows: Pages<CoreRow>,
  incoming: Incoming,
  dryRun: boolean,
) {
  const { database, scratch, observer, pace } = search;
  const { business_date: date, name } = incoming;
  const seen = await currentFiles(database.knex);
  const { deposits, agreed, ledgerCents } = await suspectsOf(search, rows, date, seen, parts.act().at);
  const id = dryRun ? null : await record(search, incoming, seen, parts.act());
  if (id === null && !dryRun) return null;

  const cause = () => ({
    at: parts.act().at,
    actor: parts.act().actor,
    note: `The core's file for ${date}, ${name}, was tied out`,
    date,
  });
  let closedCount = 0;
  if (id !== null) {
    for (const page of deposits.read((fraction) => observer.progress('Judging', fraction))) {
      const results = await Promise.all(
        page.map((confirmationId) => parts.store.writer.submit({ type: 'tie', confirmationId, ...cause() })),
      );
      for (const result of results) closedCount += result.closedCount ?? 0;
      await pace.restAfterWrite();
    }
    await database.write(({ knex }) => changeCoreFile(knex, { id, status: 'current' }, { worked_at: null }));
    for (const spent of await spentFiles(database.knex, Date.now() - ABANDONED_AFTER_MS))
      if (spent.status === 'loading' || spent.business_date === date)
        while (!(await database.write(({ knex }) => removeSomeLines(knex, spent.id))))
          await pace.restAfterWrite();
  }
  const fetch = dryRun ? asIfRecorded(scratch, incoming) : fetchFrom;
  const { findings, counts } = await findingsIn(search, deposits, fetch, (facts) =>
    dryRun ? tied(facts, cause(), parts.calendar) : [],
  );
  return {
    findings,
    counts: {
      ...counts,
      file_id: id,
      agreed,
      ledger_cents: ledgerCents,
      cleared_count: counts.cleared_count + closedCount,
    },
  };
}

export function tieOut(parts: Parts, path: string, options: TieOutOptions): Promise<TieOut> {
  const {
    store: { database },
    calendar,
    act,
    observer,
  } = parts;
  const { date, dryRun = false } = options;
  const { at, actor } = act();
  if (date > calendar.dateOf(at))
    throw new InvalidFields([
      { field: 'date', problem: `is in the future. Today is ${calendar.dateOf(at)}` },
    ]);

  return withScratch(async (kept) => {
    const [rows, pace] = [kept.newPages<CoreRow>(), new Pace(database)];
    const { netCents, account } = await readCoreFile(path, options, rows, observer, () => pace.rest());
    const ofCore = (await programsNumbered(database.knex)).filter(
      ({ accountsFrom }) => accountsFrom === 'core',
    );
    const onlyProgram = ofCore.length === 1 ? (ofCore[0]?.number ?? null) : null;
    const incoming: Incoming = {
      ...{
        business_date: date,
        name: withoutNumbers(options.name ?? basename(path)),
        row_count: rows.length,
      },
      ...{ net_cents: netCents, through_at: at, recorded_by: actor },
      *lines(fileId, scratch) {
        for (const page of rows.read((fraction) => observer.progress('Recording', fraction)))
          yield page.map((row) => ({
            fileId,
            ...row,
            ...(scratch.get(`odd ${row.line}`) === undefined
              ? UNNEEDED
              : { programNumber: row.programNumber ?? onlyProgram }),
          }));
      },
    };
    for (;;) {
      const result = await withScratch((scratch) =>
        tryOnce(
          parts,
          { database, vault: parts.store.vault, scratch, observer, pace },
          rows,
          incoming,
          dryRun,
        ),
      );
      if (result)
        return {
          summary: { ...result.counts, date, rows: rows.length, file_cents: netCents, ...account },
          findings: result.findings,
        };
    }
  });
}
