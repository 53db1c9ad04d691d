import { setTimeout as sleep } from 'node:timers/promises';
import { Intake } from '../../src/green-dot/soap/intake';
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
  expect(tally(order)).toEqual({ commit: 1, auth: 155, overloaded: 845 });
  await expect(intake.enter(false, 17 * 1024 * 1024)).rejects.toMatchObject({ faultCode: 'Server' });
});

test('the intake takes a queue that keeps growing for an overload, and goes on serving through it', async () => {
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now);
  const intake = new Intake();
  const [served, shed] = [[], []];
  // Each turn brings 12 Auths and takes 10 ms, whatever it serves.
  for (; now < 2000; now += 10) {
    const since = now;
    times(12, () =>
      intake.enter(true, 1).then(
        () => served.push({ since, waitMs: now - since }),
        () => shed.push(now),
      ),
    );
    await new Promise(setImmediate);
  }
  while (intake.depth > 0) await new Promise(setImmediate);
  const shedCount = shed.length;
  // After a pause, a clump that takes 400 ms is a burst again.
  now += 200;
  await Promise.all(
    times(40, () =>
      intake.enter(true, 1).then(
        () => (now += 10),
        () => shed.push(now),
      ),
    ),
  );
  clock.mockRestore();
  expect(shed).toHaveLength(shedCount);
  const late = served.filter(({ since }) => since >= 1000);
  expect(shed[0]).toBe(800);
  expect(Math.max(...late.map(({ waitMs }) => waitMs))).toBeLessThanOrEqual(60);
  expect(late.length).toBeGreaterThan(400);
});

test.each([
  [0.1, 33],
  [10, 3],
])(
  'with turns of %d ms, the intake lets new connections in first, and reads a call in turn %d',
  async (turnMs, expected) => {
    const intake = new Intake();
    let [turns, admitted] = [0, false];
    const clock = jest.spyOn(performance, 'now').mockImplementation(() => turns * turnMs);
    intake.noteConnection();
    intake.enter(true, 1).then(() => (admitted = true));
    for (; !admitted && turns < 100; turns++) {
      intake.noteConnection();
      await new Promise(setImmediate);
    }
    clock.mockRestore();
    expect(turns).toBe(expected);
  },
);

test('in a flood of handshakes the intake answers all that it has read, shedding only Auths, and stops when the flood does', async () => {
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => 0);
  const intake = new Intake();
  /** What became of a clump of calls in its first turn. */
  async function clump(auths, commits, isHandshaking = true) {
    const seen = [];
    const enter = (kind) =>
      intake.enter(kind === 'auth', 1).then(
        () => seen.push(kind),
        () => seen.push(`shed ${kind}`),
      );
    if (isHandshaking) intake.noteHandshake();
    const all = [...times(auths, () => enter('auth')), ...times(commits, () => enter('commit'))];
    await new Promise(setImmediate);
    const first = tally(seen);
    await Promise.all(all);
    return first;
  }
  const handshakes = async (count) => {
    for (let turn = 0; turn < count; turn++) await clump(1, 0);
  };

  await handshakes(200);
  const whileFilling = await clump(100, 40);
  await handshakes(256);
  const inFlood = await clump(100, 40);
  await clump(1, 0, false);
  const afterwards = await clump(100, 40);
  clock.mockRestore();
  expect([whileFilling, inFlood, afterwards]).toEqual([
    { commit: 4 },
    { commit: 40, auth: 32, 'shed auth': 68 },
    { commit: 4 },
  ]);
});
