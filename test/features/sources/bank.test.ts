import { readStatement } from '../../../src/features/bank/read-statement';
import { gdnOn } from '../../support/cli';
import { dump } from '../../support/dump';
import { newFile, onBothDatabases } from '../../support/environment';
import { financeOf, SILENT } from '../../support/finance';
import { DAY, withService } from '../../support/service';
import { bai2 } from '../../support/sources';

const linesOf = async (text, options = {}) =>
  (await readStatement(newFile(text), 'Green Dot', options, SILENT)).lines.map(
    ({ cents, bankReference, doubt }) => [cents, bankReference, doubt !== null],
  );

const HARD = [
  '01,BANK,US,260303,9999,1,80,,2/',
  '02,US,BANK,1,260302,2400,,2/',
  '03,0001234567,USD,010,-500,,,015,+700,,/',
  '88,100,900,3,S,300,300,300,400,50,1,V,260302,/',
  '16,165,100,S,50,30,20,R1,,ORIG CO NAME:GREEN D',
  '88,OT CORP, DATE 03/02/26/',
  '16,195,200,V,260302,1200,R2,C7,WIRE FROM',
  'GreenDot/',
  '16,142,300,D,2,0,100,1,200,,/',
  '88,GREEN DOT',
  '16,165,400,Z,R4,,EVERGREEN DOT LLC',
  '16,890,,,,,GREEN DOT SAYS HELLO',
  '16,552,50,0,R5,,RETURN GREEN DOT',
  '16,165,60,0,R6,,GREEN DOTTERS',
  '49,2260,12/',
  '98,2260,1,14/',
  '99,2260,1,16/',
];

describe('BAI2', () => {
  const expected = [
    [100, 'R1', false],
    [200, 'R2', false],
    [300, null, false],
    [-50, 'R5', true],
    [60, 'R6', true],
  ];
  const closed = HARD.toSpliced(6, 2, `${HARD[6]} GreenDot`).map((line) => line.replace(/\/?$/, '/'));

  test.each([
    ['as banks write it', HARD.join('\n')],
    ['from Windows, padded', `\ufeff${HARD.map((line) => line.padEnd(80)).join('\r\n')}\r\n\r\n`],
    ['on one line', closed.join(' ')],
    [
      'in blocks with no line break',
      HARD.toSpliced(6, 2, `${HARD[6]} GreenDot`)
        .map((line) => line.padEnd(80))
        .join(''),
    ],
  ])('is read %s', async (_how, text) => expect(await linesOf(text)).toEqual(expected));

  test.each([
    [HARD.with(14, '49,2261,12/'), "line 15: the account's total is 2261, but its records come to 2260"],
    [HARD.with(15, '98,2260,2,14/'), "the group's count of accounts is 2"],
    [HARD.with(16, '99,2260,1,15/'), "the file's count of records is 15"],
    [HARD.toSpliced(11, 1), "the account's count of records"],
    [HARD.slice(0, -1), 'may be cut short'],
    [HARD.toSpliced(2, 2), 'a 16 record cannot come after a 02'],
    [HARD.with(4, '16,165,1.00,0,,,X'), 'where a number belongs'],
    [HARD.with(1, '02,US,BANK,1,260230,,,2/'), 'its date YYMMDD'],
  ])('is refused where it is wrong (%#)', (lines, message) =>
    expect(linesOf(lines.join('\n'))).rejects.toThrow(message),
  );

  test('counts only a final statement that is no test, and leaves another currency to a person', async () => {
    const lines = [[165, 100, 'GREEN DOT']];
    expect(
      await linesOf(
        bai2([
          { modifier: 1, lines },
          { modifier: 3, lines },
          { modifier: 4, lines },
          { status: 4, lines },
          { modifier: '', lines },
          { currency: 'CAD', lines },
        ]),
      ),
    ).toEqual([
      [100, null, false],
      [100, null, true],
    ]);
  });
});

