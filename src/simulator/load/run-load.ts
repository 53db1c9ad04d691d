import { setTimeout as sleep } from 'node:timers/promises';
import { formatDollars } from '../../ledger/money';
import { chunks } from '../../platform/chunks';
import { InputError } from '../../platform/errors';
import type { Client } from '../client';
import { message, randomDigits } from '../messages';
import { Pacer } from './pacer';
import type { Scenario } from './scenario';
import { type Latency, Tally } from './tally';
import { Traffic } from './traffic';

export interface LoadPlan {
  scenario: Scenario;
  program: string;
  accountAt: (index: number) => string;
  /** For a run that is meant to overload the endpoint. */
  allowFaults?: boolean | undefined;
  /** Ends the run early. Open deposits are still finished. */
  signal: AbortSignal;
  onProgress?: (fraction: number, tally: Tally) => void;
}

export interface LoadReport {
  passed: boolean;
  failures: string[];
  rate: number;
  seconds: number;
  calls: number;
  faults: number;
  wrong_answers: number;
  /** Commits and voids that never got a code, however often they were sent. */
  unanswered: number;
  credited_cents: number;
  balances_checked: number;
  /** How late calls left. If `limited`, the figures say more about the generator than the endpoint. */
  generator: { limited: boolean; lag_p99_ms: number; lag_max_ms: number };
  latencies: Latency[];
  examples: string[];
}

const BALANCES_TO_CHECK = 100;
const LAG_LIMIT_MS = 50;

export async function runLoad(client: Client, plan: LoadPlan): Promise<LoadReport> {
  const { scenario, accountAt, onProgress } = plan;
  const checks = Math.min(scenario.accounts, BALANCES_TO_CHECK);
  const watched = Array.from({ length: checks }, (_, index) =>
    accountAt(Math.floor(((index + 1) * scenario.accounts) / checks) - 1),
  );
  const before = await balancesOf(client, plan.program, watched, true);

  const [pacer, tally] = [new Pacer(), new Tally()];
  const outageMs = Math.min(scenario.outage?.seconds ?? 0, scenario.seconds) * 1000;
  let outage = scenario.outage
    ? sleep(outageMs, undefined, { signal: plan.signal }).catch(() => undefined)
    : null;
  void outage?.then(() => (outage = null));
  const traffic = new Traffic({ ...plan, client, pacer, tally, outage: () => outage });

  let open = 0;
  const broken = new AbortController();
  const start = (intendedMs: number) => {
    open++;
    traffic
      .play(intendedMs)
      .catch((error: unknown) => broken.abort(error))
      .finally(() => open--);
  };
  const ticker = setInterval(
    () => onProgress?.(pacer.slots / (scenario.rate * scenario.seconds), tally),
    200,
  );
  await pacer.run(scenario.rate, scenario.seconds, start, AbortSignal.any([plan.signal, broken.signal]));
  await pacer.drain(() => open === 0);
  clearInterval(ticker);
  broken.signal.throwIfAborted();

  let checked = 0;
  for (const [account, cents] of await balancesOf(client, plan.program, watched, false)) {
    const [opening, told] = [before.get(account), traffic.netCents.get(account) ?? 0];
    if (opening === undefined || traffic.unsure.has(account)) continue;
    checked++;
    if (cents - opening !== told) {
      tally.recordWrong(
        `The account ending ${account.slice(-4)} gained ${formatDollars(cents - opening)}, but its answers came to ${formatDollars(told)}`,
      );
    }
  }
  return reportOf(plan, pacer, tally, traffic, checked);
}

/** The wire has no balance inquiry, so each is an Auth that is then voided. */
async function balancesOf(
  client: Client,
  program: string,
  accounts: string[],
  mustApprove: boolean,
): Promise<Map<string, number>> {
  const balances = new Map<string, number>();
  const inquire = async (account: string) => {
    const deposit = { program, account, amountCents: 2000, sourceReference: randomDigits(20) };
    const auth = await client.send(message('Auth', deposit));
    if (auth.code === '00') await client.send(message('AuthVoid', deposit, auth.sent.requestId));
    else if (mustApprove) {
      const hint =
        auth.code === '04' || auth.code === '20'
          ? '. Does the endpoint have the accounts? See --seed and --account'
          : '';
      throw new InputError(
        `No load was sent: a first $20 Auth for the account ending ${account.slice(-4)} got ${auth.summary}${hint}`,
      );
    }
    const cents = auth.cents('Balance');
    if (cents !== null) balances.set(account, cents);
  };
  for (const some of chunks(accounts, 10)) await Promise.all(some.map(inquire));
  return balances;
}

function reportOf(
  { scenario, allowFaults, signal }: LoadPlan,
  pacer: Pacer,
  tally: Tally,
  traffic: Traffic,
  checked: number,
): LoadReport {
  const latencies = tally.latencies();
  const late = latencies.reduce((sum, { late_count }) => sum + late_count, 0);
  const failures = [
    late > 0 && `${late} calls missed their threshold`,
    tally.wrong > 0 && `${tally.wrong} answers were wrong`,
    traffic.unanswered > 0 && `${traffic.unanswered} commits or voids never got a code`,
    tally.faults > 0 && !allowFaults && `${tally.faults} calls got a fault or no answer`,
    signal.aborted && 'the run was interrupted',
  ].filter((failure) => failure !== false);
  const { p99, max } = tally.lagMs;
  return {
    passed: failures.length === 0,
    failures,
    rate: scenario.rate,
    seconds: scenario.seconds,
    calls: tally.calls,
    faults: tally.faults,
    wrong_answers: tally.wrong,
    unanswered: traffic.unanswered,
    credited_cents: [...traffic.netCents.values()].reduce((sum, cents) => sum + cents, 0),
    balances_checked: checked,
    generator: { limited: pacer.wasCapped || p99 > LAG_LIMIT_MS, lag_p99_ms: p99, lag_max_ms: max },
    latencies,
    examples: tally.examples,
  };
}
