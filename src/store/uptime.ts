/** The ledger's record of when its nodes could take a commit. A run is one node's unbroken stretch of that. */
import type { Knex } from 'knex';
import type { Instant } from '../ledger/calendar';
import type { Database } from './database';

/** A node that has been silent for longer than this cannot say that it was up meanwhile. */
export const SILENCE_MS = 10_000;

/**
 * Notes that a node is up, and returns how many runs have begun. `runsSeen` is what its last beat returned, or null
 * to begin a run. A new run records the time since any node's last beat as an outage. A node that was up all along
 * takes that back with its next beat.
 */
export function beat(database: Database, at: Instant, runsSeen: number | null): Promise<number> {
  return database.write(async ({ knex }) => {
    const [row] = await knex('uptime')
      .increment('run_count', runsSeen === null ? 1 : 0)
      .returning<{ alive_at: Instant | null; run_count: number }[]>(['alive_at', 'run_count']);
    if (!row) throw new Error('The table uptime has lost its row');
    const { alive_at: aliveAt, run_count: runs } = row;
    if (runsSeen === null) {
      if (aliveAt !== null && aliveAt < at)
        await knex('outages').insert({ id: runs, started_at: aliveAt, ended_at: at });
    } else if (runs > runsSeen)
      // A beat that was held up on its way says nothing of the time since it set out.
      await knex('outages')
        .where('id', '>', runsSeen)
        .where('ended_at', '<=', at + SILENCE_MS)
        .delete();
    await knex('uptime').update({ alive_at: at });
    return runs;
  });
}

/** The latest time that the ledger has from a node, against which a command's own clock can be checked. */
export async function lastRanAt(knex: Knex): Promise<Instant | null> {
  const times = [
    ...(await knex('uptime').whereNotNull('alive_at').pluck<Instant[]>('alive_at')),
    ...(await knex('calls').orderBy('id', 'desc').limit(1).pluck<Instant[]>('received_at')),
  ];
  return times.length > 0 ? Math.max(...times) : null;
}
