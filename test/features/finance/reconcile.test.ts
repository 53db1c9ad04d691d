import { reconcile } from '../../../src/features/settlement/reconcile';
import { Calendar } from '../../../src/ledger/calendar';
import { gdnOn } from '../../support/cli';
import { newFile, onBothDatabases } from '../../support/environment';
import { DAY, HOUR, useService } from '../../support/service';

const calendar = new Calendar('America/Los_Angeles', 24 * 60);

onBothDatabases('reconciliation', (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const today = () => calendar.businessDate(s.clock());
  const paid = async (Amount = '20', fields = {}) => {
    const auth = await s.auth(undefined, { Amount, ...fields });
    return Object.assign(auth, {
      id: auth.ConfirmationID,
      source: auth.SourceAccount.AccountReferenceNumber,
      commit: await s.commit(auth),
    });
  };
  const fileOf = (rows) =>
    newFile(
      `confirmation_id,source_reference,amount,type\n${rows.map((row) => [...row, '', '', ''].slice(0, 4).join()).join('\n')}`,
    );

  /** The findings as "kind difference", once the totals have been seen to tie out. */
  async function check(rows, options = {}) {
    const remarks = [];
    const parts = {
      store: s,
      calendar,
      act: () => ({ at: s.clock(), actor: 'test' }),
      observer: { progress: () => undefined, remark: (remark) => remarks.push(remark) },
    };
    return reconcile(
      parts,
      fileOf(rows),
      { ...options, from: options.date, to: options.date },
      async (summary, sheet) => {
        expect(summary.unexplained_cents).toBe(0);
        const found = [];
        for await (const page of sheet.pages)
          found.push(...page.map((row) => `${row.kind} ${row.difference_usd}`));
        return found;
      },
    ).catch((error) => {
      if (remarks.length === 0) throw error;
      return remarks.map(({ line, column }) => `${line} ${column}`);
    });
  }
  const open = () =>
    s
      .rows('report_exceptions', { status: 'open' })
      .where('business_date', '>=', since)
      .orderBy('kind')
      .pluck('kind');
  let since;
  beforeEach(() => (s.clock.advance(5 * DAY), (since = today())));

  test('finds each kind of difference once, by either ConfirmationID or the source reference', async () => {
    const [byAuth, byCommit, bySource, differs, twice] = [
      await paid(),
      await paid(),
      await paid(),
      await paid(),
      await paid('30'),
      await paid('7.77'),
    ];
    const [voided, expired] = [await s.auth(), await s.auth(undefined, { AuthLifeSpan: '301' })];
    await s.void(voided);
    s.clock.advance(HOUR);
    const rows = [
      [byAuth.id, '', '20'],
      [byCommit.commit.ConfirmationID.toLowerCase(), '', '$20.00'],
      ['', bySource.source, '20'],
      [differs.id, '', '25'],
      [twice.id, '', '30'],
      ['', twice.source, '30'],
      [voided.ConfirmationID, '', '20'],
      [expired.ConfirmationID, '', '20'],
      ['STRANGER', '', '9'],
      ['Total', '', '194'],
    ];
    const findings = [
      'amount_differs -5.00',
      'listed_twice -30.00',
      'settled_not_credited -20.00',
      'settled_not_credited -20.00',
      'only_theirs -9.00',
      'only_ours 7.77',
    ];
    expect(await check(rows, { dryRun: true })).toEqual(findings);
    expect(await open()).toEqual([]);
    expect(await check(rows)).toEqual(findings);
    const before = [await s.rows('exceptions'), await s.rows('events'), await s.rows('audit')];
    expect(await check([[], ...rows])).toEqual(findings);
    expect([await s.rows('exceptions'), await s.rows('events'), await s.rows('audit')]).toEqual(before);
    expect(await open()).toHaveLength(6);
    expect(await s.rows('report_receivable', { business_date: today() }).pluck('settlement_file')).toEqual([
      'open',
    ]);
  });

  test("clears a deposit near the cut-off when the next day's file has it", async () => {
    const [early, late, date] = [await paid(), await paid('40'), today()];
    expect(await check([[early.id, '', '20']], { date })).toEqual(['only_ours 40.00']);
    s.clock.advance(DAY);
    const next = await paid('5');
    expect(
      await check([
        [late.id, '', '40'],
        [next.id, '', '5'],
      ]),
    ).toEqual([]);
    expect(await open()).toEqual([]);
    expect(await check([[early.id, '', '20']], { date })).toEqual([]);
  });

  test("finds a deposit that is in two days' files, but takes a corrected file for what it is", async () => {
    const [a, b, c] = [await paid(), await paid(), await paid('3')];
    expect(
      await check([
        [a.id, '', '20'],
        [b.id, '', '20'],
        [c.id, '', '3'],
      ]),
    ).toEqual([]);
    expect(
      await check([
        [a.id, '', '20'],
        [b.id, '', '20'],
      ]),
    ).toEqual(['only_ours 3.00']);
    s.clock.advance(DAY);
    const [d, e] = [await paid(), await paid()];
    expect(
      await check([
        [a.id, '', '20'],
        [d.id, '', '20'],
        [e.id, '', '20'],
      ]),
    ).toEqual(['listed_twice -20.00']);
  });

  test('knows a reversal however it is listed, or when it is rightly not', async () => {
    const [both, neither, half, nextDay, notOurs] = [
      await paid(),
      await paid(),
      await paid('11'),
      await paid('12'),
      await paid('13'),
    ];
    for (const each of [both, neither, half]) await s.void(each);
    const rows = [
      [both.id, '', '20'],
      [both.id, '', '(20.00)'],
      [half.id, '', '11'],
      [nextDay.id, '', '12'],
      [notOurs.id, '', '13'],
      [notOurs.id, '', '13', 'Refund'],
      ['X', '', '1'],
      ['X', '', '-1'],
    ];
    expect(await check(rows)).toEqual(['settled_not_credited -11.00', 'reversal_only_theirs 13.00']);
    s.clock.advance(DAY - HOUR);
    await s.void(nextDay);
    expect(await check([[half.id, '', '11', 'void']], { date: today() })).toEqual(['only_ours -12.00']);
    expect(await check([[nextDay.id, '', '-12']], { date: today() })).toEqual([]);
    expect(await open()).toEqual(['reversal_only_theirs']);
  });

  test('gives a source reference that a voided Auth shares to the good deposit', async () => {
    const SourceAccount = { AccountReferenceNumber: 'shared' };
    await s.void(await s.auth(undefined, { SourceAccount }));
    await paid('20', { SourceAccount });
    expect(await check([['', 'shared', '20']])).toEqual([]);
  });

  test('judges an empty file over its --date', async () => {
    await paid();
    expect([
      await check([]),
      await check([], { date: today(), program: 'other' }),
      await check([], { date: today() }),
    ]).toEqual([[], [], ['only_ours 20.00']]);
  });

  test('refuses a file with bad rows, or a total that is not its sum, and writes nothing', async () => {
    expect(
      await check([
        ['A', '', 'abc'],
        ['', '8.1E+15', '1'],
        ['', '', '1'],
        ['B', '', '-1', 'deposit'],
        ['C', '', '1', 'bonus'],
        ['D', '', '1'],
      ]),
    ).toEqual(['2 amount', '3 source_reference', '4 undefined', '5 amount', '6 type']);
    expect(
      await check([
        ['A', '', '1'],
        ['TOTAL', '', '2'],
      ]),
    ).toEqual(['3 amount']);
    expect(await open()).toEqual([]);
  });

  test("the command maps Green Dot's headings, and exits 1 until the findings are resolved", async () => {
    const deposit = await paid();
    const file = newFile(`Settlement\nRef No;Net, USD;Fee;Date\n${deposit.source};21,00;0,25;01/02/2026`);
    const command = [
      'reconcile',
      file,
      '--map',
      'source_reference=Ref No',
      '--map',
      'amount=Net, USD',
      '--format',
      'json',
    ];
    expect(await gdnOn(s, ['reconcile', file])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--map'),
    });
    const { code, stdout } = await gdnOn(s, command);
    const { summary, findings } = JSON.parse(stdout);
    expect([code, summary]).toMatchObject([
      1,
      { file_cents: 2100, ledger_cents: 2000, difference_cents: -100, fee_cents: 25 },
    ]);
    expect(
      (await gdnOn(s, `exceptions resolve ${findings[0].exception_id} write-off --note Agreed`)).code,
    ).toBe(0);
    expect((await gdnOn(s, command)).code).toBe(0);
  });
});
