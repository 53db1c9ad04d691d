// Plays a story of tills, files and finance against a real ledger, and holds the books against the tills.
import { randomUUID } from 'node:crypto';
import { loadSettings, policyOf } from '../../src/service/settings';
import { withScratch } from '../../src/platform/files/scratch';
import { showException } from '../../src/features/settlement/show-exception';
import { catchUp } from '../../src/features/settlement/catch-up';
import { reconcile } from '../../src/features/settlement/reconcile';
import { withdrawFile } from '../../src/features/settlement/record';
import { beat } from '../../src/store/uptime';
import { closeBooks } from '../../src/features/closing/close';
import { totalsJob } from '../../src/features/books/totals/roll-up';
import { verify } from '../../src/features/verification/verify';
import { judgedProof } from '../../src/features/settlement/difference-queries';
import { addDays } from '../../src/ledger/calendar';
import { ADVICE } from '../../src/ledger/exceptions';
import { Request } from '../../src/green-dot/soap/request';
import { toCommand } from '../../src/green-dot/soap/to-command';
import { BatchWriter } from '../../src/store/batch-writer';
import { batchRunner } from '../../src/store/run-batch';
import { sweep } from '../../src/store/sweep';
import { newFile } from '../support/environment';
import { calendar, SILENT } from '../support/finance';
import { DAY, HOUR, MINUTE } from '../support/service';
import { pick } from './random';
import { Tills } from './tills';
import { wholeBody } from '../../src/store/event-row';

const OPENING_CENTS = 300;
const EFFECT_ON_OWED = { credit: 1, reverse: -1, 'write-off': -1, dismiss: 0 };
const sum = (values) => values.reduce((total, value) => total + value, 0);

export class SettlementWorld {
  now = Date.parse('2026-03-02T18:00:00Z');
  dates = [calendar.businessDate(this.now)];
  tills = new Tills();
  accounts = [];
  swept = [0, 0];
  remittedCents = 0;
  sent = [];
  /** Calls that are on their way. */
  delayed = [];
  /** The current file of each date. */
  files = new Map();
  /** The last closed date, its seal, and its entries as they were then. */
  closed = null;

  /** `seen` gathers what the stories have reached. */
  constructor(
    readonly store,
    readonly seen,
    readonly options,
  ) {
    const run = batchRunner(
      store.database,
      policyOf(loadSettings({ GDN_LATE_COMMIT: options.honor ? 'honor' : 'decline' })),
    );
    this.writer = new BatchWriter(
      (commands) => (commands.forEach(({ type }) => seen.add(type)), run(commands)),
    );
    this.parts = {
      store: { ...store, writer: this.writer },
      calendar,
      act: this.act,
      observer: SILENT,
      clock: () => this.now,
    };
  }

  act = () => ({ at: this.now, actor: 'simulation' });
  get today() {
    return this.dates.at(-1);
  }

  async start() {
    for (const program_number of ['P0', 'P1']) {
      await this.store.program({}, program_number);
      const account = await this.store.account({ program_number });
      this.accounts.push({ ...account, program_number });
      await this.writer.submit({
        type: 'open',
        ...this.act(),
        accountReference: account.reference,
        amountCents: OPENING_CENTS,
      });
    }
  }

  async play(step) {
    this.now += MINUTE;
    await this[step.type](step);
    await this.check();
  }

  async check() {
    expect(await this.store.problems()).toEqual([]);
    const { amount_cents: unpaid } = await this.store.rows('report_proof', { line: 'unpaid' }).first();
    expect(unpaid).toBe(sum([...this.files.values()].map(({ cents }) => cents)) - this.remittedCents);
    const proof = (query) => query.orderBy('id').pluck('amount_cents');
    expect(await proof(judgedProof(this.store.database.knex).clearSelect())).toEqual(
      await proof(this.store.rows('report_proof')),
    );
    if (this.closed) expect(await this.entriesThrough(this.closed.date)).toEqual(this.closed.entries);
  }

