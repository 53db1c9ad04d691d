import { setTimeout as sleep } from 'node:timers/promises';
import { encode } from 'iconv-lite';
import { importAccounts } from '../../../src/features/accounts/import-accounts';
import { showAccount } from '../../../src/features/accounts/show-account';
import { GDN, gdnOn, launch } from '../../support/cli';
import { eventually, newFile, onBothDatabases, tally, times } from '../../support/environment';
import { useService, withService } from '../../support/service';

const HEADER = 'account_number,program_number,customer_reference,first_name,last_name,zip_code';

async function load(store, content, options = {}) {
  const remarks = [];
  const observer = {
    progress: () => undefined,
    remark: ({ severity, line, column, message }) =>
      remarks.push(`${severity} ${line} ${column ?? ''} ${message}`),
  };
  const outcome = await importAccounts(
    store,
    newFile(content),
    () => ({ at: 0, actor: 'test' }),
    observer,
    options,
  ).catch((error) => ({ error: error.message }));
  return { ...outcome, remarks };
}

let serial = 0;
const newNumber = () => `45106200000${String(++serial).padStart(4, '0')}7`;

describe('files as people save them', () => {
  const s = useService();
  const table = (number) => [
    [...HEADER.split(','), 'opening_balance', 'account_reference'],
    [number, '1000', 'c-1', 'Zoë', 'O’Neil', '02134', '1200.50', `ref-${number.slice(-6)}`],
  ];
  const joined = (rows, delimiter = ',', end = '\n') => rows.map((row) => row.join(delimiter) + end).join('');
  const withCell = (index, cell) => (rows) =>
    joined([rows[0], rows[1].with(index, typeof cell === 'function' ? cell(rows[1][index]) : cell)]);

  test.each([
    ...[';', '\t', '|', ', '].map((delimiter) => [
      `the delimiter ${JSON.stringify(delimiter)}`,
      (rows) => joined(rows, delimiter),
    ]),
    ...['\r\n', '\r', '\r\r\n'].map((end) => [
      `lines that end in ${JSON.stringify(end)}`,
      (rows) => joined(rows, ',', end),
    ]),
    ['UTF-8 with a mark', (rows) => `\ufeff${joined(rows)}`],
    ['UTF-16', (rows) => encode(joined(rows, '\t', '\r\n'), 'utf-16le', { addBOM: true })],
    ['big-endian UTF-16', (rows) => encode(joined(rows), 'utf-16be', { addBOM: true })],
    ['Windows-1252', (rows) => encode(joined(rows), 'windows-1252')],
    [
      'a title, empty rows and a repeated header',
      (rows) =>
        `sep=,\nThe "March export, final\n,,\n${joined([rows[0], [], ['', '', ''], rows[0], rows[1], []])}`,
    ],
    [
      'headings in any case and spacing',
      (rows) =>
        joined([
          [
            'Account #',
            ' PROGRAM-NUMBER ',
            'customerReference',
            'First Name',
            'Last  name',
            'ZIP',
            'Opening Balance ($)',
            'Account Reference',
          ],
          rows[1],
        ]),
    ],
    [
      'extra columns, in another order',
      (rows) =>
        joined([
          ['notes', ...rows[0].toReversed(), ''],
          ['"a, ""b""\nc"', ...rows[1].toReversed(), ''],
        ]),
    ],
    ['dollars', withCell(6, '"$1,200.50"')],
    ['a decimal comma', (rows) => joined([rows[0], rows[1].with(6, '1.200,50')], ';')],
    ['a card number in groups', withCell(0, (number) => number.replace(/\d{4}(?!$)/g, '$& '))],
    ['a card number kept as text', withCell(0, (number) => `"=""${number}"""`)],
    ['a zip code without its zero', withCell(5, '2134')],
  ])('reads %s', async (_form, write) => {
    const number = newNumber();
    expect(await load(s, write(table(number)))).toMatchObject({ added: 1 });
    expect(await s.auth(number)).toMatchObject({
      Balance: '1200.50',
      Customer: { CustomerReferenceNumber: 'c-1', FirstName: 'Zoë', LastName: 'O’Neil', ZipCode: '02134' },
      TargetAccount: { AccountReferenceNumber: `ref-${number.slice(-6)}` },
    });
  });

  test.each([
    ['account_number', '4.5397E+15', 'spreadsheet'],
    ['account_number', '4539700000000001.0', 'spreadsheet'],
    ['account_number', '************1111', 'masked'],
    ['program_number', '77', 'not a program'],
    ['first_name', '', 'is empty'],
    ['zip_code', '12', 'five digits'],
    ['status', 'frozen', 'must be one of'],
    ['kyc_status', 'passed', 'must be one of'],
    ['opening_balance', '1.234', 'ambiguous'],
    ['opening_balance', '"12,50"', 'comma'],
    ['opening_balance', '(5.00)', 'negative'],
    ['opening_balance', '€5', 'not an amount'],
    ['opening_balance', 'NaN', 'not an amount'],
    ['account_reference', '8.190.721.851', 'spreadsheet'],
    ['last_name', '"two\nlines"', 'line break'],
    ['dob', '01/02/1990', 'ambiguous'],
    ['dob', '1990-02-30', 'not a date'],
    ['dob', '2990-02-03', 'between 1900'],
    ...['000-12-3456', '123-00-4567', '123-45-0000', '0000'].map((ssn) => ['ssn', ssn, 'all zeros']),
    ['ssn', '666123456', '666'],
    ['ssn', '777777777', 'one digit repeated'],
    ['ssn', '78051120', 'nine digits'],
    ['phone', '555-0100', 'ten digits'],
    ['state', 'Mass', 'two letters'],
    ['address1', 'x'.repeat(201), 'longer than 200'],
    ['customer_reference', 'C4510629999999999', 'repeats the account number'],
  ])('refuses %s %s', async (column, cell, cause) => {
    const row = {
      account_number: '4510629999999999',
      program_number: '1000',
      customer_reference: 'c',
      first_name: 'A',
      last_name: 'B',
      zip_code: '02134',
      [column]: cell,
    };
    const { error, remarks } = await load(s, joined([Object.keys(row), Object.values(row)]));
    expect(error).toBe('1 error; nothing was imported');
    expect(remarks).toEqual([expect.stringMatching(new RegExp(`^error 2 ${column} .*${cause}`))]);
  });

  test.each([
    ['ssn', '1120', { ssn_last4: '1120' }],
    ['ssn', '912-70-1234', { ssn_last4: '1234' }],
    ['status', 'Lost/Stolen', { status: 'lost_stolen' }],
    ['kyc_status', 'KYC2', { kyc_status: 'kyc2' }],
    ['phone', '+1 (617) 555-0100', { phone: '6175550100' }],
    ['dob', '3/27/1984', { dob: '1984-03-27' }],
    ['dob', '27-Mar-1984', { dob: '1984-03-27' }],
    ['middle_name', 'M'.repeat(60), { middle_name: 'M'.repeat(60) }],
  ])('takes %s %s', async (column, cell, shown) => {
    const reference = `r${++serial}`;
    await load(
      s,
      `${HEADER},account_reference,${column}\n${newNumber()},1000,c,A,B,02134,${reference},${cell}`,
    );
    expect(await showAccount(s, reference)).toMatchObject(shown);
  });

  test.each([
    ['', 'is empty'],
    ['PK\x03\x04', 'save the sheet as CSV'],
    ['a,b\n1,2', 'No header row'],
    ['account_number,first_name\n1,2', 'no program_number column'],
    [`${HEADER},Zip Code\n`, 'two columns could be zip_code'],
    [`${HEADER}\n1,1000,c,"A,B,02134\n`, 'never closed'],
    [encode(`${HEADER}\n`, 'utf-16be'), 'encoding utf-16le or utf-16be'],
  ])('names what is wrong with the file %j', async (content, cause) => {
    expect((await load(s, content)).error).toContain(cause);
  });

  test('refuses a column of card numbers that a spreadsheet has rounded', async () => {
    const rows = ['4539700000012340', '4539700000012350', '4539700000012360', '4539700000012370'].map(
      (number) => `${number},1000,c,A,B,02134\n`,
    );
    expect((await load(s, `${HEADER}\n${rows.join('')}`)).remarks[0]).toMatch(/^error .*rounded/);
  });

  test("gives every bad row at once by the file's own lines, and prints no card number", async () => {
    const [good, twice] = [newNumber(), newNumber()];
    const rows = [
      `${good},1000,c,A,B,2134,"two\r\nlines"`,
      '',
      `${twice},1000,c,A,B,x,`,
      `${good},1000,c,A,B,02134,`,
      `${twice},1000,c,Smith, Jr.,B,02134,n`,
      `${twice},1000`,
    ];
    const { code, stdout, stderr } = await gdnOn(s, [
      'accounts',
      'import',
      newFile(`Title\r\n${HEADER},notes\r\n${rows.join('\r\n')}`),
    ]);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr.match(/^\w+: line \d+(, column \w+)?/gm)).toEqual([
      'warning: line 2',
      'warning: line 3, column zip_code',
      'error: line 6, column zip_code',
      'error: line 7, column account_number',
      'error: line 8',
      'error: line 9',
    ]);
    expect(stderr).not.toMatch(/\d{12}/);
    expect((await s.auth(good)).ResponseCode).toBe('20');
  });
});

