import { formatDollars } from '../../ledger/money';
import type { Client, Exchange } from '../client';
import { masked, maskedExchange } from '../mask';
import { type Deposit, type Login, type Message, message, randomDigits } from '../messages';
import { inspect } from './inspect';
import { type RuleName, RULES } from './rules';

export interface Plan {
  program: string;
  account: string;
  declinedAccount?: string | undefined;
  amountCents: number;
  slow?: boolean | undefined;
  /** Ends the run after the case in hand. What can be voided still is. */
  signal: AbortSignal;
}

export interface Finding {
  rule: RuleName;
  severity: 'fail' | 'warn';
  requirement: string;
  detail: string;
  request: string;
  response: string;
}

/** A case cannot go on, and has already said why. */
export class Halt extends Error {}

/** The calls of one case: it sends them, inspects each answer, and notes what is left to void. */
export class Session {
  readonly findings: Finding[] = [];
  /** The Auths that may have a hold or a credit, by RequestID. */
  readonly open = new Map<string, Message>();
  private deposits = 0;

  constructor(
    private readonly client: Client,
    readonly plan: Plan,
    /** Every ConfirmationID of an Auth so far, with its RequestID. */
    private readonly confirmations: Map<string, string>,
  ) {}

  get login(): Login {
    return this.client.target.login;
  }

  /** Notes a breach unless `holds`. Each rule is shown once for a case. */
  expect(
    holds: boolean,
    rule: RuleName,
    exchange: Exchange,
    detail = `${exchange.sent.operation} got ${exchange.summary}`,
  ): boolean {
    if (holds || this.findings.some((finding) => finding.rule === rule)) return holds;
    const { severity, text: requirement } = RULES[rule];
    this.findings.push({
      rule,
      severity,
      requirement,
      detail: masked(detail, exchange, this.login),
      ...maskedExchange(exchange, this.login),
    });
    return false;
  }

  /** Each has odd cents of its own, so that a wrong Balance shows which deposit made it so. */
  deposit(more: Deposit = {}): Deposit {
    const { program, account, amountCents } = this.plan;
    return {
      program,
      account,
      amountCents: amountCents + 5 + 37 * this.deposits++,
      sourceReference: randomDigits(20),
      ...more,
    };
  }

  /** Sends a call that may fault. */
  async send(call: Message, login?: Login): Promise<Exchange> {
    const exchange = await this.client.send(call, login);
    for (const [rule, detail] of inspect(exchange, this.client.target.contract))
      this.expect(false, rule, exchange, detail);
    const id = exchange.field('ConfirmationID');
    if (call.operation === 'Auth' && (exchange.code ?? '00') === '00') this.open.set(call.requestId, call);
    if (call.operation === 'Auth' && exchange.code === '00' && id !== null) {
      this.expect(
        (this.confirmations.get(id) ?? call.requestId) === call.requestId,
        'unique',
        exchange,
        `${id} was given before`,
      );
      this.confirmations.set(id, call.requestId);
    }
    return exchange;
  }

  /** Sends a call that must get 00, by `rule`. */
  async succeed(call: Message, rule: RuleName): Promise<Exchange> {
    const exchange = await this.send(call);
    if (
      !this.expect(exchange.code !== null, 'answer', exchange) ||
      !this.expect(exchange.code === '00', rule, exchange)
    )
      throw new Halt();
    return exchange;
  }

  async authorize(deposit = this.deposit()): Promise<Exchange> {
    const auth = await this.succeed(message('Auth', deposit), 'approval');
    if (auth.field('ConfirmationID') === null) throw new Halt();
    return auth;
  }

  /** Voids an Auth that has no commit. */
  async release(auth: Exchange): Promise<void> {
    await this.succeed(voidOf(auth.sent), 'void');
    this.open.delete(auth.sent.requestId);
  }

  /** An Auth made only for its Balance. */
  async inquire(): Promise<Exchange> {
    const auth = await this.authorize();
    await this.release(auth);
    return auth;
  }

  /** Compares the Balance of two Auths, both taken with no hold but their own, which some endpoints count in it. */
  async expectGain(before: Exchange, ...acceptable: number[]): Promise<void> {
    if (before.cents('Balance') === null) return;
    const after = await this.authorize(this.deposit({ amountCents: before.sent.deposit.amountCents }));
    const gain = (after.cents('Balance') ?? NaN) - (before.cents('Balance') ?? NaN);
    const detail = Number.isNaN(gain)
      ? 'The Balance is given only sometimes'
      : `The Balance changed by ${formatDollars(gain)}, not ${acceptable.map(formatDollars).join(' or ')}`;
    this.expect(acceptable.includes(gain), 'money', after, detail);
    await this.release(after);
  }
}

export function commitOf(auth: Exchange, retailer = 'Certification Market'): Message {
  return message('AuthCommit', { ...auth.sent.deposit, retailer }, auth.field('ConfirmationID') ?? '');
}

export function voidOf({ deposit, requestId }: Message): Message {
  return message('AuthVoid', deposit, requestId);
}