  /** Two nodes, each of which stops after a few rows. */
  async rollUp({ rows, turns }) {
    const reports = () =>
      Promise.all(
        ['settlement', 'journal', 'trial_balance', 'retailers', 'declines'].map((name) =>
          this.store.rows(`report_${name}`).orderByRaw('1, 2, 3'),
        ),
      );
    const before = await reports();
    const jobs = [rows, 2 * rows].map((stepRows) => totalsJob(this.store.database, undefined, { stepRows }));
    for (let turn = 0; turn < turns; turn++) await Promise.all(jobs.map((job) => job()));
    expect(await reports()).toEqual(before);
  }

  // Green Dot's calls.

  async call(operation, deposit, fields = {}, at = this.now) {
    const { card, program_number } = this.accounts[deposit.account];
    const all = {
      RequestID: randomUUID(),
      Amount: (deposit.cents / 100).toFixed(2),
      ProgramNumber: program_number,
      TargetAccount: { AccountNumber: card },
      SourceAccount: { AccountReferenceNumber: deposit.source },
      ...fields,
    };
    const command = {
      ...toCommand(operation, new Request(all), at, this.store.vault),
      verdict: { approved: true },
    };
    const entriesOf = (kind) =>
      this.store.rows('report_entries', {
        confirmation_id: deposit.id,
        kind,
        ledger_account: 'green_dot_receivable',
      });
    const moves = async () => [...(await entriesOf('deposit')), ...(await entriesOf('reversal'))].length;
    const before = await moves();
    const result = await this.writer.submit(command);
    // A call that moves its deposit leaves no write-off standing in for it.
    if ((await moves()) > before)
      expect(
        await this.store
          .rows('report_differences', { confirmation_id: deposit.id })
          .whereNot('written_off_cents', 0),
      ).toEqual([]);
    if (operation !== 'Auth') this.sent.push([operation, deposit, fields]);
    if (result.outcome === 'committed') deposit.commitId = result.confirmationId;
    this.seen.add(result.outcome);
    return { ...command, ...result };
  }

  async deposit({ account, cents, fate, isRetry }) {
    const deposit = {
      account,
      cents,
      source: `s-${randomUUID()}`,
      id: `LOST${randomUUID().toUpperCase()}`,
      requestId: randomUUID(),
    };
    // The till's first try timed out, with the same barcode.
    if (isRetry && fate !== 'auth lost') {
      const { confirmationId, requestKey } = await this.call('Auth', deposit);
      await this.writer.submit({ type: 'abandon', at: this.now, confirmationId, requestKey });
    }
    if (fate !== 'auth lost')
      deposit.id = (
        await this.call('Auth', deposit, { RequestID: deposit.requestId, AuthLifeSpan: '330' })
      ).confirmationId;
    if (fate === 'walked away') return;
    if (fate === 'voided') return this.call('AuthVoid', deposit, { OriginalRequestID: deposit.requestId });

    this.tills.handOver(deposit, this.today, fate === 'paid more' ? cents + 1000 : cents);
    const commit = (fields = {}) =>
      this.call('AuthCommit', deposit, { OriginalConfirmationID: deposit.id, ...fields });
    if (fate === 'wrong commit first') await commit({ Amount: '9.99' });
    if (fate === 'invalid commit') return commit({ RequestID: undefined });
    if (fate === 'commit delayed' || fate === 'wrong commit first') this.delayed.push(commit);
    else if (fate !== 'commit lost') await commit();
  }

  async refund({ back, how }) {
    const deposit = pick(this.tills.deposits, back);
    const cash = deposit ? this.tills.cashOf(deposit) : 0;
    if (cash === 0 || (how === 'part' && (deposit.hadPart || cash < 200))) return;
    if (how !== 'void by mistake') this.tills.handOver(deposit, this.today, how === 'part' ? -50 : -cash);
    const undo = (fields = {}) =>
      this.call('AuthVoid', deposit, { OriginalRequestID: deposit.requestId, ...fields });
    if (how === 'part') deposit.hadPart = true;
    if (how === 'void by mistake') deposit.wasVoidedByMistake = true;
    if (how === 'void' || how === 'void by mistake') await undo();
    if (how === 'void for less') await undo({ Amount: '0.50' });
    if (how === 'invalid void') await undo({ RequestID: undefined });
    if (how === 'unknown void first') await undo({ OriginalRequestID: randomUUID() });
    if (how === 'void delayed' || how === 'unknown void first') this.delayed.push(undo);
  }

