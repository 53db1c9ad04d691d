// Random traffic and accidents, against the model.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { loadSettings, policyOf } from '../../src/service/settings';
import { Request } from '../../src/green-dot/soap/request';
import { toCommand } from '../../src/green-dot/soap/to-command';
import { BatchWriter } from '../../src/store/batch-writer';
import { batchRunner } from '../../src/store/run-batch';
import { sweep } from '../../src/store/sweep';
import { beat } from '../../src/store/uptime';
import { newLedgerUrl, onBothDatabases } from '../support/environment';
import { DAY, HOUR, MINUTE, openStore } from '../support/service';
import { pick as pickBack, SEED, small, stepsFor, stepsUntil, weighted } from './random';
import { WIRE_REGRESSIONS } from './regressions';
import { Model } from './wire-model';

const STEPS_EACH = stepsFor(0.9, 6000);
const MUST_SEE = `approved duplicate_request daily_count daily_amount weekly_count weekly_amount monthly_count
  monthly_amount max_balance committed commit_mismatch auth_not_found auth_expired auth_voided voided reversed
  void_declined void_not_found already_expired`.split(/\s+/);
const RULES = {
  max_cents: 400,
  daily_count: 5,
  daily_amount_cents: 1000,
  weekly_count: 8,
  weekly_amount_cents: 1700,
  monthly_count: 11,
  monthly_amount_cents: 2400,
  max_balance_cents: 1800,
};
/** The limits are checked in order, so a later one is reached only where it is the tighter. */
const RULE_SETS = [
  RULES,
  { ...RULES, weekly_count: 4, monthly_amount_cents: 1100 },
  { ...RULES, monthly_count: 5, max_balance_cents: 800 },
  { ...RULES, weekly_amount_cents: 1100 },
];

const call = fc.record({
  type: weighted([
    [5, 'auth'],
    [4, 'commit'],
    [2, 'void'],
    [1, 'spend'],
  ]),
  account: small(2),
  cents: small(4).map((n) => 100 * (n + 1)),
  minutes: fc.constantFrom(1, 60, 99),
  // Which earlier call this one is about, counted back from the latest.
  back: small(7),
  twist: weighted([
    [8, 'none'],
    [2, 'repeat'],
    [1, 'amount'],
    [1, 'account'],
    [1, 'early'],
  ]),
});
const step = weighted([
  [
    12,
    fc.record({
      calls: fc.array(call, { minLength: 1, maxLength: 12, size: 'max' }),
      accident: weighted([
        [12, 'none'],
        [1, 'rollback'],
        [1, 'lost answer'],
        [1, 'one by one'],
      ]),
    }),
  ],
  [
    5,
    fc.record({ jumpMs: fc.constantFrom(1, MINUTE - 1, MINUTE, HOUR, DAY - MINUTE, DAY, 6 * DAY, 23 * DAY) }),
  ],
  [2, fc.record({ downMs: fc.constantFrom(1, MINUTE, HOUR, 10 * HOUR + MINUTE, 11 * HOUR) })],
  [2, { sweep: true }],
  [1, fc.record({ delayedCommit: small(7) })],
  [
    1,
    fc.record({
      block: small(2),
      blocked: weighted([
        [2, false],
        [1, true],
      ]),
    }),
  ],
]);
const story = fc.record({
  honor: fc.boolean(),
  restartAt: small(60),
  steps: fc.array(step, { maxLength: 80, size: 'max' }),
});

class World {
  now = Date.parse('2026-03-02T18:00:00Z');
  sent = { auth: [], commit: [] };
  /** RequestIDs that a void has named ahead of their call. */
  promised = { auth: [], commit: [] };
  accident = 'none';

  constructor(
    readonly run,
    readonly rules,
    readonly honor,
  ) {
    this.model = new Model({ ...rules, honor });
  }

