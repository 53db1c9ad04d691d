const { contractInForce } = require('../../dist/src/green-dot/protocol/contract-in-force');
const { Client } = require('../../dist/src/simulator/client');
const { runLoad } = require('../../dist/src/simulator/load/run-load');
const { LOAD_PROGRAM, loadAccountNumber } = require('../../dist/src/simulator/load/scenario');
const { ACCOUNTS } = require('./contenders');

/** Deposits at a fixed rate, as `gdn load` sends and times them. */
async function atRate(contender, rate, seconds) {
  const login = { partnerCode: 'SANDBOX', userName: 'sandbox', password: 'sandbox' };
  const client = new Client({ url: contender.url, login, contract: await contractInForce() });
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

const authOf = (report, answer) =>
  report.latencies.find((row) => row.operation === 'Auth' && row.answer === answer);

module.exports = { atRate, authOf };
