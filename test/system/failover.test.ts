// Two nodes under traffic, a primary with a synchronous streaming standby, and one address for both.
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../support/cli';
import { describeWith, eventually, times } from '../support/environment';
import { createDatabase, sql, startPostgres } from '../support/postgres';
import { startReceiver } from '../support/receiver';
import { openStore } from '../support/service';
import { tcpProxy } from '../support/tcp-proxy';
import { expectBooksAsTold, moreDeposits, startTills } from '../support/tills';
import { CARD } from '../support/wire';

describeWith(['postgres'], 'a primary with a synchronous standby', () => {
  test('can lose its standby, be mistaken for it, and fail over to it, with no node restarted', async () => {
    const closers = [];
    const kept = (part, close) => (closers.unshift(() => close(part)), part);
    try {
      const primary = kept(await startPostgres(), (each) => each.remove());
      const primaryUrl = await createDatabase(primary.url);
      const standby = kept(await startPostgres('', primary), (each) => each.remove());
      const standbyUrl = standby.url.replace(/[^/]*$/, primaryUrl.split('/').at(-1));
      await sql(primary.url, `alter system set synchronous_standby_names = '*'`);
      await sql(primary.url, 'select pg_reload_conf()');
      await eventually(async () =>
        expect(await sql(primary.url, 'select sync_state from pg_stat_replication')).toEqual([
          { sync_state: 'sync' },
        ]),
      );

      const address = kept(await tcpProxy(primaryUrl), (each) => each.close());
      const receiver = kept(await startReceiver(), (each) => each.close());
      const env = { GDN_DATABASE_URL: address.url, ...receiver.settings };
      const nodes = await Promise.all(
        times(2, async () => kept(await serve(env), (each) => each.child.kill('SIGKILL'))),
      );
      const areReady = (status) =>
        eventually(async () => {
          for (const node of nodes) expect((await fetch(`${node.adminUrl}/readyz`)).status).toBe(status);
        });
      const moveTo = (url) => ((address.target = url), address.cut());
      const tills = kept(
        startTills(() => nodes.map((node) => node.url), [CARD], 4),
        (each) => (each.stopping = true),
      );
      await moreDeposits(tills);

      moveTo(standbyUrl);
      await areReady(503);
      address.target = primaryUrl;
      await areReady(200);
      await moreDeposits(tills);

      // Nothing is confirmed without the standby, and the commits that wait for it do not pile up.
      standby.stop('immediate');
      await areReady(503);
      const [toldCount, waiting] = [
        tills.told.size,
        () => sql(primary.url, `select pid from pg_stat_activity where wait_event = 'SyncRep'`),
      ];
      const change = async () =>
        (
          await fetch(`${nodes[0].adminUrl}/v1/programs/unconfirmed`, {
            method: 'PUT',
            headers: { Authorization: 'Bearer sandbox' },
          })
        ).status;
      const tries = change().then(async (status) => [status, await change()]);
      const first = await eventually(async () => {
        const pids = (await waiting()).map(({ pid }) => pid);
        expect(pids).not.toEqual([]);
        return pids;
      });
      await eventually(async () =>
        expect((await waiting()).filter(({ pid }) => first.includes(pid))).toEqual([]),
      );
      for (let look = 0; look < 3; look++)
        expect((await sleep(300), await fetch(`${nodes[look % 2].adminUrl}/readyz`)).status).toBe(503);
      expect((await waiting()).length).toBeLessThanOrEqual(12);
      expect(tills.told.size).toBe(toldCount);
      expect(await tries).toEqual([503, 503]);
      standby.start();
      await moreDeposits(tills);

      primary.crash();
      standby.promote();
      moveTo(standbyUrl);
      await moreDeposits(tills);
      await tills.stop();
      await areReady(200);

      const store = kept(await openStore(standbyUrl), (each) => each.database.close());
      await expectBooksAsTold(store, tills);
      // An alert's event is for the feed alone.
      await eventually(async () => {
        const written = await store.rows('events').whereNot('type', 'like', 'alert.%').pluck('event_id');
        expect(new Set(receiver.events.map(({ id }) => id))).toEqual(new Set(written));
      }, 40_000);
      expect((await Promise.all(nodes.map((node) => node.stop()))).map(({ code }) => code)).toEqual([0, 0]);
    } finally {
      for (const close of closers) await close();
    }
  }, 180_000);
});
