// Which files a new one corrects, and what becomes of their payments.
import { financeOf } from '../../support/finance';
import { DAY, withService } from '../../support/service';

/** Monday has deposits of $100, $200 and $300, and Tuesday of $40, $50 and $60. */
function story(title, work) {
  test(title, () =>
    withService({ sweeper: false, settings: { GDN_APPROVAL_ABOVE: '10000' } }, async (s) => {
      const f = financeOf(s);
      const days = [];
      for (const amounts of [
        [100, 200, 300],
        [40, 50, 60],
      ]) {
        const rows = [];
        for (const dollars of amounts)
          rows.push([await f.paid(String(dollars), {}, (await s.account()).card), dollars]);
        days.push({ date: f.today(), rows });
        s.clock.advance(DAY);
      }
      await work(days, {
        ...f,
        load: ({ date, rows }, more = {}) => f.settle(rows, { date, ...more }),
        loadBoth: ([first, second], more = {}) =>
          f.settle([...first.rows, ...second.rows], { from: first.date, to: second.date, ...more }),
        pay: (reference, dollars, file_ids) =>
          s.api('POST', '/v1/remittances', { reference, amount_cents: dollars * 100, file_ids }),
        files: async () =>
          (await f.report('settlement-files')).flatMap((row) =>
            row.payment ? `${row.payment} ${row.outstanding_cents}` : [],
          ),
        payments: async () =>
          (await f.report('remittances')).map((row) => `${row.status} ${row.files_outstanding_cents}`),
      });
    }),
  );
}

const changed = ({ date, rows: [[deposit, dollars], ...rest] }, by) => ({
  date,
  rows: [[deposit, dollars + by], ...rest],
});

story('a small file for a paid date is not taken for its correction', async ([monday], f) => {
  await f.load(monday);
  await f.pay('A', 600);
  const topUps = (count) => ({
    ...monday,
    rows: monday.rows.slice(0, count).map(([deposit]) => [deposit, 5]),
  });
  for (const count of [1, 2])
    await expect(f.load(topUps(count))).rejects.toThrow('replaces 1 if it corrects');
  expect([await f.files(), await f.open()]).toEqual([['paid 0'], []]);
  await f.load(topUps(1), { replaces: [] });
  expect([await f.files(), await f.payments()]).toEqual([['paid 0', 'unpaid 500'], ['matched 0']]);
});

story(
  'a file that was corrected does not come back by itself, nor is it corrected twice',
  async ([monday], f) => {
    await f.load(changed(monday, 10));
    expect(await f.load(monday)).toMatchObject({ replaces: [1] });
    await expect(f.load(changed(monday, 10))).rejects.toThrow('file 2, which came after it');
    await expect(f.load(changed(monday, 20), { replaces: [1] })).rejects.toThrow('already replaced');
    expect(await f.load(changed(monday, 10), { replaces: [2] })).toMatchObject({ replaces: [2] });
  },
);

for (const [by, files] of [
  [0, ['paid 0', 'paid 0']],
  [10, ['short 1000', 'paid 0']],
  [-10, ['overpaid -1000', 'paid 0']],
]) {
  for (const replaces of [undefined, [], [1]])
    story(
      `one file is corrected by two, Monday by $${by}, with replaces ${JSON.stringify(replaces)}`,
      async (days, f) => {
        await f.loadBoth(days);
        await f.pay('A', 750);
        await f.load(changed(days[0], by), { replaces: [1] });
        await f.load(days[1], { replaces });
        expect(await f.files()).toEqual(files);
      },
    );

  story(`one of a payment's two files is corrected by $${by}`, async (days, f) => {
    for (const day of days) await f.load(day);
    await f.pay('A', 750);
    await f.load(changed(days[0], by));
    expect((await f.files()).sort()).toEqual(files.toSorted());
    expect((await f.report('settlement-files'))[1].payment).toBe('paid');
  });
}

story('two files are corrected by one, and that by two', async (days, f) => {
  for (const day of days) await f.load(day);
  await f.pay('A', 590, [1]);
  await f.pay('B', 150);
  expect(await f.loadBoth(days)).toMatchObject({ replaces: [1, 2] });
  expect([await f.files(), await f.payments()]).toEqual([['short 1000'], ['short 1000', 'matched 0']]);
  await f.loadBoth([days[0], changed(days[1], 5)]);
  expect([await f.files(), await f.payments()]).toEqual([['short 1500'], ['short 1000', 'short 500']]);

  await f.load(days[0], { replaces: [4] });
  await f.load(days[1]);
  expect([await f.files(), await f.payments()]).toEqual([
    ['short 1000', 'paid 0'],
    ['short 1000', 'matched 0'],
  ]);
});

story('a file with no date does not cover the day of one stray deposit', async ([monday, tuesday], f) => {
  expect(await f.settle([...monday.rows, tuesday.rows[0]])).toMatchObject({
    dates: [monday.date],
    findings: [],
  });
  expect(await f.settle(tuesday.rows.slice(1))).toMatchObject({ dates: [tuesday.date], findings: [] });
});

story(
  "a file that is given another day's date is refused until that is confirmed",
  async ([monday, tuesday], f) => {
    const misdated = { ...monday, date: tuesday.date };
    await expect(f.load(misdated)).rejects.toThrow(
      `deposits of ${monday.date}, and none of those of ${tuesday.date}`,
    );
    expect([await f.files(), await f.open()]).toEqual([[], []]);
    expect(await f.load(misdated, { replaces: [] })).toMatchObject({ open_count: 3 });
  },
);