  async start() {
    // Stories share a ledger, and each starts at the same time.
    await this.run.store.database.write(({ knex }) => knex('outages').delete());
    this.program = await this.run.store.program(this.rules);
    this.accounts = [];
    for (let index = 0; index < 3; index++)
      this.accounts.push(await this.run.store.account({ program_number: this.program }));
    this.connect();
  }

  connect() {
    const { database } = this.run.store;
    const fail = (code) => {
      this.accident = 'none';
      throw Object.assign(new Error('planted'), { code });
    };
    const write = async (work) => {
      const result = await database.write(async (transaction) => {
        const results = await work(transaction);
        if (this.accident === 'rollback') fail('SQLITE_FULL');
        if (this.accident === 'one by one' && results.length > 1) fail('23505');
        return results;
      });
      return this.accident === 'lost answer' ? fail('ECONNRESET') : result;
    };
    this.writer = new BatchWriter(
      batchRunner(
        { ...database, write },
        policyOf(loadSettings({ GDN_LATE_COMMIT: this.honor ? 'honor' : 'decline' })),
      ),
    );
  }

  /** Gives a random call the identifiers of the calls before it. */
  concrete({ type, account, cents, minutes, back, twist }) {
    const pick = (list) => pickBack(list, back);
    const twisted = (base) => ({
      account: twist === 'account' ? account : (base?.account ?? account),
      cents: twist === 'amount' ? cents : (base?.cents ?? cents),
    });
    const newRequestId = () => (back < 4 && this.promised[type]?.pop()) || randomUUID();
    const auth = pick(this.sent.auth);
    if (type === 'auth')
      return twist === 'none' || !auth
        ? { type, account, cents, minutes, requestId: newRequestId() }
        : { ...auth, ...twisted(auth) };
    if (type === 'commit') {
      const earlier = twist === 'repeat' && pick(this.sent.commit);
      return earlier
        ? { ...earlier }
        : { type, ...twisted(auth), requestId: newRequestId(), original: auth?.newId ?? 'unknown' };
    }
    if (type === 'spend') return { type, account, cents };
    const kind = minutes === 1 ? 'commit' : 'auth';
    const named = twist === 'early' ? undefined : pick(this.sent[kind]);
    const original = named?.requestId ?? randomUUID();
    if (!named) this.promised[kind].push(original);
    return { type, ...twisted(named), requestId: randomUUID(), original };
  }

  commandOf(sent, at) {
    const { reference, card } = this.accounts[sent.account];
    if (sent.type === 'spend')
      return {
        type: 'adjust',
        at,
        actor: 'simulation',
        key: randomUUID(),
        accountReference: reference,
        amountCents: -sent.cents,
        reason: 'spent',
      };
    const fields = {
      RequestID: sent.requestId,
      Amount: String(sent.cents / 100),
      AuthLifeSpan: `3${String(sent.minutes).padStart(2, '0')}`,
      ProgramNumber: this.program,
      TargetAccount: { AccountNumber: card },
      OriginalConfirmationID: sent.original,
      OriginalRequestID: sent.original,
    };
    const operation = { auth: 'Auth', commit: 'AuthCommit', void: 'AuthVoid' }[sent.type];
    const command = {
      ...toCommand(operation, new Request(fields), at, this.run.store.vault),
      verdict: { approved: true },
    };
    Object.assign(sent, { newId: command.newId, at });
    this.sent[sent.type]?.push(sent);
    return command;
  }