  async repeat({ back }) {
    const [operation, deposit, fields] = pick(this.sent, back) ?? [];
    if (!operation) return;
    const before = await this.store.rows('report_entries');
    await this.call(operation, deposit, fields);
    expect(await this.store.rows('report_entries')).toEqual(before);
  }

  async repeatAll() {
    const before = await this.store.rows('report_entries');
    const calls = new Map(this.sent.splice(0).map((call) => [JSON.stringify(call), call]));
    for (const call of calls.values()) await this.call(...call);
    expect(await this.store.rows('report_entries')).toEqual(before);
  }

  deliver = () => Promise.all(this.delayed.splice(0).map((send) => send()));

  async wait({ days }) {
    this.now += days ? DAY : HOUR;
    while (this.today < calendar.businessDate(this.now)) this.dates.push(addDays(this.today, 1));
    while (await sweep(this.store.database, this.writer, this.now));
  }

  // The partner's core, and Green Dot's payments.

  async sweepToCore({ account }) {
    const cents = (await this.store.balance(this.accounts[account])).posted_cents;
    const accountReference = this.accounts[account].reference;
    if (cents > 0)
      await this.writer.submit({
        type: 'adjust',
        ...this.act(),
        key: randomUUID(),
        accountReference,
        amountCents: -cents,
        reason: 'Sweep',
      });
    this.swept[account] += cents;
  }

  async remit({ cents }, businessDate = null) {
    const { outcome } = await this.writer.submit({
      type: 'remit',
      ...this.act(),
      reference: randomUUID(),
      amountCents: cents,
      feeCents: 5,
      businessDate,
    });
    this.seen.add(outcome);
    if (outcome === 'done') this.remittedCents += cents + 5;
    return outcome;
  }

  // Files.

  run(text, options) {
    return reconcile(
      this.parts,
      newFile(text),
      { graceMs: this.options.graceMs, ...options },
      async (summary, sheet) => {
        const findings = [];
        for await (const rows of sheet.pages)
          findings.push(...rows.map((row) => [row.kind, row.confirmation_id, row.difference_cents].join()));
        return { summary, findings: findings.sort() };
      },
    );
  }

  async record(date, text, cents, scope) {
    const earlier = this.files.get(date);
    const options = { ...scope, replaces: earlier ? [earlier.id] : [] };
    const tried = await this.run(text, { ...options, dryRun: true });
    const { summary, findings } = await this.run(text, options);
    expect(tried.findings).toEqual(findings);
    for (const finding of findings) this.seen.add(finding.split(',')[0]);
    // An empty file that is given a wrong date is the same as that date's own.
    for (const [other, { id }] of this.files) if (id === summary.file_id) this.files.delete(other);
    this.files.set(date, { id: summary.file_id, text, cents, scope });
  }

  async file({ back, dating, ...flaws }, date = pick(this.dates, back)) {
    const rows = this.tills.rowsOf(date, flaws);
    const text = [
      'confirmation_id,source_reference,amount,date',
      ...rows.map((row) => [row.id, row.source, (row.cents / 100).toFixed(2), date].join()),
    ].join('\n');
    const given = { right: date, wrong: addDays(date, 1) }[dating];
    await this.record(date, text, sum(rows.map((row) => row.cents)), { from: given, to: given });
  }

  async withdraw({ back }, date = pick([...this.files.keys()], back)) {
    if (!date) return;
    await withdrawFile(this.store.database, calendar, this.files.get(date).id, 'Wrong', this.act());
    await withScratch((scratch) => catchUp(this.parts, scratch));
    this.files.delete(date);
  }

  /** A file that is withdrawn at once leaves open every exception that had money at stake. */
  async strayFile(step) {
    const date = pick(this.dates, step.back);
    if (this.files.has(date)) return;
    const open = async () =>
      (await this.exceptions({ status: 'open' })).filter((each) => each.difference_cents).map(({ id }) => id);
    const [before, fileCount] = [await open(), this.files.size];
    await this.file({ ...step, dating: 'right' }, date);
    if (this.files.size === fileCount) return;
    await this.withdraw(step, date);
    expect(await open()).toEqual(expect.arrayContaining(before));
  }

