/** Which lines count: those on record, or those that would if a file were recorded. */
import type { Scratch } from '../../platform/files/scratch';
import { UNWRITTEN_ID } from '../../ledger/model';
import type { Coverage, SettlementLine } from '../../ledger/settlement/rows';
import type { Database, Reading } from '../../store/database';
import { type Fetch, fetchFrom, type IndexName, type RowOf } from '../../store/lookups';
import type { StoredLine } from '../../store/tables';
import type { Incoming, Plan } from './plan';
import { linesAfter } from './queries';

export interface Listing {
  fetchFrom(reading: Reading): Fetch;
  linesOf(
    fileId: number,
  ): AsyncIterable<Omit<StoredLine, 'fileId'>[]> | Iterable<Omit<StoredLine, 'fileId'>[]>;
  /** The files that are current on record, and do not count here. */
  leavingFileIds: number[];
}

export function recordedListing(database: Database): Listing {
  return {
    fetchFrom,
    leavingFileIds: [],
    async *linesOf(fileId) {
      for (let after: number | undefined = Number.MIN_SAFE_INTEGER; after !== undefined;) {
        const from: number = after;
        const lines = await database.snapshot((reading) => linesAfter(reading, fileId, from));
        if (lines.length > 0) yield lines;
        after = lines.at(-1)?.line;
      }
    },
  };
}

export function proposedListing(
  database: Database,
  scratch: Scratch,
  { lines }: Incoming,
  plan: Plan,
  coverage: Coverage[],
): Listing {
  const { id: fileId, firstDate, lastDate } = plan.file;
  const throughCallId = UNWRITTEN_ID;
  const leavingFileIds = plan.replaced.map(({ id }) => id);
  for (const page of plan.before ? [] : lines.read()) {
    for (const line of page) {
      const proposed: SettlementLine = { ...line, fileId, firstDate, lastDate, throughCallId };
      scratch.append(`linesOfDeposit ${line.deposit}`, proposed);
      if (!line.loose || line.confirmationId === null) continue;
      scratch.append(`linesNaming ${line.confirmationId}`, proposed);
      if (line.sourceReference !== null) scratch.append(`linesOfSource ${line.sourceReference}`, proposed);
    }
  }
  const recorded = recordedListing(database);

  async function fetch(reading: Reading, name: IndexName, keys: string[]): Promise<unknown[]> {
    if (name === 'coverage') return coverage.filter(({ businessDate }) => keys.includes(businessDate));
    if (name !== 'linesOfDeposit' && name !== 'linesNaming' && name !== 'linesOfSource')
      return fetchFrom(reading)(name, keys);
    const staying = (await fetchFrom(reading)(name, keys)).filter(
      (line) => !leavingFileIds.includes(line.fileId),
    );
    return [...staying, ...keys.flatMap((key) => scratch.listOf(`${name} ${key}`))];
  }
  return {
    leavingFileIds,
    fetchFrom: (reading) => (name, keys) => fetch(reading, name, keys) as Promise<RowOf<typeof name>[]>,
    linesOf: (id) => (id === fileId && !plan.before ? lines.read() : recorded.linesOf(id)),
  };
}