  async batch(calls, accident, at = this.now) {
    const pairs = calls.map((each) => {
      const sent = each.requestId ? each : this.concrete(each);
      return [sent, this.commandOf(sent, at)];
    });
    this.accident = accident;
    const results = await Promise.allSettled(pairs.map(([, command]) => this.writer.submit(command)));
    this.accident = 'none';
    this.run.steps += calls.length;

    pairs.forEach(([sent], index) => {
      const { status, value } = results[index];
      const expected = accident === 'rollback' ? null : this.model[sent.type](sent, at);
      if (accident === 'rollback' || accident === 'lost answer') return expect(status).toBe('rejected');
      this.run.outcomes.add(expected.outcome);
      const actual = [value?.outcome, value?.confirmationId, value?.account?.postedCents].join();
      // `expect` is slow, so it is kept for when there is something to show.
      if (actual !== [expected.outcome, expected.confirmationId, expected.balance].join())
        expect({ sent, result: results[index] }).toEqual({ sent, expected });
    });
  }

  async play({ calls, accident, jumpMs = 0, downMs, sweep: sweeping, delayedCommit, block, blocked }) {
    this.now += jumpMs;
    if (calls) return this.batch(calls, accident);
    this.run.steps++;
    if (downMs) await this.goDown(downMs);
    if (sweeping) await this.sweep();
    if (block !== undefined) {
      await this.run.store.change(this.accounts[block], { status: blocked ? 'blocked' : 'active' });
      this.model.blocked[block] = blocked;
    }
    // A commit that was received just after its Auth, and is decided only now.
    const hold = this.model.holds.at(-1 - delayedCommit);
    if (delayedCommit !== undefined && hold) {
      await this.batch(
        [
          {
            type: 'commit',
            account: hold.account,
            cents: hold.cents,
            requestId: randomUUID(),
            original: hold.id,
          },
        ],
        'none',
        hold.createdAt + 1,
      );
    }
  }

  async goDown(ms) {
    const { database } = this.run.store;
    await beat(database, this.now, Infinity);
    this.model.outage(this.now, (this.now += ms));
    await beat(database, this.now, null);
  }

  async sweep() {
    while (await sweep(this.run.store.database, this.writer, this.now));
  }

  async compareBooks() {
    await this.sweep();
    const { store } = this.run;
    const { model, now } = this;
    for (const [index, account] of this.accounts.entries()) {
      expect(await store.balance(account)).toEqual({
        posted_cents: model.balance(index),
        pending_cents: model.sum(model.inState(index, now, 'held')),
      });
      const holds = await store
        .rows('holds', { account_reference: account.reference })
        .orderBy('id')
        .select('confirmation_id', 'state');
      expect(holds).toEqual(
        model.holds
          .filter((hold) => hold.account === index)
          .map((hold) => ({ confirmation_id: hold.id, state: model.state(hold, now) })),
      );
    }
  }
}

async function play(run, rules, { honor, restartAt, steps }) {
  const world = new World(run, rules, honor);
  await world.start();
  for (const [index, each] of steps.entries()) {
    if (index === restartAt) {
      await run.store.database.close();
      run.store = await openStore(run.url);
      world.connect();
    }
    await world.play(each);
  }
  await world.compareBooks();
}

onBothDatabases('the ledger', (dialect) => {
  const run = { steps: 0, outcomes: new Set() };
  beforeAll(async () => {
    run.url = await newLedgerUrl(dialect);
    run.store = await openStore(run.url);
  });
  afterEach(async () => expect(await run.store.problems()).toEqual([]));
  afterAll(() => run.store.database.close());

  test(
    `agrees with the model for ${STEPS_EACH} steps`,
    async () => {
      const unseen = () => MUST_SEE.filter((outcome) => !run.outcomes.has(outcome));
      for (let seed = SEED; run.steps < stepsUntil(unseen(), STEPS_EACH); seed++) {
        for (const rules of RULE_SETS) {
          const property = fc.asyncProperty(story, (each) => play(run, rules, each));
          await fc.assert(property, { seed, numRuns: 10, unbiased: true, interruptAfterTimeLimit: 60_000 });
        }
      }
      expect(unseen()).toEqual([]);
    },
    3 * HOUR,
  );

  test.each(Object.entries(WIRE_REGRESSIONS))('stays right where %s', (_title, each) =>
    play(run, RULES, each),
  );
});
