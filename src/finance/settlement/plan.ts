/** What recording a file would change. It only reads. */
import type { Knex } from 'knex';
import type { Pages } from '../../platform/files/scratch';
import { addDays } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { ALL_PROGRAMS } from '../../ledger/settlement/rows';
import type { Database } from '../../store/database';
import { Pace } from '../../store/give-way';
import { fetchFrom } from '../../store/lookups';
import { InputError } from '../../platform/errors';
import { groupBy } from '../../platform/group-by';
import type { Matched, MatchedLine } from './match';
import { committedCount, type FileDay, type Files, hasEveryLine, type SettlementFile } from './queries';
import type { FileContents } from './settlement-file';

/** Of two files for one date, one that is this many times the other may well be no issue of it. */
const FAR_LARGER = 5;

/** What a file is said to be for. */
export interface Scope {
  from?: string | undefined;
  to?: string | undefined;
  program?: string | undefined;
  /** The files that it corrects. Left out, they are told by their rows. */
  replaces?: number[] | undefined;
}

export interface Incoming extends FileContents, Matched {
  name: string;
  scope: Scope;
  graceMs: number;
}

export interface Plan {
  /** Its id is 0 if it is new. Which calls it covers is settled at the instant that it is recorded. */
  file: SettlementFile;
  days: FileDay[];
  /** The file as it is on record, if it is there and current. */
  before: SettlementFile | undefined;
  /** False where that stays as it is. */
  isNew: boolean;
  replaced: SettlementFile[];
}

export function coveredDates(days: FileDay[]): string[] {
  return days
    .filter(({ covers }) => covers)
    .map(({ businessDate }) => businessDate)
    .sort();
}

export async function planFor(
  database: Database,
  { files, days: allDays }: Files,
  incoming: Incoming,
  act: Act,
): Promise<Plan> {
  const { scope, digest, graceMs } = incoming;
  const current = files.filter(({ status }) => status === 'current');
  const daysOf = ({ id }: SettlementFile) => allDays.filter(({ fileId }) => fileId === id);
  const days = await daysCovered(database.knex, incoming);
  const dates = coveredDates(days);
  const hasScope = (file: SettlementFile) =>
    coveredDates(daysOf(file)).join() === dates.join() && file.programNumber === (scope.program ?? null);

  // Empty files are all alike, so only their dates tell them apart. So it is for one that is said to replace none.
  const isToldByDates = incoming.rows === 0 || (scope.replaces?.length === 0 && scope.from !== undefined);
  const alike = current.filter((file) => file.digest === digest);
  const same = alike.find(hasScope) ?? (isToldByDates ? undefined : alike[0]);
  const before = same && (await hasEveryLine(database.knex, same)) ? same : undefined;
  const others = current.filter((file) => file !== same);
  const corrected = scope.replaces
    ?.filter((id) => id !== same?.id)
    .flatMap((id) => namedFile(files, id, same));
  const replaced = [
    ...(same && !before ? [same] : []),
    ...(corrected ?? (before ? [] : await earlierIssues(database, incoming, others, daysOf))),
  ];

  const isAsBefore =
    before &&
    ((scope.from ?? scope.program) === undefined || (hasScope(before) && before.graceMs === graceMs));
  if (isAsBefore) return { file: before, days: daysOf(before), before, isNew: false, replaced };
  const file: SettlementFile = {
    id: before?.id ?? 0,
    status: 'current',
    name: incoming.name,
    sha256: incoming.sha256,
    digest,
    rowCount: incoming.rows,
    netCents: incoming.netCents,
    feeCents: incoming.feeCents,
    programNumber: scope.program ?? null,
    firstDate: dates[0] ?? null,
    lastDate: dates.at(-1) ?? null,
    dated: Number(scope.from !== undefined),
    graceMs,
    throughCallId: 0,
    throughExceptionId: 0,
    recordedAt: act.at,
    recordedBy: act.actor,
    replacedBy: null,
    note: null,
    revision: 0,
  };
  return { file, days, before, isNew: true, replaced };
}

