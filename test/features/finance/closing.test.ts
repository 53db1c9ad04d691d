import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { PERMISSIONS } from '../../../src';
import { allCloses, auditRowsOf, entriesOf } from '../../../src/features/closing/queries';
import { storedMark } from '../../../src/features/books/totals/queries';
import { verify } from '../../../src/features/verification/verify';
import { sealProblems } from '../../../src/features/verification/verify-seals';
import { addDays } from '../../../src/ledger/calendar';
import { STREAM_PAGE_ROWS } from '../../../src/store/database';
import { gdnOn, run } from '../../support/cli';
import {
  describeWith,
  eventually,
  newFile,
  onBothDatabases,
  PROGRAMS,
  ROOT,
  times,
} from '../../support/environment';
import { calendar, financeOf } from '../../support/finance';
import { outsider, runSql } from '../../support/locks';
import { DAY, MINUTE, startService, useService, withService } from '../../support/service';

const close = (s, date, more = { accept_open: true, note: 'Née «month»\u00a0end 💵' }) =>
  s.api('POST', '/v1/closes', { date, ...more });
const failed = ({ checks }) => checks.filter((check) => !check.passed).map((check) => check.name);

/** Ends a day that has a deposit. */
async function passDay(s) {
  const finance = financeOf(s);
  const [date, deposit] = [finance.today(), await finance.paid('20')];
  s.clock.advance(DAY);
  return { date, deposit };
}

/** What the database's owner can do. */
function asOwner(s, ...statements) {
  const tables = ['entries', 'audit', 'closes', 'seals', 'sealed_days', 'carried_balances'];
  const unguard = (table) =>
    s.database.dialect === 'sqlite'
      ? `drop trigger if exists ${table}_no_update; drop trigger if exists ${table}_no_delete`
      : `drop trigger if exists ${table}_append_only on ${table}`;
  return runSql(s.databaseUrl, ...tables.map(unguard), ...statements);
}

onBothDatabases("a deposit that waits for the next date's file", (dialect) =>
  test('stops the close of that date, though the date had no traffic', () =>
    withService({ dialect }, async (s) => {
      const finance = financeOf(s);
      const date = finance.today();
      await finance.settle([[await finance.paid('10'), '10']], { date });
      const later = await finance.paid('500');
      s.clock.advance(3 * DAY);
      const failing = async (days) => failed((await close(s, addDays(date, days), { dry_run: true })).body);
      expect([await failing(0), await failing(2)]).toEqual([[], ['files_in']]);
      await finance.settle([[later, '500']], { date: addDays(date, 1) });
      expect(await failing(2)).toEqual([]);

      // A later void is no business of these dates.
      await s.void(later);
      await finance.resolve((await finance.open())[0], 'reverse');
      expect([await finance.differences(), await failing(2)]).toEqual([['in_transit -50000'], []]);
    })),
);

