import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Webhook } from 'standardwebhooks';
import { WebhookSender } from '../../../src/features/events/webhook-sender';
import { SignedPoster } from '../../../src/features/events/signed-post';
import { wholeBody } from '../../../src/store/event-row';
import { gdnOn, launch, serve } from '../../support/cli';
import {
  eventually,
  newLedgerUrl,
  newFolder,
  onBothDatabases,
  PROGRAMS,
  ROOT,
  tally,
  testMeanwhile,
  times,
} from '../../support/environment';
import { runSql } from '../../support/locks';
import { startServer } from '../../support/proxy';
import { HOUR, openStore, withService } from '../../support/service';
import { moreDeposits, startTills } from '../../support/tills';
import { CARD } from '../../support/wire';

const [SECRET, NEXT] = [1, 2].map((fill) => `whsec_${Buffer.alloc(32, fill).toString('base64')}`);

async function withReceiver(statusOf, work) {
  const received = [];
  const receiver = await startServer((request, body, response) => {
    received.push({ event: JSON.parse(body), body, headers: request.headers });
    const status = statusOf(received.at(-1).event);
    if (status) response.writeHead(status, { Location: '/elsewhere' }).end();
  });
  return work(receiver.url, received).finally(receiver.close);
}

onBothDatabases('events', (dialect) => {
  test('tell of each change once, signed with both secrets, numbered for each hold, and of no replay', () =>
    withReceiver(
      () => 202,
      (url, received) =>
        withService(
          {
            dialect,
            settings: { GDN_WEBHOOK_URL: url, GDN_WEBHOOK_SECRET: SECRET, GDN_WEBHOOK_SECRET_NEXT: NEXT },
          },
          async (s) => {
            const twice = async (call) => (await call(), call());
            const [reversed, voided, expired, declined] = [
              await s.auth(),
              await s.auth(),
              await s.auth(),
              await s.auth(CARD, { Amount: '5000' }),
            ];
            for (const auth of [reversed, declined]) await s.replay(auth);
            await twice(() => s.commit(reversed));
            for (const auth of [reversed, voided]) await twice(() => s.void(auth));
            await twice(() => s.commit(voided));
            s.clock.advance(10 * HOUR);

            await eventually(async () =>
              expect(await s.rows('events').pluck('status')).toEqual(times(9, () => 'delivered')),
            );
            const story = ({ ConfirmationID, RequestID }) =>
              received
                .map(({ event }) => ({ type: event.type, ...event.data[0].payload }))
                .filter((each) =>
                  ConfirmationID ? each.confirmation_id === ConfirmationID : each.request_id === RequestID,
                )
                .map(
                  (each) => `${each.sequence ?? '-'} ${each.type} ${each.state ?? each.outcome ?? each.kind}`,
                )
                .sort();
            expect([reversed, voided, expired, declined].map(story)).toEqual([
              [
                '1 transaction.pended held',
                '2 transaction.completed committed',
                '3 transaction.reversed reversed',
              ],
              [
                '- exception.opened commit_after_void',
                '1 transaction.pended held',
                '2 transaction.released voided',
              ],
              ['1 transaction.pended held', '2 transaction.released expired'],
              ['- transaction.declined amount_out_of_range'],
            ]);
            for (const { event, body, headers } of received) {
              for (const secret of [SECRET, NEXT])
                expect(new Webhook(secret).verify(body, headers)).toEqual(event);
              expect(headers).toMatchObject({ 'webhook-id': event.id, 'gdn-delivery-count': '1' });
              expect(body).not.toContain(CARD);
              expect((await s.api('GET', event.data[0].ref)).status).toBe(200);
            }
          },
        ),
    ));

  test('are retried with back-off for 72 hours, hold up no other, and can then be replayed', () => {
    let poison = 302;
    return withReceiver(
      (event) => (event.data[0].payload.amount_cents === 666 ? poison : 200),
      (url, received) =>
        withService({ dialect, sweeper: false }, async (s) => {
          const sender = new WebhookSender(s.database, s.vault, new SignedPoster(url, [SECRET]), s.clock);
          const round = async () => (await sender.turn(), await sender.idle(), sender.turn(0));
          await s.auth(CARD, { Amount: '6.66' });
          await s.auth();
          const start = s.clock();
          expect(await round()).toMatchObject({ delivered: 1, retried: 1, lastError: 'HTTP 302' });

          const waits = [];
          for (let row; (row = await s.rows('events', { status: 'pending' }).first()); await round()) {
            waits.push(row.next_attempt_at - s.clock());
            s.clock.advance(waits.at(-1));
          }
          expect([
            waits[0] <= 4000,
            waits[5] > 60_000,
            Math.max(...waits) <= HOUR,
            new Set(waits.slice(-10)).size > 1,
          ]).toEqual([true, true, true, true]);
          expect(Math.floor((s.clock() - start) / HOUR)).toBe(72);
          expect(received.at(-1).headers).toMatchObject({
            'gdn-delivery-count': String(waits.length + 1),
            'gdn-first-sent': new Date(start).toISOString(),
          });
          expect(await s.metrics()).toContain('gdn_failed_events 1');

          const [failed] = JSON.parse((await gdnOn(s, 'events list --status failed --format json')).stdout);
          expect((await gdnOn(s, 'events replay no-such-id')).code).toBe(1);
          expect((await gdnOn(s, `events replay ${failed.id}`)).stdout).toBe('1 event queued\n');
          poison = 204;
          expect(await round()).toMatchObject({ delivered: 1 });
          expect(received.at(-1).event.id).toBe(failed.id);
          await sender.close();
        }),
    );
  });

  test("are shared between nodes, and a dead node's are taken over within 30 s", () => {
    let status = null;
    return withReceiver(
      () => status,
      (url, received) =>
        withService({ dialect }, async (s) => {
          const posters = times(3, () => new SignedPoster(url, [SECRET]));
          const [dead, ...living] = posters.map(
            (poster) => new WebhookSender(s.database, s.vault, poster, s.clock),
          );
          await Promise.all(times(25, () => s.auth()));
          await dead.turn(5);
          await eventually(() => expect(received).toHaveLength(5));
          status = 200;
          const round = () =>
            Promise.all(
              living.map(
                async (sender) => (
                  await sender.turn(10),
                  await sender.idle(),
                  (await sender.turn(0)).delivered
                ),
              ),
            );
          expect(await round()).toEqual([10, 10]);
          expect(await round()).toEqual([0, 0]);
          s.clock.advance(29_000);
          await round();
          expect(tally(Object.values(tally(received.map(({ event }) => event.id))))).toEqual({ 1: 20, 2: 5 });
          await Promise.all(posters.map((poster) => poster.close()));
        }),
    );
  });
});

