/** Plays this service against a partner's two handlers. Its postings come to zero in a core that takes them rightly. */
import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { Calendar, HOUR_MS } from '../../ledger/calendar';
import type { Change } from '../../ledger/decision';
import { creditDeposit, reverseDeposit, UNSETTLED } from '../../ledger/deposit-life';
import { holdEvent } from '../../ledger/events';
import type { Hold } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { messageOf } from '../../platform/errors';
import { withoutSecrets } from '../../platform/keys/redact';
import { last4 } from '../../platform/keys/vault';
import { eventRow, wholeBody } from '../../store/event-row';
import type { EventRow } from '../../store/tables';
import { isSuccess, SignedPoster } from '../events/signed-post';
import { type AuthQuestion, HOOK_TIMEOUT_MS, httpHook, type ReadAnswer, readAnswer } from './decision-hook';

export interface Target {
  questionUrl: string;
  eventsUrl: string;
  secrets: string[];
  program: string;
  /** A card that the core knows, and approves. */
  card: string | undefined;
}

export interface Checked {
  name: string;
  result: 'passed' | 'failed' | 'not tried';
  detail: string;
}

class NotTried extends Error {}

const AT_ONCE = 20;
/** Half of the deadline, since a real network and a real load take the rest. */
const SLOW_MS = HOOK_TIMEOUT_MS / 2;
const EVENT_TIMEOUT_MS = 10_000;
/** How long a core may take to apply an event that it has acknowledged. */
const SETTLE_MS = 1500;

function must(condition: unknown, problem: string): void {
  if (!condition) throw new Error(problem);
}

function questionOf({ program }: Target, card: string | null, known?: CoreAccount): AuthQuestion {
  return {
    ...{
      type: 'auth.requested',
      confirmation_id: newConfirmationId(Date.now()),
      request_id: randomUUID(),
      amount_cents: 2000,
    },
    ...{ program_number: program, account_number: card, account_last4: card && last4(card) },
    ...{
      account_reference: known?.account_reference ?? null,
      customer_reference: known?.customer_reference ?? null,
    },
    ...{ source_reference: null, payment_type: 1, retailer: 'gdn core check', store: null, dictionary: null },
    received_at: new Date().toISOString(),
  };
}

type CoreAccount = NonNullable<(ReadAnswer & { approved: true })['account']>;

/** A deposit's three events, made by the ledger's own rules. */
function eventsOf({ program }: Target, account: CoreAccount, amountCents: number) {
  const [at, calendar] = [Date.now(), new Calendar('UTC', 1440)];
  const [confirmationId, date] = [`CHECK-${newConfirmationId(at)}`, calendar.dateOf(at)];
  let hold: Hold = {
    ...UNSETTLED,
    ...{
      confirmationId,
      origin: 'auth',
      requestId: randomUUID(),
      requestKey: null,
      amountCents,
      state: 'held',
      sequence: 1,
    },
    ...{
      accountReference: account.account_reference,
      customerReference: account.customer_reference,
      accountLast4: '0000',
    },
    ...{
      programNumber: program,
      cashDate: date,
      businessDate: date,
      createdAt: at,
      expiresAt: at + HOUR_MS,
      paymentType: 1,
    },
    ...{
      sourceReference: null,
      sourceHash: null,
      sourceLast4: null,
      retailer: 'gdn core check',
      store: null,
      barcodeId: null,
      dictionary: null,
    },
  };
  const pended = holdEvent(hold, undefined, undefined);
  const after = ([change]: Change[]) =>
    change?.kind === 'hold' ? holdEvent((hold = change.hold), undefined, change.moved) : pended;
  const completed = after(creditDeposit(hold, amountCents, at, calendar));
  return {
    pended,
    completed,
    reversed: after(reverseDeposit(hold, amountCents, 'customer_funds', at, calendar)),
  };
}

