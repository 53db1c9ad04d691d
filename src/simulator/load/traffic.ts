/** Plays each deposit from its Auth to its end as Green Dot would, and checks every answer. */
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, Exchange } from '../client';
import { type Deposit, type Message, message, randomDigits } from '../messages';
import type { Pacer } from './pacer';
import type { Scenario } from './scenario';
import type { Tally } from './tally';

/** Green Dot retries every three minutes for ten hours. A test cannot wait that long. */
const RETRY_EVERY_MS = 1000;
const RETRY_FOR_MS = 60_000;
const UNKNOWN_ACCOUNT = '9999990000000000';

type Ending = keyof Scenario['mix'];

export interface Stage {
  client: Client;
  pacer: Pacer;
  tally: Tally;
  scenario: Scenario;
  program: string;
  accountAt: (index: number) => string;
  /** Resolves when the scenario's outage is over. Null outside one. */
  outage: () => Promise<void> | null;
}

export class Traffic {
  /** What each account should have gained, by what we were told. */
  readonly netCents = new Map<string, number>();
  /** Accounts with a commit or void that never got a code. */
  readonly unsure = new Set<string>();
  unanswered = 0;

  constructor(private readonly stage: Stage) {}

  async play(intendedMs: number): Promise<void> {
    const { scenario, pacer, program, accountAt } = this.stage;
    const ending = this.pickEnding();
    const account = ending === 'decline' ? UNKNOWN_ACCOUNT : accountAt(randomInt(scenario.accounts));
    const deposit = {
      program,
      account,
      amountCents: randomInt(2000, 50_001),
      sourceReference: randomDigits(20),
    };

    const auth = await this.send(message('Auth', deposit), intendedMs, ending === 'decline');
    if (auth.code === null)
      return void (await this.settle(deposit, 'AuthVoid', auth.sent.requestId, pacer.slotAfterRun()));
    if (this.retries())
      this.expectSame(auth, await this.send(auth.sent, await pacer.nextSlot(), ending === 'decline'));
    const confirmationId = auth.field('ConfirmationID');
    if (auth.code !== '00' || confirmationId === null || ending === 'abandon') return;

    await sleep(scenario.followUpMs);
    if (ending === 'void' || ending === 'decline')
      return void (await this.settle(deposit, 'AuthVoid', auth.sent.requestId));
    const commit = await this.commit({ ...deposit, retailer: 'Load Test Market' }, confirmationId);
    if (commit?.code !== '00') return;
    this.move(account, deposit.amountCents);

    if (ending !== 'reverse') return;
    if ((await this.settle(deposit, 'AuthVoid', commit.sent.requestId))?.code === '00')
      this.move(account, -deposit.amountCents);
  }

  private async commit(deposit: Deposit, confirmationId: string): Promise<Exchange | null> {
    const outage = this.stage.outage();
    const copies = outage ? (this.stage.scenario.outage?.copies ?? 1) : 1;
    const slot = outage?.then(() => performance.now());
    const [first = null, ...others] = await Promise.all(
      Array.from({ length: copies }, () => this.settle(deposit, 'AuthCommit', confirmationId, slot)),
    );
    if (this.retries()) others.push(await this.settle(deposit, 'AuthCommit', confirmationId));
    for (const other of others) if (first && other) this.expectSame(first, other);
    return first;
  }

  /** Sends a commit or void until it gets a code, with a new RequestID each time. */
  private async settle(
    deposit: Deposit,
    operation: 'AuthCommit' | 'AuthVoid',
    original: string,
    slot = this.stage.pacer.nextSlot(),
  ): Promise<Exchange | null> {
    let intendedMs = await slot;
    for (
      const giveUpAt = intendedMs + RETRY_FOR_MS;
      intendedMs < giveUpAt;
      intendedMs = await this.stage.pacer.nextSlot()
    ) {
      const exchange = await this.send(message(operation, deposit, original), intendedMs, false);
      if (exchange.code !== null) return exchange;
      // The endpoint is gone: one deposit has waited in vain, and the rest need not.
      if (this.unanswered > 0) break;
      await sleep(RETRY_EVERY_MS);
    }
    this.unanswered++;
    this.unsure.add(deposit.account ?? '');
    return null;
  }

  private async send(call: Message, intendedMs: number, expectDecline: boolean): Promise<Exchange> {
    const { client, pacer, tally } = this.stage;
    tally.recordLag(performance.now() - intendedMs);
    pacer.inFlight++;
    const exchange = await client.send(call).finally(() => pacer.inFlight--);
    tally.record(exchange, performance.now() - intendedMs);
    const problem = exchange.code === null ? null : problemWith(exchange, expectDecline);
    if (problem) tally.recordWrong(`${call.operation} ${call.requestId}: ${problem}`);
    return exchange;
  }

  private expectSame(first: Exchange, retry: Exchange): void {
    if (
      retry.code === null ||
      (retry.code === first.code && retry.field('ConfirmationID') === first.field('ConfirmationID'))
    )
      return;
    this.stage.tally.recordWrong(
      `${retry.sent.operation} ${retry.sent.requestId}: a retry got another code or ConfirmationID than the first call`,
    );
  }

  private move(account: string, cents: number): void {
    this.netCents.set(account, (this.netCents.get(account) ?? 0) + cents);
  }

  private retries(): boolean {
    return Math.random() < this.stage.scenario.retries;
  }

  private pickEnding(): Ending {
    const weights = Object.entries(this.stage.scenario.mix) as [Ending, number][];
    let point = Math.random() * weights.reduce((sum, [, weight]) => sum + weight, 0);
    return weights.find(([, weight]) => (point -= weight) < 0)?.[0] ?? 'commit';
  }
}

function problemWith(exchange: Exchange, expectDecline: boolean): string | null {
  const { operation, requestId, deposit } = exchange.sent;
  if (exchange.field('RequestID') !== requestId) return 'the RequestID was not echoed';
  if ((exchange.code === '00') === expectDecline)
    return `expected ${expectDecline ? 'a decline' : '00'}, got ${exchange.summary}`;
  if (expectDecline || operation === 'AuthVoid') return null;
  if (exchange.field('ConfirmationID') === null) return 'there is no ConfirmationID';
  return exchange.cents(operation === 'Auth' ? 'AuthorizedAmount' : 'Amount') === deposit.amountCents
    ? null
    : 'the amount differs from the request';
}
