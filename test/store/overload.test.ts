import { setTimeout as sleep } from 'node:timers/promises';
import { Intake } from '../../src/soap/intake';
import { BatchWriter } from '../../src/store/batch-writer';
import { tally, times } from '../support/environment';

/** A writer whose first batch waits until it is let go. */
function stalledWriter() {
  const batches = [];
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  const writer = new BatchWriter(async (commands) => {
    batches.push(commands.map((command) => command.type));
    await gate;
    return commands.map(() => ({ outcome: 'done' }));
  });
  return { writer, batches, release };
}

test('a commit passes the Auths that are waiting, and what queued meanwhile shares one batch', async () => {
  const { writer, batches, release } = stalledWriter();
  const pending = [writer.submit({ type: 'auth' })];
  await sleep(1);
  pending.push(...times(400, () => writer.submit({ type: 'auth' })), writer.submit({ type: 'commit' }));
  release();
  await Promise.all(pending);
  expect(batches.map(tally)).toEqual([{ auth: 1 }, { auth: 249, commit: 1 }, { auth: 151 }]);
});

test('the queue is bounded, Auths do not use up the room of commits, and a command past its deadline never starts', async () => {
  const { writer, batches, release } = stalledWriter();
  const first = writer.submit({ type: 'void' });
  await sleep(1);
  const outcomes = [
    ...times(4100, () => writer.submit({ type: 'auth' }, 5)),
    writer.submit({ type: 'commit' }),
  ].map((each) =>
    each.then(
      () => 'ran',
      (error) => error.reason,
    ),
  );
  await sleep(20);
  release();
  await first;
  expect(tally(await Promise.all(outcomes))).toEqual({ timeout: 4000, overloaded: 100, ran: 1 });
  expect(batches.flat()).toEqual(['void', 'commit']);
});

test('the intake reads commits first, waits out a burst, and sheds Auths once their queue stands', async () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now);
  const intake = new Intake();
  const order = [];
  // Each call takes 10 ms to serve.
  const enter = (kind) =>
    intake.enter(kind === 'auth', 2000).then(
      () => ((now += 10), order.push(kind)),
      (fault) => order.push(fault.outcome),
    );
  await Promise.all([...times(1000, () => enter('auth')), enter('commit')]);
  clock.mockRestore();

  expect(order[0]).toBe('commit');
  expect(tally(order)).toEqual({ commit: 1, auth: 151, overloaded: 849 });
  await expect(intake.enter(false, 17 * 1024 * 1024)).rejects.toMatchObject({ faultCode: 'Server' });
});

test('the intake lets new connections in before it reads more calls, but not for ever', async () => {
  const intake = new Intake();
  let [turns, admitted] = [0, false];
  intake.noteConnection();
  intake.enter(true, 1).then(() => (admitted = true));
  for (; !admitted && turns < 100; turns++) {
    intake.noteConnection();
    await new Promise(setImmediate);
  }
  expect(turns).toBe(33);
});