onBothDatabases('a close', (dialect) => {
  const s = useService({ dialect, settings: { GDN_APPROVAL_ABOVE: '1000' } });
  const finance = financeOf(s);
  const approve = (approval_id) =>
    s.service.perform(
      { name: 'bo', permissions: PERMISSIONS },
      { type: 'approval.approve', approval_id, note: 'Yes' },
    );
  const figures = (date) =>
    Promise.all(
      ['entries', 'journal', 'settlement', 'trial-balance', 'balances'].map(async (name) =>
        (await finance.report(`${name}?to=${date}`)).map((row) => ({
          ...row,
          pending_cents: undefined,
          pending_usd: undefined,
        })),
      ),
    );

  test('waits for its date to end and its checklist to pass, and happens once', async () => {
    expect((await close(s, finance.today())).body.detail).toContain('has not ended');
    const { date, deposit } = await passDay(s);
    const failing = async () => failed((await close(s, date, { dry_run: true })).body);
    expect(await failing()).toEqual(['files_in']);
    await finance.settle([[deposit, '25']], { date });
    const asked = await s.api('POST', '/v1/remittances', { reference: 'big', amount_cents: 200_000 });
    expect(await failing()).toEqual(['differences_open', 'approvals_waiting']);
    expect((await close(s, date, {})).body).toMatchObject({ status: 409, code: 'checks_failed' });
    expect((await close(s, date, { accept_open: true })).status).toBe(422);
    expect(await finance.report('closes')).toEqual([]);

    await finance.takeAdvice((await finance.open())[0]);
    await approve(asked.body.approval_id);
    const replies = await Promise.all([close(s, date, {}), close(s, date, {}), close(s, date, {})]);
    expect(replies.map((reply) => reply.status).sort()).toEqual([200, 200, 201]);
    const [row, ...others] = await finance.report('closes');
    expect([others, replies.map((reply) => reply.body.seal)]).toEqual([[], Array(3).fill(row.seal)]);
    expect(row).toMatchObject({
      failed_checks: null,
      unpaid_cents: -197_500,
      receivable_cents: -197_500,
      closing_cents: 2000,
    });
    expect((await close(s, addDays(date, -9))).body).toMatchObject({
      status: 'already_closed',
      business_date: date,
    });
    const events = await s.rows('events', { type: 'books.closed' });
    expect(events.map(({ body }) => JSON.parse(body).data[0].payload.seal)).toEqual([row.seal]);
  });

  test('keeps its figures, whatever comes afterwards', async () => {
    const date = finance.today();
    const [open, credited] = [await s.auth(undefined, { AuthLifeSpan: '103' }), await finance.paid('30')];
    const waiting = await s.api('POST', '/v1/remittances', { reference: 'waits', amount_cents: 300_000 });
    const dated = await s.api('POST', '/v1/remittances', { reference: 'dated', amount_cents: 400_000, date });
    const paid = { reference: 'paid', amount_cents: 100, date };
    await s.api('POST', '/v1/remittances', paid);
    s.clock.set(new Date(calendar.cutOff(date)).toISOString());
    expect(failed((await close(s, date)).body)).toEqual([
      'files_in',
      'payments_matched',
      'approvals_waiting',
    ]);
    const [before, closes] = [await figures(date), await finance.report('closes')];

    // These were received before the cut-off, by a node that was slow to write them.
    s.clock.advance(-MINUTE);
    expect([(await s.commit(open)).ResponseCode, (await s.void(credited)).ResponseCode]).toEqual([
      '00',
      '00',
    ]);
    expect((await s.hold(open)).business_date).toBe(addDays(date, 1));
    s.clock.advance(2 * MINUTE);

    const late = await s.api('POST', '/v1/remittances', {
      reference: 'old',
      amount_cents: 5,
      date,
    });
    expect([late.status, late.body.code]).toEqual([409, 'date_closed']);
    expect((await s.api('POST', '/v1/remittances', paid)).body.recorded).toBe(false);
    await approve(waiting.body.approval_id);
    await expect(approve(dated.body.approval_id)).rejects.toThrow('closed date');
    await s.api('POST', `/v1/approvals/${dated.body.approval_id}/reject`, { note: 'Closed' });

    const { findings } = await finance.settle(
      [
        [open, '99'],
        [credited, '30'],
      ],
      { date },
    );
    expect(findings).toHaveLength(1);
    expect((await finance.takeAdvice((await finance.open())[0])).status).toBe('resolved');
    expect([await figures(date), await finance.report('closes')]).toEqual([before, closes]);

    const entry = `insert into entries (posting_id, line, kind, ledger_account, debit_cents, credit_cents, posted_at, business_date)
      values ('x', 1, 'remittance', 'bank', 1, 0, 0, '${date}')`;
    await expect(runSql(s.databaseUrl, entry)).rejects.toMatchObject({
      message: expect.stringContaining('closed date'),
    });
    await expect(runSql(s.databaseUrl, 'delete from closes')).rejects.toMatchObject({
      message: expect.stringContaining('append-only'),
    });
  });

  test('that was killed before its seal is reported, and finished by the service', async () => {
    const { date } = await passDay(s);
    const [refuse, allow] =
      dialect === 'sqlite'
        ? [
            `create trigger cut before insert on seals begin select raise(abort, 'cut'); end`,
            'drop trigger cut',
          ]
        : [
            'create trigger cut before insert on seals execute function refuse_change()',
            'drop trigger cut on seals',
          ];
    await runSql(s.databaseUrl, refuse);
    expect((await close(s, date)).status).toBe(500);
    expect(await s.problems()).toEqual([expect.stringContaining(`run gdn close ${date} again`)]);
    await finance.paid();
    await runSql(s.databaseUrl, allow);
    s.clock.advance(2 * MINUTE);
    await eventually(async () => expect(await s.problems()).toEqual([]));
  });

  if (dialect === 'postgres') {
    test('waits for an audit row whose id is taken and not yet committed', async () => {
      const { date } = await passDay(s);
      const slow = await outsider(s.databaseUrl);
      await slow.run(
        `begin; insert into audit (at, actor, action, subject, detail) values (1, 'slow', 'a', 'b', '{}')`,
      );
      const closing = close(s, date);
      const isWaiting = `select 1 from pg_locks where locktype = 'advisory' and not granted
        and database = (select oid from pg_database where datname = current_database())`;
      await eventually(async () => expect((await slow.run(isWaiting)).rowCount).toBeGreaterThan(0));
      expect((await s.auth()).ResponseCode).toBe('00');
      await sleep(300);
      await slow.run('commit');
      await slow.close();
      expect((await closing).status).toBe(201);
    });
  }

  describeWith(['python3'], "an auditor's script", () => {
    test('recomputes the seals from the exported reports', async () => {
      const exported = [];
      for (const name of ['closes', 'entries', 'audit'])
        exported.push((await gdnOn(s, `report ${name} --format json`)).stdout);
      const check = (texts) =>
        run(PROGRAMS.python3, [join(ROOT, 'examples/check_seals.py'), ...texts.map((text) => newFile(text))]);
      const closes = await finance.report('closes');
      expect(closes.length).toBeGreaterThan(2);
      expect(await check(exported)).toMatchObject({
        code: 0,
        stdout: closes.map((row) => `${row.business_date} ${row.seal} ok\n`).join(''),
      });
      expect((await check(exported.with(1, exported[1].replace('"deposit"', '"opening"')))).code).toBe(1);
    });
  });
});