  // Finance.

  exceptions = (where) => this.store.rows('report_exceptions', where).orderBy('id');

  /** Finance finds out whose a deposit is. One that never happened goes to anyone. */
  accountFor({ confirmation_id: id, source_reference: source }) {
    const deposit = this.tills.deposits.find((each) => each.id === id || each.source === source);
    return this.accounts[deposit?.account ?? 0].reference;
  }

  async owedCents() {
    const rows = await this.store.rows('report_entries', { ledger_account: 'green_dot_receivable' });
    return sum(rows.map((row) => row.debit_cents - row.credit_cents));
  }

  /** It moves what was asked for, to the cent, or nothing. */
  async resolve(exception, offer, amountCents = offer.amount_cents) {
    const before = await this.owedCents();
    const { outcome } = await this.writer.submit({
      type: 'resolve',
      ...this.act(),
      exceptionId: exception.id,
      resolution: offer.resolution,
      note: 'Checked',
      amountCents,
      fromCore: offer.from_core,
      accountReference: offer.needs_account ? this.accountFor(exception) : null,
      newId: randomUUID().toUpperCase(),
    });
    const sign = outcome === 'done' ? EFFECT_ON_OWED[offer.resolution] : 0;
    expect(await this.owedCents()).toBe(before + sign * amountCents);
    if (outcome === 'done')
      this.seen.add(`resolved by ${offer.resolution}${offer.from_core ? ' from the core' : ''}`);
    return outcome;
  }

  async offers({ id }) {
    const { resolutions, difference_cents } = await showException(
      this.store.database,
      calendar,
      id,
      this.now,
    );
    for (const offer of resolutions)
      expect(Math.abs(offer.amount_cents)).toBeLessThanOrEqual(Math.abs(difference_cents ?? 0));
    return resolutions;
  }

  async finance({ back, choice, amount }) {
    const exception = pick(await this.exceptions({ status: 'open' }), back);
    if (!exception) return;
    const offers = await this.offers(exception);
    const offer = offers[choice % offers.length];
    const cents = {
      whole: offer.amount_cents,
      part: Math.trunc(offer.amount_cents / 3),
      over: offer.amount_cents * 2,
      opposite: -offer.amount_cents,
    }[amount];
    const fits = offer.resolution === 'dismiss' || amount === 'whole' || (amount === 'part' && cents !== 0);
    expect(await this.resolve(exception, offer, offer.resolution === 'dismiss' ? null : cents)).toBe(
      fits ? 'done' : 'amount_does_not_fit',
    );
  }

  reopenOne({ id, resolution }) {
    return this.writer.submit({
      type: 'reopen',
      ...this.act(),
      exceptionId: id,
      note: 'Again',
      undoWriteOff: resolution === 'write-off',
    });
  }

  async reopen({ back }) {
    const exception = pick(await this.exceptions({ status: 'resolved' }), back);
    if (exception) await this.reopenOne(exception);
  }

  // Closing.

  entriesThrough = (date) =>
    this.store.rows('report_entries').where('business_date', '<=', date).orderBy('id');

  /** A deposit that a slow node received just before the cut-off. */
  async straggler(date, cents) {
    const at = calendar.cutOff(date) - 1;
    const deposit = { account: 0, cents, source: `s-${randomUUID()}`, id: '', requestId: randomUUID() };
    deposit.id = (await this.call('Auth', deposit, { RequestID: deposit.requestId }, at)).confirmationId;
    this.tills.handOver(deposit, date, cents);
    expect((await this.call('AuthCommit', deposit, { OriginalConfirmationID: deposit.id }, at)).outcome).toBe(
      'committed',
    );
  }