export async function* checkCore(target: Target): AsyncGenerator<Checked> {
  const { questionUrl, eventsUrl, secrets, card } = target;
  const forged = [`whsec_${randomBytes(32).toString('base64')}`];
  const posters = [questionUrl, eventsUrl].flatMap((url) => [
    new SignedPoster(url, secrets),
    new SignedPoster(url, forged),
  ]);
  const [asker, falseAsker, sender, falseSender] = posters as [
    SignedPoster,
    SignedPoster,
    SignedPoster,
    SignedPoster,
  ];
  const hook = httpHook(asker, questionUrl);
  const ask = async (question: AuthQuestion) => readAnswer(await hook.ask(question), true);
  const post = (poster: SignedPoster, { eventId: id, type, body, createdAt }: EventRow) =>
    poster.post({
      id,
      body: wholeBody({ event_id: id, type, body, created_at: createdAt }),
      timeoutMs: EVENT_TIMEOUT_MS,
    });
  const unknownCard = `9${randomInt(1e6, 1e7)}${randomInt(1e7, 1e8)}`;

  async function deliver(...events: EventRow[]): Promise<void> {
    for (const { status } of await Promise.all(events.map((event) => post(sender, event))))
      must(
        isSuccess(status),
        `It answered HTTP ${status}. Answer 2xx, or the event is sent again for 72 hours`,
      );
  }
  let known: CoreAccount | undefined;
  function account(): CoreAccount {
    if (!known)
      throw new NotTried(
        card
          ? 'It needs a card that your core approves'
          : 'Give --account, a test card that your core approves',
      );
    return known;
  }
  async function balance(): Promise<number> {
    const answer = await ask(questionOf(target, card ?? '', account()));
    if (!answer.approved || answer.balance_cents == null)
      throw new NotTried('It needs balance_cents in your answer, to see what your core did');
    return answer.balance_cents;
  }
  /** Does the work, and says by how much the balance has moved, once that is `cents` or has had time to be. */
  async function moved(cents: number, work: () => Promise<unknown>): Promise<number> {
    const before = await balance();
    await work();
    let change = 0;
    for (let waited = 0; waited < SETTLE_MS && (waited === 0 || change !== cents); waited += 100) {
      await sleep(100);
      change = (await balance()) - before;
    }
    return change;
  }
  async function moves(cents: number, advice: string, work: () => Promise<unknown>): Promise<void> {
    const change = await moved(cents, work);
    must(
      change === cents,
      `The balance moved by ${formatDollars(change)}, and should have by ${formatDollars(cents)}. ${advice}`,
    );
  }
  const ONCE = 'Insert posting.id under a unique key, in the transaction that moves the balance';
  let deposit: ReturnType<typeof eventsOf> | undefined;
  const first = () => (deposit ??= eventsOf(target, account(), 123));

  const cases: Record<string, () => Promise<unknown>> = {
    async 'An unknown card is declined'() {
      must(
        !(await ask(questionOf(target, unknownCard))).approved,
        'It approved a card that nobody has. Answer {"approved": false, "code": "20"}',
      );
    },
    async 'A question with a bad signature is refused'() {
      const question = questionOf(target, card ?? unknownCard);
      const { status } = await falseAsker.post({
        id: question.confirmation_id,
        body: JSON.stringify(question),
        timeoutMs: EVENT_TIMEOUT_MS,
      });
      must(
        !isSuccess(status),
        'It answered, so anyone who can reach it can look up your customers. Check webhook-signature, and answer 401',
      );
    },
    async 'A known card gets its account'() {
      const answer = await ask(questionOf(target, card ?? account().account_reference));
      must(answer.approved, 'It declined the card of --account');
      known = answer.approved ? answer.account : undefined;
    },
    async 'A repeated question gets the same account, and moves nothing'() {
      const question = questionOf(target, card ?? '', account());
      const [one, two] = [await ask(question), await ask(question)];
      must(
        JSON.stringify(one) === JSON.stringify(two),
        'The two answers differ. Reserve and credit nothing when you are asked',
      );
    },
    async 'A barcode, which has no card number, finds its account by reference'() {
      const answer = await ask(questionOf(target, null, account()));
      must(
        answer.approved && answer.account?.account_reference === account().account_reference,
        'When account_number is null, look up account_reference',
      );
    },
    async [`${AT_ONCE} questions at once are each answered within ${SLOW_MS} ms`]() {
      const startMs = performance.now();
      await Promise.all(Array.from({ length: AT_ONCE }, () => ask(questionOf(target, card ?? unknownCard))));
      const ms = Math.round(performance.now() - startMs);
      must(
        ms < SLOW_MS,
        `The slowest took ${ms} ms. At ${HOOK_TIMEOUT_MS} ms the Auth faults, and the customer is turned away`,
      );
    },
    'An event of a type that you do not know is taken': () =>
      deliver(eventRow({ type: 'check.unknown', at: Date.now(), subject: 'check', ref: '/', payload: {} })),
    async 'An event with a bad signature is refused'() {
      const event = known
        ? eventsOf(target, known, 1).pended
        : { type: 'check.unknown', at: Date.now(), subject: 'check', ref: '/', payload: {} };
      const { status } = await post(falseSender, eventRow(event));
      must(
        !isSuccess(status),
        'It was taken, so anyone who can reach it can credit an account. Check webhook-signature, and answer 401',
      );
    },
    'An event without a posting moves nothing': () =>
      moves(0, 'Move money only where posting is not null', () => deliver(eventRow(first().pended))),
    'A posting is credited': () =>
      moves(123, 'Add posting.amount_cents', () => deliver(eventRow(first().completed))),
    'The same posting in another event moves nothing': () =>
      moves(0, `${ONCE}. An event's own id is not enough`, () =>
        deliver(eventRow({ ...first().completed, type: 'transaction.adjusted' })),
      ),
    'Its reversal, sent five times at once, is taken once': () =>
      moves(-123, ONCE, () => deliver(...Array<EventRow>(5).fill(eventRow(first().reversed)))),
    async 'A reversal that overtakes its deposit leaves nothing'() {
      const { completed, reversed } = eventsOf(target, account(), 456);
      await moves(0, 'Take each posting whenever it comes, even if it overdraws the account', async () => {
        await deliver(eventRow(reversed));
        await deliver(eventRow(completed));
      });
    },
  };

  try {
    for (const [name, run] of Object.entries(cases)) {
      try {
        await run();
        yield { name, result: 'passed', detail: '' };
      } catch (error) {
        const detail = withoutSecrets(messageOf(error), [card]).replace(
          /HTTP 40[13]$/,
          '$&. Is GDN_WEBHOOK_SECRET the one that it has?',
        );
        yield { name, result: error instanceof NotTried ? 'not tried' : 'failed', detail };
      }
    }
  } finally {
    await Promise.all(posters.map((poster) => poster.close()));
  }
}