onBothDatabases("against the database's owner, a seal", (dialect) => {
  let s, dates, seals;
  beforeAll(async () => {
    s = await startService({ dialect });
    dates = [];
    for (let day = 0; day < 4; day++) dates.push((await passDay(s)).date);
    seals = [(await close(s, dates[1])).body.seal, (await close(s, dates[2])).body.seal];
    await financeOf(s).sweep(700);
  });
  afterAll(() => s.close());
  const problems = async (options = {}) => (await verify(s.database, options)).problems;

  async function whileAltered(change, undo, check) {
    await asOwner(s, change);
    await check();
    await asOwner(s, undo);
    expect(await problems({ seal: seals[1] })).toEqual([]);
  }

  test('is checked from the command line, whole or since a close', async () => {
    expect(await gdnOn(s, `verify --seal ${seals[0].toUpperCase()} --since ${dates[3]}`)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(
        `close of ${dates[1]}\n.*1 hold, 4 entries since the close of ${dates[2]}, 2 seals`,
      ),
    });
    await expect(problems({ since: dates[0] })).rejects.toThrow('no close on or before');
    const again = await gdnOn(s, `close ${dates[2]} --format json`);
    expect([again.code, JSON.parse(again.stdout).seal]).toEqual([0, seals[1]]);
    expect(await gdnOn(s, `close ${dates[3]}`)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/FAILED +files_in/),
    });
  });

  test('names the date whose entries were altered, though they still balance', () =>
    whileAltered(
      `update entries set posted_at = posted_at + 1 where business_date in ('${dates[1]}', '${dates[2]}')`,
      `update entries set posted_at = posted_at - 1 where business_date in ('${dates[1]}', '${dates[2]}')`,
      async () => {
        const altered = dates.slice(1, 3).map((date) => expect.stringMatching(`^${date} was altered`));
        expect([await problems(), await problems({ since: dates[1] })]).toEqual([altered, altered.slice(1)]);
        expect(await problems({ since: dates[2], seal: seals[1] })).toEqual(altered);
      },
    ));

  test.each([
    ['audit', 'at', 'id = 1', 'the audit was altered'],
    ['closes', 'unpaid_cents', 'true', 'its seal does not follow'],
    [
      'carried_balances',
      'balance_cents',
      `account_reference = 'sandbox-active'`,
      'what it carried for customer_funds',
    ],
  ])('shows a change to %s', (table, column, where, problem) =>
    whileAltered(
      `update ${table} set ${column} = ${column} + 1 where ${where}`,
      `update ${table} set ${column} = ${column} - 1 where ${where}`,
      async () => expect((await problems())[0]).toContain(problem),
    ),
  );

  test("shows a remittance that was moved from its entries' date", async () => {
    await s.api('POST', '/v1/remittances', {
      reference: 'moved',
      amount_cents: 7,
      date: dates[3],
    });
    const move = (date) => `update remittances set business_date = '${date}'`;
    await whileAltered(move(dates[0]), move(dates[3]), async () =>
      expect((await problems())[0]).toContain('its date or its fee'),
    );
  });

  test('leaves --since to find a balance that was altered after it', () =>
    whileAltered(
      `update accounts set posted_cents = posted_cents + 1 where reference = 'sandbox-active'`,
      `update accounts set posted_cents = posted_cents - 1 where reference = 'sandbox-active'`,
      async () =>
        expect(await problems({ since: dates[2] })).toEqual([expect.stringContaining('posted_cents is')]),
    ));

  test("has --since check a closed date's totals too", () =>
    whileAltered(
      `insert into decline_totals values ('${dates[0]}', '1000', 'forged', 1, 100)`,
      `delete from decline_totals where outcome = 'forged'`,
      async () =>
        expect(await problems({ since: dates[2], seal: seals[1] })).toContain(
          `decline_totals (${dates[0]}, 1000, forged): decline_count is 1, but the calls come to 0`,
        ),
    ));

  test('that was kept elsewhere shows a close that was removed and made anew', async () => {
    const tables = ['carried_balances', 'sealed_days', 'seals', 'closes'];
    await asOwner(s, ...tables.map((table) => `delete from ${table} where business_date = '${dates[2]}'`));
    expect(await problems()).toEqual([expect.stringContaining(`the close of ${dates[2]} was removed`)]);
    await asOwner(s, `update entries set memo = 'Forged' where business_date = '${dates[2]}'`);
    await close(s, dates[2]);
    expect([
      await problems(),
      await problems({ seal: seals[0] }),
      await problems({ seal: seals[1] }),
    ]).toEqual([[], [], [expect.stringContaining('no close has the seal')]]);
  });
});

