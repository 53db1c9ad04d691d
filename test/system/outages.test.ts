// A node outlives whatever happens between it and PostgreSQL. The tests mostly wait, so they run side by side.
import { setTimeout as sleep } from 'node:timers/promises';
import { gdn, serve } from '../support/cli';
import { describeWith, eventually, newDatabaseUrl } from '../support/environment';
import { createDatabase, sql } from '../support/postgres';
import { startReceiver } from '../support/receiver';
import { openStore } from '../support/service';
import { tcpProxy } from '../support/tcp-proxy';
import { deposit } from '../support/wire';

const ready = async (node) => (await fetch(`${node.adminUrl}/readyz`)).status;
const metrics = async (node) => (await fetch(`${node.adminUrl}/metrics`)).text();

function behindProxy(title, work) {
  test.concurrent(title, async () => {
    const databaseUrl = await newDatabaseUrl('postgres');
    const [proxy, receiver] = [await tcpProxy(databaseUrl), await startReceiver()];
    const node = await serve({ GDN_DATABASE_URL: proxy.url, ...receiver.settings });
    const store = await openStore(databaseUrl);
    try {
      await work({ node, proxy, store, receiver, databaseUrl });
      expect(await store.problems()).toEqual([]);
    } finally {
      node.child.kill('SIGKILL');
      await Promise.all([proxy.close(), receiver.close(), store.database.close()]);
    }
  });
}

describeWith(['postgres'], 'a node', () => {
  behindProxy(
    'recovers from connections that go silent, and stops although they do',
    async ({ node, proxy, store, receiver, databaseUrl }) => {
      const held = await node.auth();
      await eventually(() => expect(receiver.events).toHaveLength(1));
      const report = () =>
        fetch(`${node.adminUrl}/v1/reports/holds`, { headers: { Authorization: 'Bearer sandbox' } });
      await report();
      proxy.silence();
      // A heartbeat may be waiting on the silent connection, and a new one would let the probe through.
      proxy.target = null;
      await store.database.write(({ knex }) => knex('holds').update({ expires_at: 1 }));
      await eventually(async () => expect(await ready(node)).toBe(503));
      proxy.target = databaseUrl;

      await eventually(
        () =>
          expect(receiver.events.at(-1).payload).toMatchObject({
            confirmation_id: held.ConfirmationID,
            state: 'expired',
          }),
        30_000,
      );
      expect([await ready(node), (await report()).status, (await node.auth()).ResponseCode]).toEqual([
        200,
        200,
        '00',
      ]);
      expect(node.output.stderr).toContain('The database gave no answer');

      proxy.silence();
      expect((await node.stop()).code).toBe(0);
    },
  );

  behindProxy(
    'says which jobs have stalled while the database is away, and when they run again',
    async ({ node, proxy, databaseUrl }) => {
      const lastSweep = async () =>
        Number(/last_turn_timestamp_seconds{task="sweep"} (\S+)/.exec(await metrics(node))[1]);
      await eventually(async () => expect(await lastSweep()).toBeGreaterThan(0));
      proxy.target = null;
      proxy.cut();
      await eventually(() => expect(node.output.stderr).toMatch(/"task":"sweep"[^\n]*has stalled/), 30_000);
      expect(await metrics(node)).toContain('gdn_job_stalled{task="sweep"} 1');
      const before = await lastSweep();
      proxy.target = databaseUrl;
      await eventually(async () => expect(await lastSweep()).toBeGreaterThan(before));
      expect(await metrics(node)).toContain('gdn_job_stalled{task="sweep"} 0');
    },
  );

  behindProxy(
    'frees the locks of another that fell silent inside a statement',
    async ({ node, proxy, databaseUrl }) => {
      const other = await serve({ GDN_DATABASE_URL: databaseUrl });
      try {
        const auth = await other.auth();
        proxy.intercept = (bytes, line) => {
          if (bytes.toString('latin1', 0, 1) !== 'P' || !bytes.includes('insert into holds')) return false;
          line.server.write(bytes.subarray(0, 1 + bytes.readUInt32BE(1)));
          node.child.kill('SIGSTOP');
          return (line.isSilent = true);
        };
        node.auth().catch(() => undefined);
        const waiting = `select 1 from pg_stat_activity where datname = current_database() and state = 'active' and wait_event = 'ClientRead' and query like '%insert into holds%'`;
        await eventually(async () => expect(await sql(databaseUrl, waiting)).toHaveLength(1));
        expect((await other.commit(auth)).ResponseCode).toBe('00');
      } finally {
        await other.stop();
      }
    },
  );

  for (const [title, awayMs] of [
    ['lands late', 0],
    ['lands while the database is out of reach', 1500],
  ]) {
    behindProxy(
      `releases a faulted Auth whose COMMIT ${title}`,
      async ({ node, proxy, store, databaseUrl }) => {
        const ProgramNumber = await store.program({ daily_count: 1 });
        const { card } = await store.account({ program_number: ProgramNumber });
        proxy.intercept = (bytes, line) => {
          line.hasHold ||= bytes.includes(ProgramNumber);
          if (!line.hasHold || !bytes.includes('COMMIT')) return false;
          Object.assign(proxy, { intercept: null, target: awayMs ? null : databaseUrl });
          line.isSilent = true;
          line.node.destroy();
          void sleep(300).then(() => line.server.end(bytes));
          void sleep(awayMs).then(() => (proxy.target = databaseUrl));
          return true;
        };
        expect((await node.call('Auth', deposit(card, { ProgramNumber }))).faultcode).toBe('s:Server');
        await eventually(async () => expect(await store.rows('holds').pluck('state')).toEqual(['voided']));
        expect((await node.auth(card, { ProgramNumber })).ResponseCode).toBe('00');
      },
    );
  }

  behindProxy('throws away a connection that cannot write', async ({ node, proxy, databaseUrl }) => {
    const readOnly = (value) =>
      sql(
        process.env.TEST_POSTGRES_URL,
        `alter database ${databaseUrl.split('/').at(-1)} set default_transaction_read_only = ${value}`,
      );
    await readOnly('on');
    proxy.cut();
    await eventually(async () => expect((await node.auth(), node.output.stderr)).toContain('read-only'));
    for (let look = 0; look < 8; look++)
      expect((await node.auth(), await sleep(120), await ready(node))).toBe(503);
    expect(await metrics(node)).toContain('gdn_database_writable 0');
    await readOnly('off');
    await eventually(async () =>
      expect([(await node.auth()).ResponseCode, await ready(node)]).toEqual(['00', 200]),
    );
    expect(await metrics(node)).toContain('gdn_database_writable 1');
  });

  test.concurrent('refuses a database that cannot hold every name', async () => {
    const url = await createDatabase(process.env.TEST_POSTGRES_URL, `encoding 'LATIN1' template template0`);
    expect(await gdn('serve --sandbox', { GDN_DATABASE_URL: url })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('encoding is LATIN1'),
    });
  });
});
