import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Webhook } from 'standardwebhooks';
import { launch } from '../../support/cli';
import { eventually, newFolder, ROOT } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, withService } from '../../support/service';

const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
const feedOf = async (s) => (await s.api('GET', '/v1/events?limit=1000')).body.data;

/** The balance that the receiver comes to, given these events in this order. */
async function balanceAfter(events) {
  const file = join(newFolder(), 'core.db');
  const core = launch(process.execPath, [join(ROOT, 'test/clients/receiver-of-0.2.js'), file], {
    env: { PORT: '0', GDN_WEBHOOK_SECRET: SECRET },
  });
  try {
    const url = await eventually(() => /http\S+/.exec(core.output.stdout)[0]);
    for (const event of events) {
      const [body, now] = [JSON.stringify(event), new Date()];
      const headers = {
        'webhook-id': event.id,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        'webhook-signature': new Webhook(SECRET).sign(event.id, now, body),
      };
      expect((await fetch(url, { method: 'POST', headers, body })).status).toBe(204);
    }
  } finally {
    core.child.kill();
    await core.ended;
  }
  const database = new Sqlite(file);
  const cents = database.prepare('select sum(cents) from balances').pluck().get();
  database.close();
  return cents;
}

test('the receiver that release 0.2 gave as its example applies a top-up, a partial reversal and a reversal from the core once, in any order', async () => {
  const events = await withService({}, async (s) => {
    const f = financeOf(s);
    const [more, less, gone] = [await f.paid('20'), await f.paid('30'), await f.paid('400')];
    await f.sweep(40_000);
    await f.settle([
      [more, '21'],
      [less, '30'],
      [less, '-2'],
      [{ source: 'lost' }, '7'],
      [gone, '400'],
      [gone, '-400'],
    ]);
    for (const each of await f.open())
      await f.takeAdvice(each, each.account_reference ? {} : { account_reference: 'sandbox-active' });
    expect((await s.hold(gone)).state).toBe('reversed');
    return feedOf(s);
  });
  for (const order of [events, events.toReversed()])
    expect(await balanceAfter([...order, ...order])).toBe(5600);
});

test.each(['commit', 'auth', 'source'])(
  'it credits once a deposit that a restore lost, and finance recovered by its %s',
  async (name) => {
    const [before, named] = await withService({}, async (s) => {
      const auth = await s.auth();
      const names = {
        commit: await s.commit(auth),
        auth,
        source: { source: auth.sent.SourceAccount.AccountReferenceNumber },
      };
      return [await feedOf(s), names[name]];
    });
    const [recovered, reversed] = await withService({}, async (s) => {
      const f = financeOf(s);
      await f.settle([[named, '20']]);
      await f.takeAdvice((await f.open())[0], { account_reference: 'sandbox-active' });
      const events = await feedOf(s);
      s.clock.advance(DAY);
      await f.settle([[named, '-5']]);
      await f.takeAdvice((await f.open())[0]);
      return [events, await feedOf(s)];
    });
    expect([
      await balanceAfter([...before, ...recovered]),
      await balanceAfter([...before, ...reversed]),
    ]).toEqual([2000, 1500]);
  },
);
