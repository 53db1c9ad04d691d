/** What recording a file would change. It only reads. */
import type { Knex } from 'knex';
import { addDays } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { ALL_PROGRAMS } from '../../ledger/settlement/rows';
import type { Database } from '../../store/database';
import { InputError } from '../../platform/errors';
import { groupBy } from '../../platform/group-by';
import { correctedBy } from './corrections';
import type { Matched } from './match';
import { committedCount, type FileDay, type Files, hasEveryLine, type SettlementFile } from './queries';
import type { FileContents } from './settlement-file';
import { field, worded } from '../../platform/wording';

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
  const named = scope.replaces?.filter((id) => id !== same?.id).map((id) => namedFile(files, id));
  const others = files.filter((file) => file !== same);
  const { earlier, corrections } = before
    ? { earlier: named ?? [], corrections: null }
    : await correctedBy(database, incoming, others, named);
  const replaced = [
    ...(same && !before ? [same] : []),
    ...earlier.filter(({ status }) => status === 'current'),
  ];

  const isAsBefore =
    before &&
    ((scope.from ?? scope.program) === undefined || (hasScope(before) && before.graceMs === graceMs));
  if (isAsBefore) return { file: before, days: daysOf(before), before, isNew: false, replaced };
  await checkDates(database.knex, incoming, dates);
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
    recordedAt: act.at,
    recordedBy: act.actor,
    replacedBy: null,
    corrects: before?.corrects ?? JSON.stringify(corrections),
    note: null,
    revision: 0,
  };
  return { file, days, before, isNew: true, replaced };
}

function namedFile(files: SettlementFile[], id: number): SettlementFile {
  const file = files.find((each) => each.id === id && each.status !== 'loading');
  if (!file) throw new InputError(`There is no settlement file ${id}`);
  if (file.status === 'withdrawn')
    throw new InputError(`Settlement file ${id} is already withdrawn; nothing was reconciled`);
  return file;
}

/** Under a wrong date, every deposit of that date would look missing, and finance would be advised to reverse it. */
async function checkDates(knex: Knex, { scope, days, rows }: Incoming, dates: string[]): Promise<void> {
  const listed = days.reduce((sum, day) => sum + day.listedCount, 0);
  const isElsewhere = 2 * listed > rows && days.every((day) => !dates.includes(day.businessDate));
  if (!isElsewhere || scope.replaces) return;
  for (const businessDate of dates)
    for (const programNumber of new Set(days.map((day) => day.programNumber)))
      if ((await committedCount(knex, { businessDate, programNumber })) > 0)
        throw new InputError(
          worded`This file lists deposits of ${days[0]?.businessDate}, and none of those of ${businessDate}. Check its date. If that is right, give ${field('replaces', 'none')}, or the file that it corrects. Nothing was reconciled`,
        );
}

/** The dates of which a file lists the most deposits, or most of the deposits. A stray from across a cut-off brings none. */
async function datesOfRows(knex: Knex, matched: Matched['days']): Promise<string[]> {
  const byDate = [...groupBy(matched, (day) => day.businessDate)].map(([date, days]) => ({
    date,
    days,
    listed: days.reduce((sum, day) => sum + day.listedCount, 0),
  }));
  const most = Math.max(...byDate.map(({ listed }) => listed));
  const dates: string[] = [];
  for (const { date, days, listed } of byDate) {
    let committed = 0;
    if (listed < most) for (const day of days) committed += await committedCount(knex, day);
    if (listed === most || 2 * listed > committed) dates.push(date);
  }
  return dates;
}

async function daysCovered(
  knex: Knex,
  { scope: { from, to, program }, days: matched }: Incoming,
): Promise<FileDay[]> {
  const dates = new Set(from === undefined ? await datesOfRows(knex, matched) : [from]);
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
