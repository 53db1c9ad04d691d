// Tills, a core that keeps only postings, and a ledger that is backed up and restored at any moment.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { tieOut } from '../../src/features/core/tie-out';
import { reconcile } from '../../src/features/settlement/reconcile';
import { showException } from '../../src/features/settlement/show-exception';
import { newConfirmationId } from '../../src/green-dot/protocol/confirmation-id';
import { Request } from '../../src/green-dot/soap/request';
import { toCommand } from '../../src/green-dot/soap/to-command';
import { formatCents } from '../../src/ledger/money';
import { confirmRestores, lostSpans, recordRestore } from '../../src/store/restores';
import { sweep } from '../../src/store/sweep';
import { copyOf, coreFile, PostingsCore } from '../support/core';
import { newLedgerUrl, onBothDatabases, removeDatabase } from '../support/environment';
import { calendar, settlementFile, SILENT } from '../support/finance';
import { DAY, HOUR, MINUTE, openStore } from '../support/service';
import { pick, SEED, small, stepsFor, stepsUntil, weighted } from './random';
import { wholeBody } from '../../src/store/event-row';

const MUST_SEE = [
  'restore',
  'book',
  'resend',
  'credit',
  'reverse',
  'a retried commit after a restore',
  'a void after its deposit was lost',
];

class World {
  now = Date.parse('2026-03-02T18:00:00Z');
  dates = [calendar.businessDate(this.now)];
  core = new PostingsCore();
  deposits = [];
  /** What Green Dot's files will say. */
  lines = [];
  /** What each number that a ledger gave out was for. */
  numbers = new Map();
  restoredAt = 0;

  constructor(readonly seen) {}

  act = () => ({ at: this.now, actor: 'simulation' });
  get parts() {
    return { store: this.store, calendar, act: this.act, observer: SILENT };
  }

  async start(dialect) {
    this.store = await openStore((this.url = await newLedgerUrl(dialect)));
    await this.store.program({}, '1000');
    this.account = await this.store.account();
    await this.backUp();
  }

  async end() {
    await this.store.database.close();
    for (const url of [this.url, this.backup]) await removeDatabase(url);
  }

  async backUp() {
    await this.store.database.close();
    if (this.backup) await removeDatabase(this.backup);
    this.backup = await copyOf(this.url);
    this.store = await openStore(this.url);
  }

  async restore() {
    await this.noteNumbers();
    await this.store.database.close();
    await removeDatabase(this.url);
    this.store = await openStore((this.url = await copyOf(this.backup)));
    await recordRestore(this.store.database, this.act());
    this.restoredAt = this.now;
    this.seen.add('restore');
  }

  async noteNumbers() {
    const once = (number, use) =>
      expect([number, this.numbers.get(number) ?? this.numbers.set(number, use).get(number)]).toEqual([
        number,
        use,
      ]);
    for (const { id, event_key } of await this.store.rows('exceptions')) once(`exception ${id}`, event_key);
    for (const { id, digest } of await this.store.rows('settlement_files')) once(`file ${id}`, digest);
    for (const row of await this.store.rows('events')) {
      const [{ event_id }, body] = [row, wholeBody(row)];
      const { confirmation_id, sequence } = JSON.parse(body).data[0].payload;
      if (sequence) once(`sequence ${confirmation_id} ${sequence}`, event_id);
    }
  }

  call(operation, deposit, fields) {
    const all = {
      ...{
        Amount: formatCents(deposit.cents),
        ProgramNumber: '1000',
        TargetAccount: { AccountNumber: this.account.card },
      },
      ...{ SourceAccount: { AccountReferenceNumber: deposit.source }, ...fields },
    };
    return this.store.writer.submit({
      ...toCommand(operation, new Request(all), this.now, this.store.vault),
      verdict: { approved: true },
    });
  }

  commit = (deposit) =>
    this.call('AuthCommit', deposit, {
      RequestID: deposit.commitRequest,
      OriginalConfirmationID: deposit.id,
    });

  list(deposit, cents) {
    deposit.keptCents += cents;
    this.lines.push({ date: this.dates.at(-1), deposit, cents });
  }

  async deposit({ cents, more, isDelivered, backsUp }) {
    const deposit = { cents, source: randomUUID(), commitRequest: randomUUID(), keptCents: 0, at: this.now };
    deposit.id = (await this.call('Auth', deposit, { RequestID: randomUUID() })).confirmationId;
    if (backsUp) await this.backUp();
    deposit.commitId = (await this.commit(deposit)).confirmationId;
    this.deposits.push(deposit);
    this.list(deposit, cents + more);
    if (isDelivered) await this.deliver();
  }

  async retry({ back }) {
    const deposit = pick(this.deposits, back);
    if (!deposit || deposit.isVoided || this.now - deposit.at > HOUR) return;
    const { outcome, confirmationId } = await this.commit(deposit);
    if (outcome !== 'committed') return;
    expect(confirmationId).toBe(deposit.commitId);
    if (deposit.at < this.restoredAt) this.seen.add('a retried commit after a restore');
  }

  async void({ back, isDelivered }) {
    const deposit = pick(this.deposits, back);
    if (!deposit || deposit.isVoided || this.now - deposit.at > HOUR || deposit.keptCents !== deposit.cents)
      return;
    deposit.isVoided = true;
    const { outcome } = await this.call('AuthVoid', deposit, {
      RequestID: randomUUID(),
      OriginalRequestID: deposit.commitRequest,
    });
    if (outcome === 'void_not_found') this.seen.add('a void after its deposit was lost');
    this.list(deposit, -deposit.cents);
    if (isDelivered) await this.deliver();
  }

  deliver = () => this.core.takeFrom(this.store);

