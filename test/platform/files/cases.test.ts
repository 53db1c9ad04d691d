// Files that are easy to misread, and others of their kinds.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from 'iconv-lite';
import { showAccount } from '../../../src/features/accounts/show-account';
import { gdnOn } from '../../support/cli';
import { newFile, ROOT, times } from '../../support/environment';
import { readAccounts, readSettlement } from '../../support/files';
import { useService, withService } from '../../support/service';

const sample = (name) => join(__dirname, 'cases', name.includes('.') ? name : `${name}.csv`);
const example = (name) => join(ROOT, 'examples/layouts', name);
const layoutOf = (name) => JSON.parse(readFileSync(example(`${name}.json`), 'utf8'));
const FOUR = [2000, 15_480, 120_050, 6000];
const WIDTHS = JSON.parse(readFileSync(sample('fixed-width.json'), 'utf8'));
const refusal = (cause) => ({ refusal: expect.stringMatching(cause) });

describe('a settlement file', () => {
  const file = (...lines) =>
    newFile(['source_reference,amount', '8101,20.00', '8102,154.80', ...lines].join('\n'));

  test.each([
    ['trailer', {}, { cents: FOUR, lines: { row: 4, heading: 1, control: 1 } }],
    ['total-label', {}, { cents: FOUR, lines: { control: 1 }, unread_columns: ['retailer'] }],
    ['footer', {}, { cents: FOUR, lines: { footer: 1 } }],
    ['dates', {}, { movements: times(4, () => ({ date: '2026-03-27' })) }],
    ['cr-column', { map: { type: 'DR/CR' } }, { cents: FOUR }],
    ['two-columns', {}, { cents: [...FOUR, -6000] }],
    ['fee-row', {}, { cents: FOUR, feeCents: 1500, rows: 4 }],
    [
      'unread-type',
      { map: { amount: 'Txn Amount' } },
      { refusal: expect.stringMatching(/line 5 Txn Type: .*--map.*--ignore/) },
    ],
    ['unread-type', { map: { amount: 'Txn Amount', type: 'Txn Type' } }, { cents: FOUR.with(3, -6000) }],
    [
      'unread-type',
      { map: { amount: 'Txn Amount' }, ignore: ['txn type'] },
      { cents: FOUR, unread_columns: ['Txn Type'] },
    ],
    ...Object.entries({
      reverted: 'Outcome',
      'direction-letter': 'Debit/Credit',
      'direction-dbit': 'CdtDbtInd',
    }).flatMap(([name, heading]) => [
      [name, {}, refusal(`^line 5 ${heading}: .*--map.*--ignore`)],
      [name, { map: { type: heading } }, { cents: FOUR.with(3, -6000) }],
      [name, { ignore: [heading] }, { cents: FOUR }],
    ]),
    ['no-line-breaks.txt', { layout: WIDTHS }, refusal(/^line 1: has 132 characters.*line breaks/)],
    ['byte-padded.txt', { layout: WIDTHS }, refusal(/^line 2: .*"widths": "bytes"/)],
    ['byte-padded.txt', { layout: { ...WIDTHS, widths: 'bytes' } }, { cents: FOUR }],
    [
      'byte-padded.txt',
      { layout: { ...WIDTHS, widths: 'characters' } },
      refusal(/^line 2: has another length/),
    ],
    ['html.xls', {}, refusal(/is HTML.*save it as an .xlsx workbook/)],
  ])('%s, with %j', async (name, options, result) =>
    expect(await readSettlement(sample(`settlement-${name}`), options)).toMatchObject(result),
  );

  test.each([
    'TRAILER,174.80',
    'T,2',
    'Grand Total:,$174.80',
    'Total: 174.80',
    '(2 rows)',
    'Record count: 2',
    '999999999,174.80',
    'ZZ,174.80',
    'Store 12 Total,174.80',
    'Total 2026-03-27,174.80',
    'Total 2 deposits,174.80',
    'Printed March 27, 2026',
    '*** END ***',
  ])('ends in %s', async (last) => expect((await readSettlement(file(last))).cents).toEqual([2000, 15_480]));

  test.each([
    ['TRAILER,174.81', 'come to $174.80'],
    ['Total: 1,174.80', 'come to $174.80'],
    ['END,194.80', 'come to $174.80'],
    ['Net total: 999.00', 'come to $174.80'],
    ['SETTLED,174.80', 'records.trailer'],
    ['Subtotal,174.80\n8103,60.00\nGrand Total,60.00', 'come to $234.80'],
    ['BATCH001,174.80', 'records.trailer'],
    ['999,2', 'records.trailer'],
    ['Balance forward,500.00', 'come to $174.80'],
    ['Total,174.80\nFees,-0.75', 'names a fee'],
    ['(3 rows)', 'there are 2 rows'],
    ['8103 60.00', 'only 1 of 2'],
    ['8103,1,200.50,', 'more cells'],
    ['8103,-5.00 CR', 'both a minus'],
    ['81"03,5.00', 'quotation'],
  ])('is refused for %s', async (last, cause) =>
    expect((await readSettlement(file(last))).refusal).toContain(cause),
  );

  test.each([
    ['1,200', '20,50', undefined],
    ['20,50', '(1,200)', undefined],
    ['1,200', '20.50', [120_000, 2050]],
    ['1,200.00', '20,50', [120_000, 2050]],
  ])('has %s and %s, between semicolons', async (first, second, cents) => {
    const read = await readSettlement(newFile(`source_reference;amount\nA1;${first}\nA2;${second}`));
    expect(read).toMatchObject(cents ? { cents } : { refusal: expect.stringMatching(/^line 3 .*line 2/) });
  });

  test('has CR and DR after amounts, a store called Total, and a date that is none', async () => {
    const text =
      'store,source_reference,amount,date\nTotal,8101,20.00 CR,soon\nTotal Wine,8102,5.00DR,\n\nSubtotal,,15.00,';
    expect(await readSettlement(newFile(text))).toMatchObject({
      cents: [2000, -500],
      lines: { row: 2, blank: 1, control: 1 },
      warnings: [expect.stringContaining('line 2, column date')],
    });
  });

  test.each([
    ['store;source_reference;amount\nThe Corner Food Store;8102;50,25', [5025]],
    ['store,source_reference,amount\nEnd Zone,8102,50\nTotal,1,50\nTotal 12,8101,20.00', [5000, 5000, 2000]],
    ['confirmation_id,amount\nAB1,20.00\n999999,20.00\nXKQZPT,40.00\nAB4,5.00', [2000, 2000, 4000, 500]],
    ['source_reference,confirmation_id,amount,fee\n8101,NULL,20.00,0.25\nTotal,NULL,20.00,N/A', [2000]],
    ['date,source_reference,amount\n,8101,25.00\nTotal,1 deposits,25.00', [2500]],
    ['rec,source_reference,amount\nD,81000000101,20.00\nT,1,20.00', [2000]],
    ['store,source_reference,amount\nOak,81000000101,20.00\nTRAILER,3,194.80', undefined],
    ['source_reference,type,amount\n,fee,-3.00\n,fee,3.00', undefined],
    ['source_reference,amount,credit,debit\n8102,5.00,,5.00', undefined],
    ['source_reference,amount,fee\nA1,1,200.50\nA2,20.00,', undefined],
    ['source_reference,amount,reversal\nA1,5.00,Y', undefined],
    ['A0,5.00\nsource_reference,amount\nA1,5.00', undefined],
    [
      'Report  Page 1\nsource_reference,amount\nA1,5.00\nA2,1.00\nCarried forward,6.00\n\fReport  Page 2\nA3,2.00\n,8.00',
      [500, 100, 200],
    ],
    ['source_reference,amount,D/C\n8102,5.00,D', undefined],
    ...['AuthVoid', 'REV', 'Void of cash load'].map((word) => [
      `source_reference,amount,memo\n8102,5.00,${word}`,
      undefined,
    ]),
    ['source_reference,amount,type\n8101,5.00,AuthCommit\n8101,5.00,AuthVoid', [500, -500]],
    ['source_reference,amount,Currency\n8102,5.00,MXN', undefined],
    ['source_reference,amount,Currency\n8102,5.00,USD', [500]],
    ['source_reference,amount,Amount in local currency,memo\n8102,100,100,Refund for rent', [10_000]],
    ['source_reference,amount\nBATCH1,20\nBATCH2,20\nBATCH3,40', [2000, 2000, 4000]],
    ['source_reference,amount\n97,20\n98,20\n99,40', [2000, 2000, 4000]],
  ])('tells rows from other lines, or is refused: %j', async (text, cents) =>
    expect((await readSettlement(newFile(text))).cents).toEqual(cents),
  );

  test.each([
    ['0.25', '-0.25'],
    ['(0.25)', '0.25'],
  ])('has fees written as %s, and one given back', async (fee, back) => {
    const text = `source_reference,amount,fee\nA1,-5.00,${back}\nA2,20.00,${fee}\nA3,20.00,${fee}`;
    expect((await readSettlement(newFile(text))).feeCents).toBe(25);
  });

  test.each([
    ['A1,load,20.00,-0.25\nA2,load,20.00,-0.25\n,fee,,-1.00', 150],
    ['A1,load,20.00,0.25\nA2,load,20.00,0.25\nA3,load,20.00,-1.00', -50],
  ])('sums the fees of %j', async (rows, cents) =>
    expect((await readSettlement(newFile(`source_reference,type,amount,fee\n${rows}`))).feeCents).toBe(cents),
  );

  const FIXED = {
    source_reference: { from: 1, to: 4 },
    amount: { column: { from: 5, to: 10 }, decimals: 2 },
  };
  test.each([
    ['A1|10.00|SALE\nA2|20.00|VOID', { source_reference: 1, amount: 2 }, 'a direction'],
    ['A2  002000 VOID', FIXED, 'a direction'],
    ['A2  002000-', FIXED, 'a sign beside'],
    ['A2   002000', FIXED, 'moved'],
  ])('without headings is refused for %j', async (text, columns, cause) =>
    expect((await readSettlement(newFile(text), { layout: { header: false, columns } })).refusal).toContain(
      cause,
    ),
  );

  test.each([
    ['Txn Status', 'Unwound Unwound', true],
    ['Result Code', '00 05', true],
    ['Response Code', '00 05', true],
    ['Response Code', '00 00', false],
    ['Rev Ind', '0 1', true],
    ['Tran Cd', 'LD RV', true],
    ['Soll/Haben', 'C D', true],
    ['Flow', 'IN OUT', true],
    ['Kept', 'Y N', true],
    ['State', 'Settled Unwound Held', true],
    ['Sign', '+ -', true],
    ['Reversal Date', 'NULL 2026-03-28', true],
    ['Merchant Status', 'Approved Declined', true],
    ['Status', 'Settled Approved NULL', false],
    ['Debit/Credit', 'C C', false],
    ['Reversed', 'N N', false],
    ['Refund Amount', '0.00 $0.00', false],
    ['State', 'IN OH', false],
    ['State', 'OK TX', false],
    ['Store State', 'OK TX', false],
    ['Store Name', 'Pending Deposit', false],
    ['Payment Type', 'Swipe Barcode 7', false],
    ['Tier', 'A B C D', false],
  ])('with an unread column %s of %s, stops: %s', async (heading, values, stops) => {
    const rows = values.split(' ').map((value, index) => `810${index},5.00,${value}`);
    const read = await readSettlement(newFile([`source_reference,amount,${heading}`, ...rows].join('\n')));
    expect(read).toMatchObject(stops ? refusal(`--ignore "${heading}"`) : { cents: rows.map(() => 500) });
  });

  test.each([
    ['amount,D/C\nA1,5.00,C\nA2,-5.00,D', {}, [500, -500]],
    ['amount,Status\nA1,5.00,Settled\nA1,-5.00,Failed', {}, undefined],
    ['amount,Sign\nA1,5.00,+\nA2,5.00,-', { type: 'Sign' }, [500, -500]],
    ['amount,type\nA1,5.00,+\nA2,5.00,-', {}, undefined],
    ['amount,type\nA1,5.00,D', {}, undefined],
    ['amount,fee,type\nA1,5.00,null,<null>', {}, [500]],
  ])('has its direction in %j', async (text, map, cents) =>
    expect((await readSettlement(newFile(`source_reference,${text}`), { map })).cents).toEqual(cents),
  );

  test.each([
    ['1.20050E+03', 120_050],
    ['-2.00000e1', -2000],
    ['5.00E-01', 50],
    ['1.2E+03', undefined],
    ['1.23457E+06', undefined],
    ['1.23456E+00', undefined],
  ])('has the amount %s', async (amount, cents) =>
    expect((await readSettlement(file(`8103,${amount}`))).cents?.[2]).toBe(cents),
  );

  const row = (store, rest = '') => `8100000000101${store}0000002000${rest}`;
  const [OAK, CAFE] = ['Oak Mart  ', 'Café Sol  '];
  test.each([
    ['a letter of two bytes', [row(OAK, '0327'), row(CAFE, '0327')], null],
    ['such a letter after the last field', [row(OAK, 'Oak'), row(OAK, 'Café Sol')], null],
    ['remarks of any length', [row(OAK), row(OAK, ' by the door'), row(OAK, ' late')], null],
    ['one row', [row(OAK, '20260327')], null],
    ['one row, padded by bytes', [row('Café Sol ', '0327')], '"widths"'],
    ['remarks, and padding by bytes', [row(OAK, '0327 late'), row('Café Sol ', '0327 early')], '"widths"'],
    [
      'a name that overflows',
      [row(OAK, '0327'), row('Oak Market1', '0327'), row(OAK, '0327')],
      'line 2: has another',
    ],
    ['two rows on a line', [row(OAK), row(OAK) + row(OAK)], 'line 2: has another'],
    ['no line break at all', [row(OAK).repeat(3000)], 'no line break'],
  ])('of fixed width has %s', async (_title, lines, cause) =>
    expect(await readSettlement(newFile(lines.join('\n')), { layout: WIDTHS })).toMatchObject(
      cause ? refusal(cause) : { cents: lines.map(() => 2000) },
    ),
  );

  test('of fixed width may have rows of any length, if that is said', async () => {
    const path = newFile([row(OAK, '12'), row(OAK, '345'), row(OAK, '67')].join('\n'));
    expect((await readSettlement(path, { layout: WIDTHS, unevenRows: true })).rows).toBe(3);
  });

  test.each([
    ['\n<!DOCTYPE html>\n<title>Sign in</title>', 'is HTML'],
    ['MIME-Version: 1.0\nContent-Type: multipart/related', 'is HTML'],
    ['<?xml version="1.0"?>\n<Workbook/>', 'is XML'],
  ])('is not %j', async (text, cause) => expect(await readSettlement(newFile(text))).toEqual(refusal(cause)));

  test('gives one message for many rows with one cause', async () =>
    expect((await readSettlement(file(...times(900, () => '8103,many')))).refusal).toMatch(
      /^line 4 amount: [^\n]*\(900 rows: lines 4, 5, 6, 7, 8 and more\)\n900 errors/,
    ));

  describe.each([
    ['records', FOUR],
    ['fixed-width', [...FOUR, -6000]],
  ])('through the %s layout', (name, cents) => {
    const lines = readFileSync(example(`${name}.txt`), 'utf8')
      .trimEnd()
      .split('\n');
    const read = (some) => readSettlement(newFile(some.join('\n')), { layout: layoutOf(name) });

    test('is read', async () =>
      expect(await read(lines)).toMatchObject({
        cents,
        lines: { control: 2 },
        movements: cents.map(() => ({ date: '2026-03-27' })),
      }));

    test('is refused without a row, without its trailer, or with a row after it', async () => {
      expect((await read(lines.toSpliced(2, 1))).refusal).toContain('is a count');
      expect(
        (
          await read(
            lines.with(
              1,
              lines[1].replace(/20(\.?)00$/, (_, point) => `21${point}00`),
            ),
          )
        ).refusal,
      ).toContain('is a total');
      for (const some of [lines.slice(0, -1), [...lines, lines[1]]])
        expect((await read(some)).refusal).toContain('no trailer');
    });
  });
});

