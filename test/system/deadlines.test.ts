import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeWith, eventually, onBothDatabases, testMeanwhile } from '../support/environment';
import { lockLedger, outsider, runSql } from '../support/locks';
import { HOUR, useService, withService } from '../support/service';
import { deposit } from '../support/wire';

/** A call can get its fault while the writer's last try at it still waits for the lock, and would win it. */
const lastTryEnded = () => sleep(1000);

onBothDatabases('while another connection holds the write lock', (dialect) => {
  const s = useService({ dialect });

  test('Ping and the probes answer, an Auth faults and leaves no hold, and a commit waits and is judged at its receipt', async () => {
    const account = await s.account();
    const held = await s.auth(account.card);
    const unlock = await lockLedger(s.databaseUrl);
    const order = [];
    const noted = (name, pending) => pending.then((reply) => (order.push(name), reply));

    const commit = noted('commit', s.commit(held));
    const auth = noted('auth', s.auth(account.card));
    await sleep(300);
    // However slow the service is, it has read the commit by the time that it answers a later call.
    expect((await noted('ping', s.ping())).ResponseCode).toBe('00');
    s.clock.advance(11 * HOUR);
    for (const probe of ['healthz', 'readyz'])
      expect((await noted(probe, fetch(`${s.adminUrl}/${probe}`))).status).toBe(200);
    expect(await auth).toMatchObject({ status: 500, faultcode: 's:Server' });
    await lastTryEnded();
    await unlock();

    expect(await commit).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
    expect(order).toEqual(['ping', 'healthz', 'readyz', 'auth', 'commit']);
    expect(await s.rows('holds', { account_reference: account.reference })).toHaveLength(1);
    expect(await s.metrics()).toContain('gdn_deadline_misses_total{operation="Auth"} 1');
  });
});

onBothDatabases('when the store refuses a write', (dialect) => {
  const s = useService({ dialect });
  const [poison, cure] =
    dialect === 'sqlite'
      ? [
          `create trigger poison before insert on calls when new.amount_cents = 666 begin select raise(abort, 'poison'); end`,
          'drop trigger poison',
        ]
      : [
          'alter table calls add constraint poison check (amount_cents <> 666) not valid',
          'alter table calls drop constraint poison',
        ];

  test('each call faults with nothing half done, its neighbors in the batch succeed, and a retry posts once', async () => {
    const account = await s.account();
    const [bad, good] = [await s.auth(account.card, { Amount: '6.66' }), await s.auth(account.card)];
    await runSql(s.databaseUrl, poison);
    const unlock = await lockLedger(s.databaseUrl);
    const pending = Promise.all([
      s.commit(bad),
      s.void(bad),
      s.auth(account.card, { Amount: '6.66' }),
      s.commit(good),
    ]);
    await sleep(300);
    await unlock();

    expect((await pending).map((reply) => reply.ResponseCode ?? reply.faultcode)).toEqual([
      's:Server',
      's:Server',
      's:Server',
      '00',
    ]);
    expect(await s.balance(account)).toEqual({ posted_cents: 2000, pending_cents: 666 });
    await runSql(s.databaseUrl, cure);
    expect((await s.commit(bad)).Balance).toBe('26.66');
  });
});

describeWith(['postgres'], 'on PostgreSQL', () => {
  const s = useService({ dialect: 'postgres' });
  /** Makes the COMMIT of a transaction that writes the given amount do something first. */
  const atCommit = (name, cents, body) =>
    runSql(
      s.databaseUrl,
      `create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return null; end $$`,
      `create constraint trigger ${name} after insert on calls initially deferred for each row when (new.amount_cents = ${cents}) execute function ${name}()`,
    );

  test('an Auth whose write lands after its deadline is released at once', async () => {
    const account = await s.account();
    await atCommit('slow', 777, 'perform pg_sleep(4)');
    expect((await s.call('Auth', deposit(account.card, { Amount: '7.77' }))).faultcode).toBe('s:Server');
    await eventually(async () =>
      expect(await s.rows('holds', { account_reference: account.reference })).toMatchObject([
        { state: 'voided' },
      ]),
    );
  });

  test('a connection that ends during COMMIT gives a fault, and the retry posts once', async () => {
    const account = await s.account();
    const auth = await s.auth(account.card, { Amount: '8.88' });
    await atCommit('cut', 888, 'perform pg_terminate_backend(pg_backend_pid()), pg_sleep(1)');
    expect((await s.commit(auth)).faultcode).toBe('s:Server');
    await runSql(s.databaseUrl, 'drop trigger cut on calls');
    expect(await s.commit(auth)).toMatchObject({ ResponseCode: '00', Balance: '8.88' });
  });

  test('one locked account holds up no other', async () => {
    const [locked, free] = [await s.account(), await s.account()];
    const auth = await s.auth(locked.card);
    const connection = await outsider(s.databaseUrl);
    await connection.run(`select pg_advisory_lock(hashtextextended('account:${locked.reference}', 0))`);
    const commit = s.commit(auth);
    expect((await s.commit(await s.auth(free.card))).ResponseCode).toBe('00');
    expect((await s.hold(auth)).state).toBe('held');
    await connection.close();
    expect((await commit).ResponseCode).toBe('00');
  });
});

testMeanwhile(
  'a commit and a void fault once the lock has outlasted their deadline, and idle callers are cut off meanwhile',
  () =>
    withService({}, async (s) => {
      const [first, second] = [await s.auth(), await s.auth()];
      const idlers = [
        '',
        'POST /GDNPartnerAPI HTTP/1.1\r\n',
        'POST /GDNPartnerAPI HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n<',
      ].map((text) => {
        const socket = connect(new URL(s.url).port, '127.0.0.1').resume();
        socket.write(text);
        return once(socket, 'close');
      });
      const unlock = await lockLedger(s.databaseUrl);
      const replies = await Promise.all([s.commit(first), s.void(second)]);
      await lastTryEnded();
      await unlock();
      await Promise.all(idlers);

      expect(replies).toMatchObject([
        { status: 500, faultcode: 's:Server' },
        { status: 500, faultcode: 's:Server' },
      ]);
      expect([(await s.hold(first)).state, (await s.hold(second)).state]).toEqual(['held', 'held']);
      expect(await s.commit(first)).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
    }),
);
