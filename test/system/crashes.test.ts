// Real processes, really killed. Afterwards the books equal what the client was told.
import { GDN, serve } from '../support/cli';
import { describeWith, eventually, newDatabaseUrl, onBothDatabases, times } from '../support/environment';
import { createDatabase, startPostgres } from '../support/postgres';
import { openStore } from '../support/service';
import { expectBooksAsTold, moreDeposits, startTills } from '../support/tills';
import { CARD } from '../support/wire';

async function audit(url, tills) {
  const store = await openStore(url);
  await expectBooksAsTold(store, tills).finally(() => store.database.close());
}

onBothDatabases('under load', (dialect) => {
  test('SIGKILL loses and doubles nothing', async () => {
    const env = { GDN_DATABASE_URL: await newDatabaseUrl(dialect) };
    let node = await serve(env);
    const tills = startTills(() => [node.url], [CARD]);
    for (let kill = 0; kill < 3; kill++) {
      await moreDeposits(tills);
      await node.stop('SIGKILL');
      node = await serve(env);
    }
    await tills.stop();
    await node.stop();
    expect(tills.failures).toBeGreaterThan(0);
    await audit(env.GDN_DATABASE_URL, tills);
  });
});

describeWith(['postgres'], 'a crash of PostgreSQL under two nodes', () => {
  test('loses and doubles nothing, and the nodes recover by themselves', async () => {
    // The service must not inherit a server's choice to answer before the disk has the commit.
    const postgres = await startPostgres('-c synchronous_commit=off -c wal_writer_delay=10000');
    const nodes = [];
    try {
      const env = { GDN_DATABASE_URL: await createDatabase(postgres.url) };
      nodes.push(...(await Promise.all(times(2, () => serve(env)))));
      const probe = async (name) => (await fetch(`${nodes[0].adminUrl}/${name}`)).status;
      const tills = startTills(() => nodes.map((node) => node.url), [CARD]);
      await moreDeposits(tills);

      postgres.crash();
      await eventually(async () =>
        expect([await probe('readyz'), await probe('healthz')]).toEqual([503, 200]),
      );
      expect(await (await fetch(`${nodes[0].adminUrl}/metrics`)).text()).toContain('gdn_database_up 0');
      postgres.start();

      await moreDeposits(tills);
      await tills.stop();
      expect(await probe('readyz')).toBe(200);
      expect(tills.failures).toBeGreaterThan(0);
      await audit(env.GDN_DATABASE_URL, tills);
      expect((await Promise.all(nodes.map((node) => node.stop()))).map(({ code }) => code)).toEqual([0, 0]);
    } finally {
      for (const node of nodes) node.child.kill('SIGKILL');
      postgres.remove();
    }
  });
});

test('a disk that fills gives faults and no damage', async () => {
  const env = { GDN_DATABASE_URL: await newDatabaseUrl() };
  // A limit on file size fails a write as a full disk does, and needs no privileges.
  let node = await serve(env, {
    command: ['sh', '-c', 'ulimit -f 3000; exec "$0" "$1" serve --sandbox', process.execPath, GDN],
  });
  const tills = startTills(() => [node.url], [CARD]);
  await eventually(() => expect(tills.failures).toBeGreaterThan(20), 50_000);
  await eventually(() => expect(node.output.stderr).toContain('"outcome":"store_failed"'));
  expect((await node.ping()).ResponseCode).toBe('00');
  await eventually(async () => expect((await fetch(`${node.adminUrl}/readyz`)).status).toBe(503));

  await node.stop();
  node = await serve(env);
  await moreDeposits(tills);
  await tills.stop();
  await node.stop();
  await audit(env.GDN_DATABASE_URL, tills);
});