describe('an accounts file', () => {
  const s = useService();
  beforeAll(async () => {
    await s.program({}, '451062');
    for (const account_reference of ['A1', 'A2', 'A3', 'A4']) await s.account({ account_reference });
  });

  test.each([
    ['open-quote', /^line 2: .*quotation mark/m],
    ['split-amount', /^line 2: has more cells than headings/],
    ['mac-roman', /--encoding/],
    ['formula-zero.xlsx', /^line 2 opening_balance: is a formula that was never worked out/],
    ['merged-status.xlsx', /^line 3: has a cell that is merged into B2:B4/],
  ])('%s is refused', async (name, cause) =>
    expect((await readAccounts(s, sample(`accounts-${name}`))).refusal).toMatch(cause),
  );

  test.each([
    ['accounting-zero', {}, { opening_balance_cents: 0 }],
    ['mac-roman', { encoding: 'mac-roman' }, { first_name: 'José', last_name: 'Peña' }],
    ['replacement-character', { encoding: 'windows-1252' }, { last_name: 'Nguyễn' }],
    ['null-words', {}, { middle_name: null, address2: null }],
    ['space-after-quote', {}, { first_name: 'Nora', last_name: 'Quill' }],
  ])('%s is read', async (name, options, account) => {
    expect(await readAccounts(s, sample(`accounts-${name}`), options)).toMatchObject({ rows: 1 });
    expect(await showAccount(s, 'A-1001')).toMatchObject(account);
  });

  test.each([
    ['1904', 'A-11', { dob: '1990-06-15' }],
    ['value-twice', 'A-45', { opening_balance_cents: 2500, posted_cents: 2500 }],
  ])('the workbook %s is read', async (name, reference, account) => {
    // Another case has this workbook's card.
    await withService({}, async (own) => {
      await own.program({}, '451062');
      expect(await readAccounts(own, sample(`accounts-${name}.xlsx`))).toMatchObject({ added: 1 });
      expect(await showAccount(own, reference)).toMatchObject(account);
    });
  });

  test('has names in a fixed-width file that is padded by bytes', async () => {
    const path = newFile('A1José   Peña  \nA2Ada     Quill  \n');
    const columns = {
      account_reference: { from: 1, to: 2 },
      first_name: { from: 3, to: 10 },
      last_name: { from: 11, to: 17 },
    };
    expect(await readAccounts(s, path, { layout: { columns } })).toEqual(refusal('"widths"'));
    await readAccounts(s, path, { layout: { columns, widths: 'bytes' } });
    expect(await showAccount(s, 'A1')).toMatchObject({ first_name: 'José', last_name: 'Peña' });
  });

  test('may have flags that are not read, where they say that the account is active', async () => {
    const text =
      'account_reference,first_name,is_active,closed,paperless,Marital Status,Card Status,Branch\nA1,Ada,Y,0,N,Single,Open,Lost';
    expect(await readAccounts(s, newFile(text))).toMatchObject({ rows: 1 });
  });

  test('may have a note of several lines, a customer called Null, and an SSN that is known to be invalid', async () => {
    const text =
      'account_reference,last_name,ssn,notes\nA1,Null,078-05-1120,"called twice,\nand wrote"\nA2,Quill,,none';
    expect(await readAccounts(s, newFile(text))).toMatchObject({
      lines: { row: 3 },
      warnings: [expect.stringContaining('not read: notes'), expect.stringContaining('lists as invalid')],
    });
    expect((await showAccount(s, 'A1')).last_name).toBe('Null');
  });

  test.each([
    [
      'two stray quotation marks',
      'account_reference,status,notes\nA1,blocked,"card\nA2,blocked,6"\n',
      '--multiline',
    ],
    ['a status that is not read', 'account_reference,first_name,STAT\nA1,Ada,Closed', '--map "status=STAT"'],
    [
      'an inactive flag',
      'account_reference,first_name,is_active\nA1,Ada,N',
      'layout that reads it as status',
    ],
    ['a blocked flag', 'account_reference,first_name,Card Blocked\nA1,Ada,TRUE', '--ignore "Card Blocked"'],
    ['a status in a word of its own', 'account_reference,first_name,ACCT_STATUS\nA1,Ada,Dormant', '--ignore'],
    [
      'active and its opposite',
      'account_reference,first_name,Lage\nA1,Ada,Active\nA2,Ada,Barred',
      '--ignore',
    ],
    ['HTML', '<table><tr><td>account_reference</td></tr></table>', 'is HTML'],
    ['Cyrillic names', encode('account_reference,first_name\nA1,Наталья', 'windows-1251'), '--encoding'],
    ['a name in Mac Roman', encode('account_reference,first_name\nA1,José', 'macintosh'), '--encoding'],
    [
      'two encodings',
      Buffer.concat([Buffer.from('account_reference,first_name\nA1,José\n'), encode('A2,Zoë', 'latin1')]),
      '--encoding',
    ],
  ])('is refused with %s', async (_title, text, flag) =>
    expect((await readAccounts(s, newFile(text))).refusal).toContain(flag),
  );

  test('comes from a core through a layout, and its long address is cut only on the wire', async () => {
    const { code } = await gdnOn(s, [
      'accounts',
      'import',
      example('core-export.csv'),
      '--layout',
      example('core-export.json'),
    ]);
    expect([code, await showAccount(s, 'A-1002')]).toMatchObject([
      0,
      { status: 'blocked', dob: '1979-01-05', phone: '6175550143' },
    ]);
    const { address1 } = await showAccount(s, 'A-1001');
    await s.api('PUT', '/v1/programs/451062', { customer_fields: ['address'] });
    const { Customer } = await s.auth('4510620000000011', { ProgramNumber: '451062' });
    expect([address1.length, Customer.Address1]).toEqual([48, address1.slice(0, 35)]);
  });

  test('shows in a dry run what would change, and who would be let back in', async () => {
    await s.change({ reference: 'A3' }, { status: 'blocked' });
    await s.change({ reference: 'A4' }, { status: 'closed' });
    const file = newFile('Export\nRef,status,city\nA3,active,Salem\nA4,active,\n(2 rows)');
    expect(
      (await gdnOn(s, ['accounts', 'import', file, '--dry-run', '--map', 'account_reference=Ref'])).stdout,
    ).toBe(
      [
        'Dry run, nothing written. 2 rows: 0 added, 2 updated, 0 unchanged',
        '  status: 2 accounts',
        '  city: 1 account',
        '1 account would be unblocked: A3',
        '1 account would be reopened: A4',
        'The file has 5 lines: 2 in rows, 1 title, 1 heading, 1 control.\n',
      ].join('\n'),
    );
    expect((await showAccount(s, 'A3')).status).toBe('blocked');
  });

  test.each([
    [{ columns: { status: { colum: 2 } } }, 'columns.status.colum is not a known field'],
    [{ columns: { state_of_mind: 2 } }, 'columns.state_of_mind is not one of our columns'],
    [{ header: false, columns: { status: 'STAT' } }, 'columns.status is a heading'],
    [{ columns: { status: { from: 5, to: 2 } } }, 'columns.status.column'],
    [{ columns: { status: { column: 2, decimals: 2 } } }, 'columns.status is no amount'],
    [{ records: { detail: 'D', count: 2 } }, 'records.trailer is missing'],
  ])('is not read by the layout %j', async (layout, cause) => {
    const args = [
      'accounts',
      'import',
      newFile('account_reference\nA1'),
      '--layout',
      newFile(JSON.stringify(layout)),
    ];
    expect(await gdnOn(s, args)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  });
});