test.each([
  [
    'signs',
    'Date,Description,Amount,Reference\n2026-03-02,GREEN DOT,"1,200.50",R1\n2026-03-02,TOTAL WINE,-9.00,\n2026-03-02,Green Dot return,(5.00),\n',
  ],
  [
    'two columns',
    'Posting Date,Description,Debit,Credit,Reference,Balance\n2026-03-02,Opening balance,,,,7.00\n2026-03-02,GREEN DOT,,1200.50,R1,8.00\n2026-03-02,GREEN DOT,5.00,,,9.00\n',
  ],
  [
    'a type and a status',
    'Date,Description,Amount,Type,Status,Reference\n2026-03-02,GREEN DOT,1200.50,ACH_CREDIT,Posted,R1\n2026-03-02,GREEN DOT,7.00,CR,Pending,\n2026-03-02,GREEN DOT,5.00,Debit,Posted,\n',
  ],
])("a bank's table with %s is read", async (_how, text) =>
  expect(await linesOf(text)).toEqual([
    [120_050, 'R1', false],
    [-500, null, true],
  ]),
);

test('a table whose unread column may give a direction is refused', () =>
  expect(linesOf('Date,Description,Amount,Direction\n2026-03-02,GREEN DOT,5.00,Debit\n')).rejects.toThrow(
    'nothing was imported',
  ));

