// Reconciliation half done, done twice at once, and done beside calls.
import { reconcile } from '../../../src/features/settlement/reconcile';
import { withdrawFile } from '../../../src/features/settlement/record';
import { verify } from '../../../src/features/verification/verify';
import { gdnOn } from '../../support/cli';
import { aFewAtOnce, eventually, onBothDatabases, times } from '../../support/environment';
import { calendar, financeOf, settlementFile, SILENT } from '../../support/finance';
import { runSql } from '../../support/locks';
import { DAY, withService } from '../../support/service';

onBothDatabases('reconciliation', (dialect) => {
  const story = (title, work) =>
    test(title, () => withService({ dialect, sweeper: false }, (s) => work(s, financeOf(s))));
  const run = (s, store, rows, date) =>
    reconcile(
      { store, calendar, act: () => ({ at: s.clock(), actor: 'test' }), observer: SILENT },
      settlementFile(rows),
      { from: date, to: date },
      async () => undefined,
    );
  const dead = () => Promise.reject(new Error('killed'));

  story('that dies at any write leaves the proof tied, and the next run finishes it', async (s, f) => {
    const rows = [
      [await f.paid(), '21'],
      [{ id: 'STRANGER' }, '5'],
    ];
    await f.paid('7');
    for (let lives = 0, isDone = false; !isDone; lives++) {
      let left = lives;
      const write = (work) => (left-- > 0 ? s.database.write(work) : dead());
      const submit = (command) => (left-- > 0 ? s.writer.submit(command) : dead());
      isDone = await run(s, { database: { ...s.database, write }, writer: { submit } }, rows, f.today()).then(
        () => true,
        () => false,
      );
      await s.writer.drained();
      expect(
        (await s.problems()).filter((problem) => !problem.startsWith('the exceptions are behind the files')),
      ).toEqual([]);
    }
    expect([
      await f.differences(),
      (await f.open()).length,
      (await f.report('settlement-files')).length,
    ]).toEqual([['open -100', 'open -500', 'open 700'], 3, 1]);
  });

  story('that died while judging fails gdn verify, until the service has finished it', async (s, f) => {
    await expect(
      run(s, { database: s.database, writer: { submit: dead } }, [[await f.paid(), '21']], f.today()),
    ).rejects.toThrow('killed');
    expect(await s.problems()).toEqual([expect.stringContaining('not all judged')]);
    await runSql(s.databaseUrl, 'update settlement_state set worked_at = 0');
    await eventually(async () => expect(await s.problems()).toEqual([]));
    expect(await f.open()).toMatchObject([{ kind: 'amount_differs' }]);
  });

  story('that is being withdrawn when it dies is finished by the same command', async (s, f) => {
    await f.settle([[await f.paid(), '21']]);
    await withdrawFile(s.database, calendar, 1, 'Wrong', { at: s.clock(), actor: 'test' });
    expect((await gdnOn(s, 'settlements withdraw 1 --note Wrong')).code).toBe(0);
    expect([await f.open(), await s.problems()]).toEqual([[], []]);
    expect(await s.rows('report_audit', { action: 'settlement.withdraw' })).toHaveLength(1);
  });

  story('that is under way fails no check, and a close sees its findings', async (s, f) => {
    const [rows, date] = [[[await f.paid(), '21']], f.today()];
    s.clock.advance(DAY);
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const submit = (command) => released.then(() => s.writer.submit(command));
    const running = run(s, { database: s.database, writer: { submit } }, rows, date);
    await eventually(async () => expect(await f.report('settlement-files')).toHaveLength(1));
    const verifying = verify(s.database, { waitsForJudging: true });

    const { checks } = (await s.api('POST', '/v1/closes', { date, dry_run: true })).body;
    release();
    await running;
    expect(checks.filter(({ passed }) => !passed).map(({ name }) => name)).toEqual(['differences_open']);
    expect([(await verifying).problems, (await f.open()).length]).toEqual([[], 1]);
  });

  story('of one file by three at once records it once', async (s, f) => {
    const file = settlementFile([[await f.paid(), '21']]);
    const runs = await Promise.all(times(3, () => gdnOn(s, ['reconcile', file])));
    expect([runs.map(({ code }) => code), await f.proof(), (await f.open()).length]).toEqual([
      [1, 1, 1],
      { unpaid: 2100, in_transit: 0, open: -100, accepted: 0 },
      1,
    ]);
  });

  story('beside commits and voids leaves no difference without its exception', async (s, f) => {
    const auths = await aFewAtOnce(120, () => s.auth());
    const calling = Promise.all(
      times(4, async (till) => {
        for (const [index, auth] of auths.entries()) {
          if (index % 4 === till) await s.commit(auth);
          if (index % 12 === till) await s.void(auth);
        }
      }),
    );
    for (let version = 0; version < 6; version++)
      await f.settle(
        auths.slice(version * 5).map((auth) => [auth, '20']),
        { date: f.today() },
      );
    await calling;
    expect((await f.open()).length).toBe(
      (await f.differences()).filter((each) => each.startsWith('open')).length,
    );
  });

  story('refuses a file in which one identifier is on every row', async (_s, f) => {
    await expect(f.settle(times(101, () => [{ source: '1000' }, '20']))).rejects.toThrow(
      'line 102: over 100 rows',
    );
  });

  story('is checked by gdn verify, which names what was altered', async (s, f) => {
    const [listed] = [await f.paid(), await f.paid('7')];
    await f.settle([[listed, '20']]);
    const changes = [
      [
        'settlement_lines set cents = cents + 1',
        'settlement_lines set cents = cents - 1',
        'the proof does not tie',
      ],
      [
        `exceptions set status = 'resolved', note = ''`,
        `exceptions set status = 'open', note = null`,
        'no open exception',
      ],
      [`differences set status = 'accepted'`, `differences set status = 'open'`, 'on record as accepted'],
      [
        `coverage set business_date = '2020-01-01'`,
        `coverage set business_date = '${f.today()}'`,
        'not on record as covered',
      ],
    ];
    for (const [change, undo, named] of changes) {
      await runSql(s.databaseUrl, `update ${change}`);
      expect((await s.problems()).join()).toContain(named);
      await runSql(s.databaseUrl, `update ${undo}`);
    }
  });
});
