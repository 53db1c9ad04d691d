import { MINUTE_MS } from '../../ledger/calendar';
import { job, LONG_STALL_MS } from '../../operations/job';
import { Thread } from '../../platform/thread';
import { atSource, isNew, isSftp, offeredBy } from './look';
import { announceOverdue } from './overdue';
import { allSources, changeSource, SOURCE_KINDS, type SourceRow, waitingFileCount } from './queries';
import { problemOfSource } from './run-source';
import type { SourceThreadApi, SourceThreadOptions } from './source-thread';

const REST_MS = 3000;
/** Of a server, and of any source that has just failed. */
const LOOK_EVERY_MS = MINUTE_MS;

export const sourcesJob = job<{ GDN_DATABASE_URL: string }>(
  'sources',
  ({ every, settings, store, background, clock, telemetry, ownSettings }) => {
    const lookedMs = new Map<string, number>();
    let thread: Thread<SourceThreadApi> | undefined;
    let isStopping = false;

    async function takeNew(source: SourceRow): Promise<string | null> {
      const listed = await atSource(source, store.vault, (place) => place.list());
      if (isStopping || !(await offeredBy(background.knex, source, listed)).some(isNew)) return null;
      const options: SourceThreadOptions = {
        url: settings.GDN_DATABASE_URL,
        keys: store.vault.keys,
        ownSettings,
        aheadMs: clock() - Date.now(),
      };
      const own = (thread = new Thread<SourceThreadApi>(
        'features/sources/source-thread',
        options,
        'once',
        16,
      ));
      const [run] = await own.call('run', source.name).finally(() => own.stop());
      for (const { name, status, detail } of run?.files ?? [])
        telemetry.log.log(status === 'taken' ? 'info' : 'warn', `file ${status}`, {
          source: source.name,
          name,
          detail,
        });
      return run?.problem ?? null;
    }

    async function turn(): Promise<boolean> {
      for (const source of await allSources(background.knex)) {
        const key = `${source.name} ${source.added_at}`;
        const isDue = performance.now() - (lookedMs.get(key) ?? -Infinity) >= LOOK_EVERY_MS;
        const isLeased =
          Math.abs(source.leased_until - Date.now()) < MINUTE_MS && source.leased_until > Date.now();
        if (isStopping || isLeased || (!isDue && (isSftp(source.url) || source.problem !== null))) continue;
        const problem = await takeNew(source).catch(problemOfSource);
        if (isStopping || (!isDue && problem === source.problem)) continue;
        lookedMs.set(key, performance.now());
        if (problem) telemetry.log.error('a source failed', { source: source.name, error: problem });
        await store.database.write(({ knex }) =>
          changeSource(knex, { name: source.name }, { problem, looked_at: clock() }),
        );
      }
      return false;
    }

    const running = every({ restMs: REST_MS, stallMs: LONG_STALL_MS }, turn);
    return {
      // A file counts whole or not at all, and is taken again after the next start.
      async stop() {
        isStopping = true;
        await Promise.all([thread?.stop(), running.stop()]);
      },
    };
  },
);

export const overdueJob = job(
  'overdue',
  ({ every, store: { database }, calendar, clock, telemetry: { metrics } }) =>
    every({ restMs: 15_000, stallMs: LONG_STALL_MS }, async () => {
      const overdue = await announceOverdue(database, calendar(), clock());
      for (const kind of [...SOURCE_KINDS, 'payment'])
        metrics.overdue.set({ kind }, overdue.filter((each) => each.kind === kind).length);
      metrics.waitingFiles.set(await waitingFileCount(database.knex));
      metrics.failingSources.set(
        (await allSources(database.knex)).filter(({ problem }) => problem !== null).length,
      );
      return false;
    }),
);
