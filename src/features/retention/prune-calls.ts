/**
 * Removes the calls that only repeated an earlier one. The others stay: a `binding` call answers its replays,
 * and a `noted` one is read by a later void, by settlement, or by the report of declines.
 */
import { auditedWrite } from '../../store/audited-write';
import { giveWay, yieldingToCalls } from '../../store/give-way';
import { newestId, removeCalls, type Repeat, repeatsBefore } from './queries';
import { auditOf, type Run } from './run';

async function* oldPages({ database, before }: Run): AsyncGenerator<Repeat[]> {
  for (let last: Repeat | undefined; ;) {
    const page = await repeatsBefore(database.knex, before, last);
    if (!(last = page.at(-1))) return;
    yield page;
  }
}

function remove(run: Run, ids: number[]): Promise<number> {
  return auditedWrite(run.database, run.act(), async (transaction, record) => {
    // Two nodes that deleted the same rows in different orders could deadlock.
    await transaction.lock(['prune calls']);
    const count = await removeCalls(transaction, ids);
    if (count > 0) record(auditOf(run, 'calls', { call_count: count }));
    return count;
  });
}

export async function pruneCalls(run: Run): Promise<void> {
  const { database, result } = run;
  // SQLite would give the newest row's id out again, and a file's reach is the last id that it could have seen.
  const newest = await newestId(database.knex, 'calls');

  for await (const page of yieldingToCalls(database, oldPages(run))) {
    const ids = page.filter((call) => call.id < newest).map(({ id }) => id);
    result.kept.needed_row_count += page.length - ids.length;
    if (ids.length === 0) continue;
    result.removed.call_count += result.dry_run ? ids.length : await remove(run, ids);
    if (!result.dry_run) await giveWay(database);
  }
}
