// The one client of the benchmark, in its two manners.
const { randomInt } = require('node:crypto');
const { Client } = require('../../dist/src/simulator/client');
const { runLoad } = require('../../dist/src/simulator/load/run-load');
const { LOAD_PROGRAM, loadAccountNumber } = require('../../dist/src/simulator/load/scenario');
const { message, randomDigits } = require('../../dist/src/simulator/messages');
const { ACCOUNTS } = require('./contenders');

const CALLERS = 64;

const clientOf = ({ url }) =>
  new Client({ url, login: { partnerCode: 'SANDBOX', userName: 'sandbox', password: 'sandbox' } });

/** Calls a second, with each caller sending an Auth and its commit as fast as it is answered. */
async function capacity(contender, seconds) {
  const client = clientOf(contender);
  const startMs = performance.now();
  let calls = 0;
  const approved = async (call) => {
    const exchange = await client.send(call);
    if (exchange.code !== '00')
      throw new Error(`${contender.url}: ${call.operation} got ${exchange.summary}`);
    calls++;
    return exchange;
  };
  const caller = async () => {
    while (performance.now() - startMs < seconds * 1000) {
      const account = loadAccountNumber(randomInt(contender.accounts ?? ACCOUNTS));
      const deposit = {
        program: LOAD_PROGRAM,
        account,
        amountCents: 2000,
        sourceReference: randomDigits(20),
        retailer: 'Bench',
      };
      const auth = await approved(message('Auth', deposit));
      await approved(message('AuthCommit', deposit, auth.field('ConfirmationID')));
    }
  };
  await Promise.all(Array.from({ length: CALLERS }, caller));
  // Work that a contender has put off, such as delivering its events, counts against it.
  await contender.settled?.();
  const rate = calls / ((performance.now() - startMs) / 1000);
  await client.close();
  return rate;
}

/** The same traffic at a fixed rate, as `gdn load` sends and times it. */
async function atRate(contender, rate, seconds) {
  const client = clientOf(contender);
  const scenario = {
    rate: Math.round(rate),
    seconds,
    accounts: ACCOUNTS,
    mix: { commit: 1 },
    retries: 0,
    followUpMs: 0,
  };
  const report = await runLoad(client, {
    scenario,
    program: LOAD_PROGRAM,
    accountAt: loadAccountNumber,
    allowFaults: true,
    signal: new AbortController().signal,
  });
  await client.close();
  return report;
}

module.exports = { atRate, capacity };
