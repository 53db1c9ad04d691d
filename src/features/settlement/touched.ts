/** The deposits that some files and days touch, less the many that plainly agree. One scratch gives each only once. */
import type { Knex } from 'knex';
import type { Observer } from '../../platform/files/remarks';
import type { Pages, Scratch } from '../../platform/files/scratch';
import { spooled } from '../../platform/files/spool';
import type { Database } from '../../store/database';
import { Pace } from '../../store/give-way';
import { chunks } from '../../platform/chunks';
import { groupBy } from '../../platform/group-by';
import type { Listing } from './listing';
import { type Day, depositsOfDates, oursIfUnquestioned, type SettlementFile } from './queries';

export const DATES_PER_QUERY = 500;

export interface Reach {
  files: Pick<SettlementFile, 'id' | 'rowCount'>[];
  days: Day[];
  /** Each gives a column `deposit`. */
  queries?: Knex.QueryBuilder[];
}

export interface Touched {
  deposits: Pages<string>;
  /** What the lines of each file were seen to come to. */
  centsOfFiles: Map<number, number>;
}

export async function touchedBy(
  database: Database,
  listing: Listing,
  scratch: Scratch,
  { files, days, queries = [] }: Reach,
  observer: Pick<Observer, 'progress'>,
): Promise<Touched> {
  const touched: Touched = { deposits: scratch.newPages(), centsOfFiles: new Map() };
  const add = (deposit: string) =>
    scratch.see(`touched ${deposit}`, '') === undefined && touched.deposits.add(deposit);
  const pace = new Pace(database);
  async function consider(deposits: string[]): Promise<void> {
    await pace.rest();
    await database.snapshot(async (reading) => {
      const distinct = [...new Set(deposits)];
      const left = await oursIfUnquestioned(reading, distinct);
      for (const { deposit, cents } of await listing.fetchFrom(reading)('linesOfDeposit', [...left.keys()]))
        left.set(deposit, (left.get(deposit) ?? 0) - cents);
      for (const deposit of distinct) if (left.get(deposit) !== 0) add(deposit);
    });
  }

  for (const { id, rowCount } of files) {
    let [cents, seen] = [0, 0];
    for await (const lines of listing.linesOf(id)) {
      await consider(lines.map((line) => line.deposit));
      for (const line of lines) cents += line.cents;
      observer.progress('Comparing', (seen += lines.length) / rowCount);
    }
    touched.centsOfFiles.set(id, cents);
  }

  const ofDays = [...groupBy(days, (day) => day.programNumber)].flatMap(([program, own]) =>
    [...chunks([...new Set(own.map((day) => day.businessDate))], DATES_PER_QUERY)].flatMap((dates) =>
      depositsOfDates(database.knex, dates, program, listing.leavingFileIds),
    ),
  );
  for (const query of [...ofDays, ...queries]) {
    for await (const rows of spooled(database.stream<{ deposit: string }>(query))) {
      await consider(rows.map((row) => row.deposit));
      observer.progress('Comparing', 1);
    }
  }
  return touched;
}
