import type { Knex } from 'knex';
import { addDays, Calendar } from '../../ledger/calendar';
import { type CoreFile, currentFiles, hasPostingAfter, lossesAround } from './queries';

/**
 * The dates through `through` that still need the core's file, or null for a partner that has never given one.
 * A file counts once it has been judged, and not if its date had more postings afterwards, or may have.
 */
export async function untiedDates(
  knex: Knex,
  calendar: Calendar,
  { after, through }: { after: string | undefined; through: string },
): Promise<string[] | null> {
  const files = new Map((await currentFiles(knex)).map((file) => [file.business_date, file]));
  const [first] = [...files.keys()].sort();
  if (first === undefined) return null;
  const losses = await lossesAround(knex);

  async function isWhole({
    business_date: date,
    through_at: at,
    worked_at: workedAt,
  }: CoreFile): Promise<boolean> {
    const end = calendar.cutOff(date);
    if (workedAt !== null || at >= end) return workedAt === null;
    return (
      !losses.some((loss) => loss.backup_at < end && loss.restored_at > at) &&
      !(await hasPostingAfter(knex, date, at))
    );
  }
  const dates: string[] = [];
  for (
    let date = after !== undefined && after >= first ? addDays(after, 1) : first;
    date <= through;
    date = addDays(date, 1)
  ) {
    const file = files.get(date);
    if (!file || !(await isWhole(file))) dates.push(date);
  }
  return dates;
}
