import { setTimeout as sleep } from 'node:timers/promises';
import { times } from './environment';
import { deposit, greenDot } from './wire';

/** Cashiers who keep depositing through any outage, retrying as Green Dot does, and note what they were told. */
export function startTills(urls, cards, count = 8) {
  const told = new Map();
  const tills = { told, failures: 0, stopping: false };
  let turn = 0;
  const attempt = async (call) => {
    const reply = await call(greenDot(urls()[turn++ % urls().length])).catch(() => ({}));
    if (reply.ResponseCode === undefined) {
      tills.failures++;
      await sleep(50);
    }
    return reply;
  };
  const untilAnswered = async (call) => {
    for (const giveUpAt = Date.now() + 60_000; Date.now() < giveUpAt;) {
      const reply = await attempt(call);
      if (reply.ResponseCode === undefined) continue;
      expect(reply.ResponseCode).toBe('00');
      return reply;
    }
    throw new Error('The service never came back');
  };

  const running = times(count, async (till) => {
    for (let round = till; !tills.stopping; round++) {
      const cents = 100 + ((round * 37) % 900);
      const sent = deposit(cards[round % cards.length], { Amount: (cents / 100).toFixed(2) });
      const auth = await attempt((client) => client.call('Auth', sent));
      if (auth.ResponseCode !== '00' || round % 7 === 0) {
        await untilAnswered((client) => client.void({ sent }));
        continue;
      }
      const commit = await untilAnswered((client) => client.commit(auth));
      if (round % 5 === 0) await untilAnswered((client) => client.void(commit));
      else told.set(auth.ConfirmationID, cents);
    }
  });
  return Object.assign(tills, { stop: () => ((tills.stopping = true), Promise.all(running)) });
}

export async function expectBooksAsTold(store, { told }) {
  const committed = await store.rows('report_holds', { state: 'committed' });
  expect(new Map(committed.map((hold) => [hold.confirmation_id, hold.amount_cents]))).toEqual(told);
  const balances = await store.rows('report_balances');
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  expect([
    sum(balances.map((row) => row.posted_cents)),
    sum(balances.map((row) => row.pending_cents)),
  ]).toEqual([sum([...told.values()]), 0]);
  expect(await store.problems()).toEqual([]);
}

/** Resolves once the tills have made some more deposits. */
export async function moreDeposits(tills, count = 30) {
  const target = tills.told.size + count;
  for (const giveUpAt = Date.now() + 40_000; tills.told.size < target; await sleep(10)) {
    if (Date.now() > giveUpAt) throw new Error('Deposits have stopped');
  }
}