onBothDatabases('payments from the bank', (dialect) => {
  const story = (title, work, options = {}) =>
    test(title, () =>
      withService({ dialect, ...options }, async (s) => {
        const f = financeOf(s);
        await f.settle([[await f.paid('100'), '100']], { date: f.today() });
        s.clock.advance(3 * DAY);
        const send = async (text, query = '') =>
          (await s.api('POST', `/v1/remittances/imports?payer=Green+Dot${query}`, text)).body;
        const booked = async () =>
          (await f.report('remittances')).map((row) => `${row.amount_cents} ${row.status}`).sort();
        await work({ s, f, send, booked });
      }),
    );
  const PAID = [165, 10_000, 'GREEN DOT', 'T1'];

  story(
    'each credit is one remittance, however often and in whatever form it is sent, and no other line is stored',
    async ({ s, send, booked }) => {
      const statement = bai2([
        {
          lines: [
            PAID,
            [165, 700, 'GREEN DOT', 'T1'],
            [165, 700, 'GREEN DOT'],
            [165, 999, 'Zebedee Quux', 'ELSE'],
          ],
        },
      ]);
      expect([
        (await send(statement, '&dry_run=true')).recorded_count,
        await booked(),
        await s.rows('bank_lines'),
      ]).toEqual([3, [], []]);
      await Promise.all([send(statement), send(statement)]);
      expect(
        await send(
          'Date,Description,Amount,Reference\n2026-03-02,GREEN DOT,100.00,9\n2026-03-02,GREEN DOT,7.00,8\n',
        ),
      ).toMatchObject({ recorded_count: 0, repeat_count: 2 });
      expect(await booked()).toEqual(['10000 matched', '700 unmatched', '700 unmatched']);
      expect(
        (
          await send(
            bai2([
              { lines: [PAID, [165, 700, 'GREEN DOT'], [165, 10_000, 'GREEN DOT', 'T2']] },
              { date: '260303', lines: [PAID] },
            ]),
          )
        ).recorded_count,
      ).toBe(2);
      expect(dump(s.databaseUrl)).not.toMatch(/Zebedee|ELSE,|0001234567/);
    },
  );

  story(
    'a line that may correct an earlier one of its date, or repeat it, waits with a way to undo that one',
    async ({ f, send, booked }) => {
      const table = (...rows) => send(['Date,Description,Amount', ...rows].join('\n'));
      await table(
        '2026-03-02,GREEN DOT,300',
        '2026-03-02,GREEN DOT,310',
        '2026-03-03,GREEN DOT TRACE 111,600',
      );
      for (let times = 0; times < 2; times++)
        await table(
          '2026-03-02,GREEN DOT,300',
          '2026-03-02,GREEN DOT,301',
          '2026-03-03,GREEN DOT TRACE 222,600',
        );
      for (const cents of [4000, 4040])
        await send(bai2([{ date: '260304', lines: [[165, cents, 'GREEN DOT', 'R4']] }]));
      expect((await f.report('bank-lines?status=open')).map((line) => line.amount_cents)).toEqual([
        30_100, 60_000, -31_000, -60_000, 4040, -4000,
      ]);
      expect(await booked()).toHaveLength(4);
    },
  );

  story('a line that waits gives every reason', async ({ f, send }) => {
    await send(bai2([{ date: '260302', lines: [[165, 4000, 'GREEN DOT', 'R1']] }]));
    await send('Date,Description,Amount,Type\n2026-03-02,GREEN DOT,15.00,Wire Out\n');
    expect((await f.report('bank-lines?status=open'))[0].reason).toMatch(
      /^Its type does not say that the money came in\. It may correct remittance R1/,
    );
  });

  story('corrections in any order book a credit once, and lose none', async ({ f, send, booked }) => {
    const day = async (date, status, ...lines) =>
      (
        await send(
          bai2([
            { date, status, lines: lines.map(([cents, reference]) => [165, cents, 'GREEN DOT', reference]) },
          ]),
        )
      ).lines.map(({ result }) => result);
    expect([
      await day('260302', 1, [100, 'A1']),
      await day('260302', 2),
      await day('260302', 3, [100, 'A1']),
    ]).toEqual([['recorded'], ['open'], ['open']]);
    expect([await day('260303', 3, [190, 'B2']), await day('260303', 1, [200, 'B1'])]).toEqual([
      ['recorded'],
      ['open', 'open'],
    ]);
    for (const [status, reference] of [
      [1, 'C1'],
      [3, 'C2'],
      [1, 'C2'],
      [1, 'C1'],
    ])
      await day('260304', status, [300, reference]);
    await send(
      'Date,Description,Amount,Type\n2026-03-05,GREEN DOT,4.00,ACH\n2026-03-01,GREEN DOT,9.00,Wire Out\n',
    );
    for (const account of ['1111', '2222'])
      await send(bai2([{ date: '260305', account, lines: [[165, 400, 'GREEN DOT', `X${account}`]] }]));
    expect((await booked()).map((each) => parseInt(each))).toEqual([100, 190, 300, 400, 400]);
    expect((await f.report('bank-lines?status=open')).at(-1).amount_cents).toBe(900);
  });

  story("a payment's page has each of the files that it pays", async ({ s, f }) => {
    await f.settle([[await f.paid('50'), '50']], { date: f.today() });
    await s.api('POST', '/v1/remittances', { reference: 'both', amount_cents: 15_000, file_ids: [1, 2] });
    const page = await fetch(`${s.adminUrl}/remittance?reference=both`, {
      headers: { Authorization: 'Bearer sandbox' },
    });
    expect(new Set((await page.text()).match(/\/settlements\/\d+/g))).toEqual(
      new Set(['/settlements/1', '/settlements/2']),
    );
  });

  story('a typed payment stands for one line of the bank, and no more', async ({ s, send }) => {
    const type = async (reference, amount_cents, date) =>
      (await s.api('POST', '/v1/remittances', { reference, amount_cents, date })).body;
    const line = async (date, cents, reference) =>
      (await send(bai2([{ date, lines: [[165, cents, 'GREEN DOT', reference]] }]))).lines[0];
    await type('typed', 400, '2026-03-03');
    await gdnOn(s, `remittance resolve ${(await line('260302', 400, 'D1')).id} dismiss --note Typed`);
    expect((await line('260303', 400, 'D2')).result).toBe('recorded');
    await type('F1', 600);
    expect((await line('260220', 600, 'F1')).result).toBe('repeat');
    await line('260304', 500, 'E1');
    expect((await type('again', 500)).code).toBe('likely_repeat');
  });

  story(
    'a request for approval counts as its payment, and ends with its line',
    async ({ s, f, send, booked }) => {
      await s.api('POST', '/v1/remittances', {
        reference: 'typed',
        amount_cents: 70_000,
        date: '2026-03-02',
      });
      await send(
        bai2([
          { lines: [[165, 70_000, 'GREEN DOT', 'G1']] },
          { date: '260303', lines: [[165, 50_000, 'GREEN DOT', 'G2']] },
        ]),
      );
      await send(bai2([{ date: '260303', status: 3, lines: [] }]));
      const approver = {
        Authorization: `Bearer ${(await gdnOn(s, 'tokens create second --allow approve')).stdout.trim()}`,
      };
      for (const { id } of (await s.api('GET', '/v1/approvals?status=pending')).body.data)
        await s.api('POST', `/v1/approvals/${id}/approve`, { note: 'Fine' }, approver);
      expect([await booked(), await f.report('bank-lines?status=open')]).toEqual([['70000 unmatched'], []]);
    },
    { settings: { GDN_APPROVAL_ABOVE: '200' } },
  );

  story('a payment that finance typed is not booked again, in either order', async ({ s, send, booked }) => {
    const type = async (reference, amount_cents, date) =>
      (await s.api('POST', '/v1/remittances', { reference, amount_cents, date })).body;
    await type('typed', 10_000, '2026-03-02');
    await type('late', 300, '2026-03-04');
    const { lines } = await send(bai2([{ lines: [PAID, [165, 300, 'GREEN DOT'], [165, 400, 'GREEN DOT']] }]));
    expect(lines.map(({ result }) => result)).toEqual(['repeat', 'open', 'recorded']);
    expect([(await type('again', 400, '2026-03-02')).code, (await booked()).length]).toEqual([
      'likely_repeat',
      3,
    ]);
  });

  story(
    'a debit, and a credit that the bank takes back, wait for a person and hold up the close',
    async ({ s, f, send, booked }) => {
      await send(bai2([{ lines: [PAID, [451, 50, 'GREEN DOT']] }]));
      for (let times = 0; times < 2; times++)
        await send(bai2([{ status: 3, lines: [[451, 50, 'GREEN DOT']] }]));
      const [debit, undoing, ...others] = await f.report('bank-lines?status=open');
      expect([debit.amount_cents, undoing.amount_cents, others, await booked()]).toEqual([
        -50,
        -10_000,
        [],
        ['10000 matched'],
      ]);
      const check = async () =>
        (await s.api('POST', '/v1/closes', { date: '2026-03-02', dry_run: true })).body.checks.find(
          ({ name }) => name === 'payments_matched',
        );
      expect((await check()).detail).toBe('2 lines of bank statements wait for a person');
      await gdnOn(s, `remittance resolve ${debit.id} dismiss --note Fee`);
      await gdnOn(s, `remittance resolve ${undoing.id} book --note Returned`);
      await send(bai2([{ lines: [PAID, [451, 50, 'GREEN DOT']] }]));
      expect([await f.report('bank-lines?status=open'), await f.receivable()]).toEqual([[], 10_000]);
    },
  );

  story(
    "a closed date's payment counts for today, and a short one fails the close",
    async ({ s, f, send }) => {
      await s.api('POST', '/v1/closes', { date: '2026-03-02' });
      await send(bai2([{ lines: [[165, 9000, 'GREEN DOT', 'SHORT']] }]));
      expect(await f.report('remittances')).toMatchObject([{ business_date: '2026-03-05' }]);
      s.clock.advance(DAY);
      expect((await s.api('POST', '/v1/closes', { date: '2026-03-05' })).body.detail).toContain(
        '1 payment is short, over or unmatched: SHORT',
      );
    },
  );

  story(
    'one over the threshold waits for a second person, once',
    async ({ s, f, send, booked }) => {
      for (let times = 0; times < 2; times++)
        expect((await send(bai2([{ lines: [PAID] }]))).open_count).toBe(1);
      const [{ id }, ...others] = await s.rows('approvals');
      await s.service.perform(
        { name: 'bob', permissions: ['approve'] },
        { type: 'approval.approve', approval_id: id, note: 'Seen' },
      );
      expect([others, await booked(), await f.report('bank-lines?status=open')]).toEqual([
        [],
        ['10000 matched'],
        [],
      ]);
    },
    { settings: { GDN_APPROVAL_ABOVE: '50' } },
  );
});