onBothDatabases('importing', (dialect) => {
  const s = useService({ dialect });

  test('imports nothing while one balance is unreadable, and then posts each once', async () => {
    const numbers = times(4, newNumber);
    const file = (...balances) =>
      `${HEADER},opening_balance\n${balances.map((balance, index) => `${numbers[index]},1000,faults,A,B,02134,${balance}\n`).join('')}`;
    const posted = () =>
      s
        .rows('report_balances', { customer_reference: 'faults' })
        .orderBy('posted_cents', 'desc')
        .pluck('posted_cents');

    expect((await load(s, file('"25,000"', '110.7', '$40.00', 'abc'))).remarks).toEqual([
      expect.stringMatching(/^error 5 opening_balance/),
    ]);
    expect(await load(s, file('"25,000"', '110.7', '$40.00', '0'), { dryRun: true })).toMatchObject({
      added: 4,
      openingCents: 2_515_070,
    });
    expect(await posted()).toEqual([]);
    expect(await load(s, file('"25,000"', '110.7', '$40.00', '0'))).toMatchObject({ added: 4 });
    const audited = (await s.rows('audit')).length;
    expect(await load(s, file('"25,000"', '110.7', '$40.00', '9'))).toMatchObject({
      unchanged: 4,
      remarks: [expect.stringMatching(/^warning 5 opening_balance is ignored/)],
    });
    expect(await posted()).toEqual([2_500_000, 11_070, 4000, 0]);
    expect(await s.rows('audit')).toHaveLength(audited);
  });

  test('updates an account, and keeps what the file has no column for', async () => {
    const account = await s.account({
      city: 'Boston',
      phone: '6175550100',
      status: 'blocked',
      kyc_status: 'idv',
    });
    expect(
      await load(
        s,
        `account_number,program_number,last_name,phone,status,kyc_status\n${account.card},1000,New,,,`,
      ),
    ).toMatchObject({ updated: 1 });
    expect(await showAccount(s, account.reference)).toMatchObject({
      first_name: 'Ada',
      last_name: 'New',
      city: 'Boston',
      phone: null,
      status: 'blocked',
      kyc_status: 'idv',
    });
  });

  test("gives an account several numbers, but not another's, nor two sets of details", async () => {
    const [first, second, other] = [newNumber(), newNumber(), await s.account()];
    const file = (number, name) =>
      `${HEADER},account_reference,opening_balance\n${first},1000,c,A,B,02134,two,5\n${number},1000,c,A,${name},02134,two,5`;
    expect((await load(s, file(second, 'C'))).remarks).toEqual([expect.stringContaining('details differ')]);
    expect((await load(s, file(other.card, 'B'))).remarks).toEqual([
      expect.stringContaining(`already belongs to account ${other.reference}`),
    ]);
    await load(s, file(second, 'B'));
    expect((await s.commit(await s.auth(first), { TargetAccount: { AccountNumber: second } })).Balance).toBe(
      '25.00',
    );
  });
});