function namedFile(
  files: SettlementFile[],
  id: number,
  replacement: SettlementFile | undefined,
): SettlementFile[] {
  const file = files.find((each) => each.id === id && each.status !== 'loading');
  if (!file) throw new InputError(`There is no settlement file ${id}; gdn settlements list shows them`);
  if (file.status === 'current') return [file];
  if (replacement && file.replacedBy === replacement.id) return [];
  const by = file.replacedBy === null ? '' : ` by file ${file.replacedBy}`;
  throw new InputError(`Settlement file ${id} is already ${file.status}${by}; nothing was reconciled`);
}

async function daysCovered(
  knex: Knex,
  { scope: { from, to, program }, days: matched }: Incoming,
): Promise<FileDay[]> {
  const dates = new Set(from === undefined ? matched.map((day) => day.businessDate) : [from]);
  for (let date = from; date !== undefined && date < (to ?? date);) dates.add((date = addDays(date, 1)));
  const programNumber = program ?? ALL_PROGRAMS;
  const days = [...dates].map((businessDate) => ({
    fileId: 0,
    businessDate,
    programNumber,
    covers: 1,
    listedCount: 0,
    depositCount: 0,
  }));
  for (const day of matched) {
    const isCovered = dates.has(day.businessDate) && (program ?? day.programNumber) === day.programNumber;
    if (!isCovered && day.listedCount > 0)
      days.push({ fileId: 0, ...day, covers: 0, depositCount: await committedCount(knex, day) });
  }
  return days;
}

/** A correction has most of its rows, or most of the other file's, in common with it, and is for the same date. */
async function earlierIssues(
  database: Database,
  { scope, lines, rows }: Incoming,
  files: SettlementFile[],
  daysOf: (file: SettlementFile) => FileDay[],
): Promise<SettlementFile[]> {
  const { from, to = from } = scope;
  const sharesDate = (dates: string[]) =>
    dates.length === 0 || dates.some((date) => date >= (from ?? date) && date <= (to ?? date));
  const rivals = files.filter((file) => sharesDate(coveredDates(daysOf(file))));
  const shared = rivals.length === 0 ? new Map<number, Shared>() : await sharedRows(database, lines);
  const earlier = rivals.filter(
    ({ id, rowCount }) => 2 * (shared.get(id)?.deposits ?? 0) > Math.min(rowCount, rows),
  );

  // Replacing a file with a part of itself would make the rest of its deposits look unpaid, or hide its findings.
  for (const file of earlier) {
    const hasMoreDates = coveredDates(daysOf(file)).some(
      (date) => date < (from ?? date) || date > (to ?? date),
    );
    const isElsewhere = from === undefined || hasMoreDates;
    const doubt = [
      file.rowCount > (isElsewhere ? 2 : FAR_LARGER) * rows && 'many more rows',
      hasMoreDates && file.dated === 1 && 'other dates too',
      rows > FAR_LARGER * file.rowCount &&
        shared.get(file.id)?.amounts === 0 &&
        'only a few rows, with other amounts',
    ].find(Boolean);
    if (doubt)
      throw new InputError(
        `This file shares deposits with file ${file.id}, which has ${doubt}. Give --replaces ${file.id} if it corrects all of that file, or --replaces none if it adds to it. Nothing was reconciled`,
      );
  }
  return earlier;
}

/** How many of a file's deposits another lists too, and how many of those for the same amount. */
interface Shared {
  deposits: number;
  amounts: number;
}

async function sharedRows(database: Database, lines: Pages<MatchedLine>): Promise<Map<number, Shared>> {
  const counts = new Map<number, Shared>();
  const pace = new Pace(database);
  for (const page of lines.read()) {
    await pace.rest();
    const deposits = [...new Set(page.map((line) => line.likely))];
    const stored = await database.snapshot((reading) => fetchFrom(reading)('linesOfDeposit', deposits));
    const byMovement = groupBy(stored, ({ cents, deposit }) => `${Math.sign(cents)} ${deposit}`);
    for (const [movement, own] of groupBy(page, ({ cents, likely }) => `${Math.sign(cents)} ${likely}`)) {
      for (const [fileId, theirs] of groupBy(byMovement.get(movement) ?? [], (line) => line.fileId)) {
        const { deposits = 0, amounts = 0 } = counts.get(fileId) ?? {};
        const isAlike = theirs.some(({ cents }) => own.some((line) => line.cents === cents));
        counts.set(fileId, { deposits: deposits + 1, amounts: amounts + Number(isAlike) });
      }
    }
  }
  return counts;
}