onBothDatabases('a seal of many rows', (dialect) => {
  test('reads each once and in order, wherever a page ends, and a second row with the id that ends one', () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const { knex } = s.database;
      const first = financeOf(s).today();
      // Two entries for each deposit. The first date ends with a page, and the last of its entries come late.
      for (const [day, deposits] of [
        [0, 100],
        [1, 3],
        [2, 260],
        [3, 2],
        [0, 25],
      ]) {
        s.clock.set(`${addDays(first, day)}T18:00:00Z`);
        for (let made = 0; made < deposits; made += 20)
          await Promise.all(times(Math.min(20, deposits - made), async () => s.commit(await s.auth())));
      }
      const idsOf = async ({ pages }) => (await Readable.from(pages).toArray()).flat().map(({ id }) => id);
      const all = await knex('entries').select('id', 'business_date').orderBy(['business_date', 'id']);
      expect(all.filter((entry) => entry.business_date === first)).toHaveLength(STREAM_PAGE_ROWS);
      const through = addDays(first, 2);
      for (const after of [undefined, first, addDays(first, 1)])
        expect(await idsOf(entriesOf(knex, { after, through }))).toEqual(
          all
            .filter(({ business_date: date }) => date > (after ?? '') && date <= through)
            .map(({ id }) => id),
        );

      const row = { at: 0, actor: 'test', action: 'test', subject: 'test', detail: '{}' };
      for (let page = 0; page < 3; page++)
        await s.database.write(({ knex }) => knex('audit').insert(times(200, () => row)));
      const ids = await knex('audit').orderBy('id').pluck('id');
      expect(await idsOf(auditRowsOf(knex, undefined, ids.at(-2)))).toEqual(ids.slice(0, -1));
      expect(await idsOf(auditRowsOf(knex, ids[9], ids[509]))).toEqual(ids.slice(10, 510));

      s.clock.advance(5 * DAY);
      const { seal } = (await close(s, through)).body;
      const closes = await allCloses(knex);
      // The daily totals must not be summed from the forged table.
      const lastId = Math.max(...all.map(({ id }) => id));
      await eventually(async () => expect((await storedMark(knex)).entries).toBe(lastId));
      for (const [table, id, problem] of [
        ['entries', all[STREAM_PAGE_ROWS - 1].id, `${first} was altered`],
        ['audit', ids[STREAM_PAGE_ROWS - 1], 'the audit was altered'],
      ]) {
        // A copy of a table has no keys.
        const swap = (away, back) => [
          `alter table ${table} rename to ${away}`,
          `alter table ${back} rename to ${table}`,
        ];
        const rename = dialect === 'sqlite' ? ['pragma legacy_alter_table = on'] : [];
        await runSql(
          s.databaseUrl,
          ...rename,
          `create table forged as select * from ${table} union all select * from ${table} where id = ${id}`,
          ...swap('kept', 'forged'),
        );
        expect(await sealProblems(s.database, closes, null)).toEqual([expect.stringContaining(problem)]);
        await runSql(s.databaseUrl, ...rename, ...swap('forged', 'kept'), 'drop table forged');
      }
      expect((await verify(s.database, { seal })).problems).toEqual([]);
    }));
});