  /** The core says that it has the events, and loses the last posting. */
  async loseOne() {
    await this.deliver();
    await this.store.database.write(({ knex }) => knex('events').update({ status: 'delivered' }));
    await this.noteNumbers();
    await this.store.database.write(({ knex }) => knex('events').delete());
    this.core.postings.delete(this.core.rows().at(-1)?.postingId);
  }

  async nextDay() {
    this.dates.push(calendar.businessDate((this.now += DAY)));
    await sweep(this.store.database, this.store.writer, this.now);
  }

  async takeAdvice() {
    for (let round = 0; round < 5; round++) {
      let moved = false;
      for (const { id } of await this.store.rows('exceptions', { status: 'open' }).orderBy('id')) {
        const {
          resolutions: [advised],
          seen,
        } = await showException(this.store.database, calendar, id, this.now);
        if (!advised || advised.resolution === 'dismiss') continue;
        const { resolution, from_core: fromCore } = advised;
        const accountReference = advised.needs_account ? this.account.reference : null;
        const request = {
          exceptionId: id,
          resolution,
          fromCore,
          seen,
          accountReference,
          amountCents: advised.amount_cents,
          note: 'Advised',
        };
        const { outcome } = await this.store.writer.submit({
          type: 'resolve',
          ...this.act(),
          ...request,
          newId: newConfirmationId(this.now),
        });
        const mustWait = ['credit', 'reverse'].includes(resolution) && (await this.isUnconfirmed());
        expect(outcome).toBe(mustWait ? 'maybe_lost' : 'done');
        if (mustWait) continue;
        this.seen.add(resolution);
        moved = true;
      }
      if (!moved) return;
    }
    throw new Error('The advice never ends');
  }

  async tieOut() {
    await this.deliver();
    for (const date of this.dates) await tieOut(this.parts, coreFile(this.core.rows(date)), { date });
    await this.takeAdvice();
    if (await this.isUnconfirmed()) await confirmRestores(this.store.database, 'Booked', this.act());
    await this.takeAdvice();
  }

  isUnconfirmed = async () => (await lostSpans(this.store.database.knex)).length > 0;

  async settle({ naming }) {
    for (const date of this.dates.slice(0, -1)) {
      const rows = this.lines
        .filter((line) => line.date === date)
        .map(({ deposit, cents }) => [{ id: deposit[naming] }, formatCents(cents)]);
      const isKnown = await this.store.rows('report_settlement_files', { first_date: date }).first();
      if (!isKnown)
        await reconcile(
          this.parts,
          settlementFile(rows),
          { from: date, to: date, replaces: [] },
          async () => undefined,
        );
    }
    await this.takeAdvice();
  }

  /** The manual's steps after a restore, and then an ordinary day's. */
  async finish(options) {
    await this.nextDay();
    if (!options.filesFirst) await this.tieOut();
    await this.settle(options);
    await this.tieOut();
    await this.tieOut();
    await this.noteNumbers();
    expect(await this.store.problems()).toEqual([]);

    const open = await this.store.rows('exceptions', { status: 'open' });
    for (const { id, keptCents } of this.deposits) {
      const ours = (await this.store.hold({ ConfirmationID: id }))?.credited_cents ?? 0;
      const isNamed = open.some((each) => each.confirmation_id === id);
      if (!isNamed)
        expect({ id, ours, core: this.core.centsOf(id) }).toEqual({ id, ours: keptCents, core: keptCents });
    }
    // Nothing was credited under another name, and no honest story is left for a person to puzzle over.
    expect(this.core.rows().filter((row) => !this.deposits.some(({ id }) => id === row.id))).toEqual([]);
    if (!options.filesFirst) expect(open.map(({ kind, detail }) => `${kind}: ${detail}`)).toEqual([]);
  }
}

const step = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields });
const mostly = weighted([
  [3, true],
  [1, false],
]);
const stories = fc.record({
  options: fc.record({ naming: fc.constantFrom('id', 'commitId'), filesFirst: mostly.map((yes) => !yes) }),
  steps: fc.array(
    weighted([
      [
        8,
        step('deposit', {
          cents: small(2).map((n) => 500 * (n + 1)),
          more: fc.constantFrom(0, 0, 0, 100),
          isDelivered: mostly,
          backsUp: small(5).map((n) => n === 0),
        }),
      ],
      [4, step('void', { back: small(3), isDelivered: mostly })],
      [3, step('retry', { back: small(2) })],
      [1, step('deliver')],
      [1, step('loseOne')],
      [1, step('backUp')],
      [3, step('restore')],
      [1, step('nextDay')],
      [1, step('tieOut')],
      [1, step('work')],
    ]),
    { maxLength: 30, size: 'max' },
  ),
});

onBothDatabases('restores', (dialect) => {
  const stepCount = stepsFor(0.05, dialect === 'sqlite' ? 600 : 60);

  test(
    `after ${stepCount} steps, the core and the ledger have what the tills kept`,
    async () => {
      const seen = new Set();
      let played = 0;
      const property = fc.asyncProperty(stories, async ({ options, steps }) => {
        const world = new World(seen);
        await world.start(dialect);
        try {
          for (const each of steps) {
            world.now += MINUTE;
            played++;
            await (each.type === 'work'
              ? world.tieOut().then(() => world.settle(options))
              : world[each.type](each));
          }
          await world.finish(options);
        } finally {
          await world.end();
        }
      });
      const unseen = () => (stepCount < 600 ? [] : MUST_SEE.filter((each) => !seen.has(each)));
      for (let seed = SEED; played < stepsUntil(unseen(), stepCount); seed++)
        await fc.assert(property, { seed, numRuns: 2, unbiased: true, interruptAfterTimeLimit: 120_000 });
      expect(unseen()).toEqual([]);
    },
    HOUR,
  );
});