  /** Calls, a resolution and a back-dated payment race it, from the moment at which it goes to lock its dates. */
  async close({ back, turns, cents }) {
    const date = pick(this.dates.slice(0, -1), back);
    if (!date) return;
    const race = async () => {
      await this.finance({ back, choice: 0, amount: 'whole' });
      await Promise.all([this.straggler(date, cents), this.remit({ cents }, date)]);
      await this.deliver();
    };
    let racing;
    const { database } = this.store;
    async function write(work) {
      racing ??= race();
      for (let turn = 0; turn < turns * 8; turn++) await database.knex('programs');
      return database.write(work);
    }
    await beat(database, this.act().at, Infinity);
    const request = { date, acceptOpen: true, note: 'Month end' };
    const { status, business_date, seal } = await closeBooks(
      { database: { ...database, write }, writer: this.writer },
      calendar,
      request,
      this.act,
    );
    const entries = await this.entriesThrough(business_date);
    await racing;
    this.seen.add(status);
    if (status === 'closed') this.closed = { date, seal, entries };
    await this.straggler(date, cents);
    expect(await this.remit({ cents }, date)).toBe('date_closed');
  }

  // The end of a story.

  async differencesWith(files) {
    for (const date of [...this.files.keys()]) await this.withdraw({ back: 0 }, date);
    for (const [date, { text, cents, scope }] of files) await this.record(date, text, cents, scope);
    await this.check();
    // Whether finance's dismissal still stands depends on whether the figures moved meanwhile.
    const rows = await this.store.rows('report_differences').orderBy('deposit');
    return rows.map((row) =>
      [row.deposit, row.ours_cents, row.theirs_cents, row.status === 'in_transit'].join(),
    );
  }

  async finish() {
    await this.deliver();
    await this.repeatAll();
    await this.wait({ days: true });
    const files = [...this.files];
    expect(await this.differencesWith(files)).toEqual(await this.differencesWith(files.toReversed()));

    for (const date of [...this.dates])
      await this.file({ back: 0, dating: 'right', naming: this.options.naming }, date);
    await this.wait({ days: true });
    await this.file({ back: 0, dating: 'right' });
    // What finance chose to live with is taken back, and from here on it only follows the advice.
    for (const resolution of ['write-off', 'dismiss'])
      for (const each of await this.exceptions({ resolution })) await this.reopenOne(each);
    for (let turns = 0, open; ([open] = await this.exceptions({ status: 'open' })).length > 0; turns++) {
      expect(turns).toBeLessThan(100);
      // Only Green Dot can say that a void was a mistake, and then the credit that is not advised is right.
      const [advised, other] = await this.offers(open);
      const deposit = this.tills.deposits.find(({ id }) => id === open.confirmation_id);
      const isMistake =
        deposit?.wasVoidedByMistake && open.basis === 'files' && open.advice === ADVICE.voided;
      expect(await this.resolve(open, isMistake ? other : advised)).toBe('done');
    }
    await this.repeatAll();
    await this.check();
    await this.compareWithTheTills();
    const { date: since, seal } = this.closed ?? {};
    if (since) expect((await verify(this.store.database, { since, seal })).problems).toEqual([]);
  }

  async compareWithTheTills() {
    const { store, tills } = this;
    expect(await store.rows('report_differences')).toEqual([]);
    const balanceOf = async (ledger_account) =>
      (await store.rows('report_trial_balance', { ledger_account }).first())?.balance_cents ?? 0;
    expect([await balanceOf('green_dot_receivable'), await balanceOf('write_offs')]).toEqual([
      tills.total() - this.remittedCents,
      0,
    ]);

    const latest = new Map();
    for (const body of (await store.rows('events').orderBy('id')).map(wholeBody)) {
      const [{ payload }] = JSON.parse(body).data;
      if (payload.sequence > (latest.get(payload.confirmation_id)?.sequence ?? 0))
        latest.set(payload.confirmation_id, payload);
    }
    for (const [index, account] of this.accounts.entries()) {
      const told = [...latest.values()].filter((each) => each.account_reference === account.reference);
      const inCore = this.swept[index] - sum(told.map((each) => each.from_core_cents));
      const cash = tills.cashOfAccount(index);
      expect((await store.balance(account)).posted_cents + inCore - OPENING_CENTS).toBe(cash);
      expect(sum(told.map((each) => each.credited_cents))).toBe(cash);
    }
  }
}