onBothDatabases('a large import', (dialect) => {
  test(
    'keeps no deposit waiting, and is finished by the next run if it is killed',
    () =>
      withService({ dialect }, async (s) => {
        const ROWS = 20_000;
        const file = newFile(
          `${HEADER},opening_balance\n${times(ROWS, (index) => `5${String(index).padStart(15, '0')},1000,bulk,A,B,02134,1.01\n`).join('')}`,
        );
        const imported = () => s.rows('accounts', { customer_reference: 'bulk' }).pluck('posted_cents');
        const start = () =>
          launch(process.execPath, [GDN, 'accounts', 'import', file, '--sandbox'], {
            env: { GDN_DATABASE_URL: s.databaseUrl },
          });

        const killed = start();
        await eventually(async () => expect((await imported()).length).toBeGreaterThan(0), 60_000);
        killed.child.kill('SIGKILL');
        await killed.ended;
        expect((await imported()).length).toBeLessThan(ROWS);

        const report = s.database.stream(s.rows('report_balances'));
        await report.next();
        const again = start();
        const codes = [];
        while (again.child.exitCode === null || codes.length < 200) {
          codes.push(...(await Promise.all(times(4, () => s.auth()))).map((auth) => auth.ResponseCode));
          await sleep(25);
        }
        await report.return();

        expect(Object.keys(tally(codes))).toEqual(['00']);
        expect((await again.ended).code).toBe(0);
        expect(tally(await imported())).toEqual({ 101: ROWS });
      }),
    240_000,
  );
});
