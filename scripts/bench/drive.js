// The benchmark's traffic: as fast as it is answered, or at a fixed rate.
const { randomInt } = require('node:crypto');
const { setTimeout: sleep } = require('node:timers/promises');
const { build } = require('hdr-histogram-js');
const { loadAccountNumber } = require('../../dist/src/simulator/load/scenario');
const { ACCOUNTS } = require('./contenders');
const { processorMs } = require('./results');
const { Till } = require('./till');
const { Tills } = require('./tills');

const CALLERS = 64;
/** However far behind it is, the client stops to read answers after this many sends. */
const MAX_AT_ONCE = 100;

let serial = 0;

/** Its source reference is in no order, as Green Dot's may be, and is never used twice. */
const newDeposit = ({ accounts = ACCOUNTS }) => ({
  account: loadAccountNumber(randomInt(accounts)),
  source: `${randomInt(1e10, 1e11)}${String(++serial).padStart(9, '0')}`,
});

/** Each caller sends an Auth and its commit as fast as it is answered. The times are microseconds for each call. */
async function capacity(contender, seconds, callers = CALLERS) {
  const [startMs, serverBefore, ownBefore] = [
    performance.now(),
    processorMs(contender.pid),
    process.cpuUsage(),
  ];
  let calls = 0;
  const caller = async () => {
    const till = new Till(contender.url, contender.secure);
    while (performance.now() - startMs < seconds * 1000) {
      const deposit = newDeposit(contender);
      await till.approved('AuthCommit', { ...deposit, original: await till.approved('Auth', deposit) });
      calls += 2;
    }
    till.close();
  };
  await Promise.all(Array.from({ length: callers }, caller));
  // Work that a contender has put off, such as delivering its events, counts against it.
  await contender.settled?.();
  const { user, system } = process.cpuUsage(ownBefore);
  return {
    rate: calls / ((performance.now() - startMs) / 1000),
    serverUs: ((processorMs(contender.pid) - serverBefore) * 1000) / calls,
    clientUs: (user + system) / calls,
  };
}

/**
 * Offers Auths at a fixed rate, on a new connection whenever none is free. An approval is committed, with retries.
 * An Auth is timed from when it was due, and counts as approved only within 4 s of that.
 * It goes on after `seconds` for as long as `goesOn` says.
 */
async function offered(contender, authsPerSecond, seconds, goesOn = () => false) {
  const [tills, open] = [new Tills(contender), new Set()];
  const counts = { inTime: 0, faults: 0, committed: 0, unanswered: 0 };
  const times = build({ numberOfSignificantValueDigits: 3 });
  const deposit = async (dueMs) => {
    const values = newDeposit(contender);
    const original = await tills.call('Auth', values);
    if (original === null) return void counts.faults++;
    const ms = Math.max(performance.now() - dueMs, 0);
    times.recordValue(Math.round(ms * 1000));
    if (ms <= 4000) counts.inTime++;
    for (let tries = 0; tries < 5; tries++)
      if (await tills.call('AuthCommit', { ...values, original })) return void counts.committed++;
    counts.unanswered++;
  };

  const startMs = performance.now();
  for (let sent = 0, endS = seconds; sent < authsPerSecond * endS; await sleep(2)) {
    const nowS = (performance.now() - startMs) / 1000;
    if (goesOn()) endS = Math.max(endS, nowS + 1);
    const due = Math.min(endS, nowS) * authsPerSecond;
    for (const last = sent + MAX_AT_ONCE; sent < Math.min(due, last); sent++) {
      const running = deposit(startMs + (sent * 1000) / authsPerSecond).finally(() => open.delete(running));
      open.add(running);
    }
  }
  await Promise.all(open);
  const elapsedS = (performance.now() - startMs) / 1000;
  tills.close();
  const [p50Ms, p99Ms] = [50, 99].map((percentile) =>
    Math.round(times.getValueAtPercentile(percentile) / 1000),
  );
  const approvedPerSecond = counts.inTime / elapsedS;
  return { ...counts, p50Ms, p99Ms, elapsedS, connections: tills.opened, approvedPerSecond };
}

/** The server's microseconds for each call, when each has a new connection. */
async function onNewConnections(contender, seconds, resumes) {
  const [startMs, before] = [performance.now(), processorMs(contender.pid)];
  let [calls, session] = [0, undefined];
  const once = async (operation, values) => {
    const till = new Till(contender.url, { ...contender.secure, session });
    if (resumes) till.socket.on('session', (ticket) => (session = ticket));
    calls++;
    return till.approved(operation, values).finally(() => till.close());
  };
  const caller = async () => {
    while (performance.now() - startMs < seconds * 1000) {
      const deposit = newDeposit(contender);
      await once('AuthCommit', { ...deposit, original: await once('Auth', deposit) });
    }
  };
  await Promise.all(Array.from({ length: 16 }, caller));
  return ((processorMs(contender.pid) - before) * 1000) / calls;
}

module.exports = { capacity, offered, onNewConnections };