async function deliverThroughTrouble(dialect) {
  const coreFile = join(newFolder(), 'core.db');
  const core = launch(process.execPath, [join(ROOT, 'test/clients/receiver-of-0.2.js'), coreFile], {
    env: { PORT: '0', GDN_WEBHOOK_SECRET: SECRET },
  });
  const coreUrl = await eventually(() => /http\S+/.exec(core.output.stdout)[0]);
  const arrived = new Map();
  let mood = 'fail';
  const front = await startServer(async (request, body, response) => {
    if (mood === 'fail' || body === '') return response.writeHead(503).end();
    const headers = Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => /^(webhook-|content-type)/.test(name)),
    );
    const { status } = await fetch(coreUrl, { method: 'POST', headers, body });
    arrived.set(request.headers['webhook-id'], body);
    // It has applied the event, and never says so: the worst case for doing it twice.
    if (mood !== 'hang') response.writeHead(status).end();
  });
  const env = {
    GDN_DATABASE_URL: await newLedgerUrl(dialect),
    GDN_WEBHOOK_URL: front.url,
    GDN_WEBHOOK_SECRET: SECRET,
  };
  let node = await serve(env);
  const store = await openStore(env.GDN_DATABASE_URL);
  try {
    // Its event is written first, and then rolled back with the rest.
    await runSql(
      env.GDN_DATABASE_URL,
      ...(dialect === 'sqlite'
        ? [
            `create trigger doom after insert on events when new.body like '%,99999,%' begin select raise(abort, 'no'); end`,
          ]
        : [
            `create function doom() returns trigger language plpgsql as $$ begin raise 'no'; end $$`,
            `create trigger doom after insert on events for each row when (new.body like '%,99999,%') execute function doom()`,
          ]),
    );
    expect((await node.auth(CARD, { Amount: '999.99' })).faultcode).toBe('s:Server');

    const tills = startTills(() => [node.url], [CARD], 2);
    await moreDeposits(tills, 15);
    mood = 'hang';
    await eventually(() => expect(arrived.size).toBeGreaterThan(5));
    await node.stop('SIGKILL');
    mood = 'well';
    node = await serve(env);
    await moreDeposits(tills, 15);
    await tills.stop();

    // The monitor may still add the event of an alert.
    await eventually(async () => {
      const events = await store.rows('events');
      expect(events.filter(({ status }) => status !== 'delivered')).toEqual([]);
      expect(arrived).toEqual(
        new Map(
          events
            .filter(({ type }) => !type.startsWith('alert.'))
            .map((event) => [event.event_id, wholeBody(event)]),
        ),
      );
    }, 60_000);
    expect([...arrived.values()].join()).not.toContain('"amount_cents":99999,');
    const file = new Sqlite(coreFile);
    expect(file.prepare('select cents from balances').pluck().all()).toEqual([
      [...tills.told.values()].reduce((sum, cents) => sum + cents),
    ]);
    file.close();
  } finally {
    core.child.kill();
    await Promise.all([node.stop(), store.database.close(), front.close()]);
  }
}

// Each waits for the killed service's claims to run out.
for (const [dialect, name] of [
  ['sqlite', 'SQLite'],
  ['postgres', 'PostgreSQL'],
]) {
  (dialect === 'sqlite' || PROGRAMS.postgres ? testMeanwhile : test.skip)(
    `events, on ${name}, all reach a receiver, which fails, hangs and recovers while the service is killed; it credits exactly once`,
    () => deliverThroughTrouble(dialect),
    180_000,
  );
}
