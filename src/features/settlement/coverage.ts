/** Which dates and programs the current files speak for. It is a function of those files, whatever their order. */
import { addDays, type Calendar } from '../../ledger/calendar';
import type { Edit } from '../../ledger/rows';
import { ALL_PROGRAMS, type Coverage } from '../../ledger/settlement/rows';
import { groupBy } from '../../platform/group-by';
import type { Day, FileDay, SettlementFile } from './queries';

export function coverageOf(files: SettlementFile[], days: FileDay[], calendar: Calendar): Coverage[] {
  const current = files
    .filter(({ status }) => status === 'current')
    .sort((a, b) => a.throughCallId - b.throughCallId);
  const byId = new Map(current.map((file) => [file.id, file]));
  const recordedOn = new Map(current.map((file) => [file, calendar.businessDate(file.recordedAt)]));
  const cameAfter = (file: SettlementFile, date: string) => (recordedOn.get(file) ?? '') > date;
  const byDate = groupBy(
    days.filter(({ fileId }) => byId.has(fileId)),
    (day) => day.businessDate,
  );

  function filesCovering(date: string, program: string): SettlementFile[] {
    const rows = byDate.get(date) ?? [];
    const filesOf = (some: FileDay[]) => some.flatMap(({ fileId }) => byId.get(fileId) ?? []);
    const covering = filesOf(
      rows.filter((row) => row.covers && [ALL_PROGRAMS, program].includes(row.programNumber)),
    );
    if (covering.length > 0) return covering;

    // A date that has ended is also covered once most of its deposits are listed, as a weekend's are in one file.
    const listing = rows.filter((row) => row.programNumber === program);
    const listed = listing.reduce((sum, row) => sum + row.listedCount, 0);
    const isMost = 2 * listed > Math.max(...listing.map((row) => row.depositCount));
    return isMost && filesOf(listing).some((file) => cameAfter(file, date)) ? filesOf(listing) : [];
  }

  return [...byDate].flatMap(([date, rows]) => {
    const nextDate = addDays(date, 1);
    const programs = new Set([...rows, ...(byDate.get(nextDate) ?? [])].map((row) => row.programNumber));
    return [...programs].flatMap((program): Coverage[] => {
      const covering = filesCovering(date, program);
      if (covering.length === 0) return [];
      const graceMs = Math.min(...covering.map((file) => file.graceMs));
      // What came after a file that was recorded before its date had ended is left to the next date's file.
      const next = covering.some((file) => cameAfter(file, date))
        ? undefined
        : current.find(
            (file) =>
              cameAfter(file, date) &&
              (file.firstDate ?? '') <= nextDate &&
              (file.lastDate ?? '') >= nextDate &&
              (file.programNumber ?? program) === program,
          );
      if (next) covering.push(next);
      return [
        {
          businessDate: date,
          programNumber: program,
          throughCallId: Math.max(...covering.map((file) => file.throughCallId)),
          graceFrom:
            graceMs === 0 || filesCovering(nextDate, program).length > 0
              ? null
              : calendar.cutOff(date) - graceMs,
        },
      ];
    });
  });
}

export const keyOfDay = ({ businessDate, programNumber }: Day) => `${businessDate} ${programNumber}`;

/** The rows that differ. */
export function coverageEdits(before: Coverage[], after: Coverage[]): (Edit<Coverage> & Day)[] {
  const reachOf = (row?: Coverage) => [row?.throughCallId, row?.graceFrom].join();
  const [was, now] = [before, after].map((rows) => new Map(rows.map((row) => [keyOfDay(row), row])));
  return [...new Map([...(was ?? []), ...(now ?? [])])]
    .map(([key, { businessDate, programNumber }]) => ({
      businessDate,
      programNumber,
      before: was?.get(key),
      after: now?.get(key),
    }))
    .filter((edit) => reachOf(edit.before) !== reachOf(edit.after));
}
