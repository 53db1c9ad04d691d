import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { workbookOf, workbookOfXml, zip } from '../../../scripts/bench/workbook';
import { showAccount } from '../../../src/features/accounts/show-account';
import { readAmount } from '../../../src/platform/files/cells';
import { kindOfFormat, numberText } from '../../../src/platform/files/workbook/numbers';
import { readWorkbook } from '../../../src/platform/files/workbook/read-workbook';
import { gdnOn, run } from '../../support/cli';
import { describeWith, newFile, newFolder, PROGRAMS, times } from '../../support/environment';
import { readAccounts, readSettlement } from '../../support/files';
import { useService } from '../../support/service';

const SEED = 14;
const CARD = '4510620000000011';

const digits = (count) => `<number:number number:decimal-places="0" number:min-integer-digits="${count}"/>`;
const FORMATS = {
  day: [
    'date',
    '<number:day/><number:text>/</number:text><number:month/><number:text>/</number:text><number:year/>',
  ],
  zip: ['number', digits(5)],
  padded: ['number', digits(8)],
  debit: ['number', `${digits(1)}<number:text> DR</number:text>`],
  credit: ['number', `${digits(1)}<number:text> Cr</number:text>`],
  money: [
    'number',
    '<number:text>USD </number:text><number:number number:decimal-places="2" number:min-integer-digits="1" number:grouping="true"/>',
  ],
};
const NAMESPACES = Object.entries({
  office: 'office:1.0',
  table: 'table:1.0',
  text: 'text:1.0',
  style: 'style:1.0',
  number: 'datastyle:1.0',
  of: 'of:1.2',
  config: 'config:1.0',
}).map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}"`);

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const number = (value, format = 'Default') => ({
  xml: `table:style-name="${format}" office:value-type="float" office:value="${value}"`,
});
const date = (value) => ({
  xml: `table:style-name="day" office:value-type="date" office:date-value="${value}"`,
});
const formula = (text) => ({ xml: `table:formula="of:=${escaped(text)}"` });

function cellXml(cell) {
  if (cell === '') return '<table:table-cell/>';
  if (typeof cell === 'number') return cellXml(number(cell));
  return cell.xml
    ? `<table:table-cell ${cell.xml}/>`
    : `<table:table-cell office:value-type="string"><text:p>${escaped(cell)}</text:p></table:table-cell>`;
}

/** A flat OpenDocument spreadsheet. A sheet called Hidden is hidden, and the last is active, since an active sheet is always shown. */
function fods(sheets, settings = '') {
  const styles = Object.entries(FORMATS).map(
    ([name, [kind, parts]]) =>
      `<number:${kind}-style style:name="N${name}">${parts}</number:${kind}-style>
       <style:style style:name="${name}" style:family="table-cell" style:data-style-name="N${name}"/>`,
  );
  const rowXml = (cells) => `<table:table-row>${cells.map(cellXml).join('')}</table:table-row>`;
  const tables = Object.entries(sheets).map(
    ([name, rows]) =>
      `<table:table table:name="${name}" table:style-name="${name}">${rows.map(rowXml).join('')}</table:table>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
    <office:document ${NAMESPACES.join(' ')} office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.spreadsheet">
    <office:settings xmlns:ooo="http://openoffice.org/2004/office"><config:config-item-set config:name="ooo:view-settings">
    <config:config-item-map-indexed config:name="Views"><config:config-item-map-entry>
    <config:config-item config:name="ActiveTable" config:type="string">${Object.keys(sheets).at(-1)}</config:config-item>
    </config:config-item-map-entry></config:config-item-map-indexed></config:config-item-set></office:settings>
    <office:automatic-styles>${styles.join('')}
    <style:style style:name="Hidden" style:family="table" style:master-page-name="Default"><style:table-properties table:display="false"/></style:style>
    </office:automatic-styles>
    <office:body><office:spreadsheet>${settings}${tables.join('')}</office:spreadsheet></office:body></office:document>`;
}

const HEAD = ['source_reference', 'amount', 'date'];
const TWO = [HEAD, ['8101', 20], ['8102', 154.8]];
const DATES = [
  HEAD,
  ['1', 1, date('2026-03-04')],
  ['2', 1, date('2026-03-04T23:59:59.7')],
  ['3', 1, formula('DATE(2026;3;4)')],
];

const day = fc
  .integer({ min: -20_000, max: 12_000 })
  .map((days) => new Date(days * 86_400_000).toISOString().slice(0, 10));
const word = fc
  .string({ unit: fc.constantFrom(..."abzéñ李&<'-,"), maxLength: 9 })
  .map((text) => `Qu${text}x`);
const randomTables = (row) =>
  fc.sample(fc.array(fc.tuple(row, fc.boolean()), { minLength: 1, maxLength: 60, size: 'max' }), {
    seed: SEED,
    numRuns: 12,
  });
const amount = (cents, isFormula) => {
  const text = (cents / 100).toFixed(2);
  return [text, isFormula ? formula(`${text}+70000.1-70000.1`) : number(text, 'money')];
};
/** A cell is text, or a pair: as CSV has it, and as a workbook has it. */
const RANDOM = [
  ...randomTables(fc.tuple(fc.integer({ min: -9_999_999, max: 9_999_999 }).filter(Boolean), day, word)).map(
    (rows) => [
      [...HEAD, 'store'],
      ...rows.map(([[cents, when, store], coin], index) => {
        const id = String(8100 + index).padStart(8, '0');
        return [
          coin ? id : [id, number(id, 'padded')],
          amount(cents, coin),
          index % 5 ? [when, date(when)] : '',
          store,
        ];
      }),
    ],
  ),
  ...randomTables(fc.tuple(word, day, fc.integer({ min: 501, max: 99_950 }))).map((rows, table) => [
    [
      'account_reference',
      'account_number',
      'program_number',
      'customer_reference',
      'first_name',
      'last_name',
      'dob',
      'zip_code',
    ],
    ...rows.map(([[name, born, code], coin], index) => [
      `R${table}-${index}`,
      String(5_100_000_000_000_001 + 100 * table + index),
      ['451062', 451062],
      `C${table}-${index}`,
      'Ada',
      name,
      coin ? [born, date(born)] : '',
      [String(code).padStart(5, '0'), number(code, 'zip')],
    ]),
  ]),
];
const sideOf = (rows, side) =>
  rows.map((row) => row.map((cell) => (Array.isArray(cell) ? cell[side] : cell)));

const ACCOUNT = [
  'account_reference',
  'account_number',
  'program_number',
  'customer_reference',
  'first_name',
  'last_name',
  'dob',
  'zip_code',
  'opening_balance',
];
const account = (card, name = 'José') => [
  ACCOUNT,
  ['W1', card, 451062, 'C1', name, 'Peña', date('1979-01-05'), number(2134, 'zip'), formula('0.1+0.2')],
];

const SOURCES = {
  'plain.csv': 'source_reference,amount,date\n8101,20.00,2026-03-27\n8102,154.80,2026-03-27\n',
  'from-1904.fods': fods(
    { Dates: DATES },
    '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>',
  ),
  'sheets.fods': fods({ Hidden: [HEAD, ['1', 1]], March: TWO, April: [HEAD, ['9', 9]], Empty: [['']] }),
  'notes.fods': fods({ Hidden: [HEAD, ['1', 1]], March: TWO, Notes: [['Checked']], Empty: [['']] }),
  'cells.fods': fods({
    Dates: DATES,
    Cents: [
      HEAD,
      ...[1.15, number(1200.5, 'money'), -60, formula('0.1+0.2'), formula('1000.1-1000')].map((cell) => [
        '1',
        cell,
      ]),
      ['2', formula('98765432.1-98765432')],
      ['3', formula('SUM([.B2:.B3])')],
    ],
    Padded: [HEAD, [number(42, 'padded'), 1], ['0042', 1], [123456789012345, 1], [formula('"00"&7'), 1]],
    Total: [['Settlement'], [''], ...TWO, [''], ['Total', formula('SUM([.B4:.B5])')], ['End of report']],
    WrongTotal: [...TWO, ['Total', 174.81]],
    Sides: [HEAD, ['1', number(7, 'debit')], ['2', number(5, 'credit')], ['3', number(-2, 'debit')]],
    NegativeCredit: [...TWO, ['8103', number(-5, 'credit')]],
    PartOfCent: [...TWO, ['8103', 1.234]],
    Third: [...TWO, ['8103', formula('10/3')]],
    Division: [...TWO, [''], ['8103', formula('1/0')]],
    Missing: [...TWO, [formula('NA()'), 5]],
    LongNumber: [...TWO, [number(CARD), 5]],
    DateAsAmount: [...TWO, ['8103', date('2026-03-04')]],
    CardText: account(CARD),
    CardNumber: account(number(CARD)),
    CardPadded: account(number(CARD, 'padded')),
    NameError: account(CARD, formula('NA()')),
  }),
  'random.fods': fods(Object.fromEntries(RANDOM.map((rows, index) => [`T${index}`, sideOf(rows, 1)]))),
};

describeWith(['soffice'], 'a workbook that LibreOffice wrote', () => {
  const s = useService();
  let folder;
  const book = (name) => join(folder, `${name}.xlsx`);
  const read = (sheet, options = {}) => readSettlement(book('cells'), { sheet, ...options });

  beforeAll(async () => {
    folder = newFolder();
    for (const [name, text] of Object.entries(SOURCES)) writeFileSync(join(folder, name), text);
    const profile = `-env:UserInstallation=${pathToFileURL(newFolder())}`;
    const args = [profile, '--headless', '--convert-to', 'xlsx', ...Object.keys(SOURCES)];
    expect(await run(PROGRAMS.soffice, args, { cwd: folder })).toMatchObject({ code: 0 });
    await s.program({}, '451062');
  }, 120_000);

  test('says the same as the CSV that it came from', async () => {
    const { digest } = await readSettlement(join(folder, 'plain.csv'));
    expect(await readSettlement(book('plain'))).toMatchObject({ digest, cents: [2000, 15_480] });
  });

  test.each([
    [undefined, { refusal: expect.stringMatching(/sheet April has rows.*--sheet/) }],
    ['april', { cents: [900] }],
    ['Hidden', { cents: [100] }],
    ['May', { refusal: expect.stringContaining('Its sheets: Hidden, March, April, Empty') }],
    ['Empty', { refusal: expect.stringContaining('--sheet') }],
  ])('is read at the sheet %s', async (sheet, result) =>
    expect(await readSettlement(book('sheets'), { sheet })).toMatchObject(result),
  );

  test('is read at its only table, and names the other sheets that have anything', async () => {
    expect(await readSettlement(book('notes'))).toMatchObject({
      cents: [2000, 15_480],
      warnings: [expect.stringContaining('other sheets are not read: Notes.')],
    });
    expect((await readSettlement(book('notes'), { sheet: 'March' })).warnings).toEqual([]);
  });

  test.each(['cells', 'from-1904'])('has dates, in %s', async (name) =>
    expect(await readSettlement(book(name), { sheet: 'Dates' })).toMatchObject({
      movements: times(3, () => ({ date: '2026-03-04' })),
    }),
  );

  test('has amounts to the cent, without the dust of its sums', async () =>
    expect(await read('Cents')).toMatchObject({ cents: [115, 120_050, -6000, 30, 10, 10, 120_165] }));

  test('has the DR that only a format shows', async () =>
    expect(await read('Sides')).toMatchObject({ cents: [-700, 500, -200] }));

  test('has credits as negative numbers, by a layout', async () => {
    const layout = { columns: { amount: { column: 'amount', sign: 'reversed' } } };
    expect((await read('NegativeCredit', { layout })).cents.at(-1)).toBe(500);
  });

  test('keeps the zeros that are shown', async () =>
    expect(await read('Padded')).toMatchObject({
      movements: ['00000042', '0042', '123456789012345', '007'].map((sourceReference) => ({
        sourceReference,
      })),
    }));

  test('has every line accounted for, by its number in the sheet', async () =>
    expect(await read('Total')).toMatchObject({
      movements: [{ line: 4 }, { line: 5 }],
      lines: { title: 1, blank: 2, heading: 1, row: 2, control: 1, footer: 1 },
    }));

  test.each([
    ['WrongTotal', /^line 4 amount: .*come to \$174.80/],
    ['PartOfCent', /^line 4 amount: .*(cent|decimal)/],
    ['NegativeCredit', /^line 4 amount: .*shows CR.*"reversed"/],
    ['Third', /^line 4 amount: .*(cent|decimal)/],
    ['Division', /^line 5 amount: is a spreadsheet's error/],
    ['Missing', /^line 4 source_reference: is a spreadsheet's error/],
    ['LongNumber', /^line 4 source_reference: .*as text/],
    ['DateAsAmount', /^line 4 amount: is not an amount/],
  ])('is refused for %s', async (sheet, cause) => expect((await read(sheet)).refusal).toMatch(cause));

  test.each([
    ['CardNumber', /^line 2 account_number: .*as text/],
    ['CardPadded', /^line 2 account_number: .*as text/],
    ['NameError', /^line 2 first_name: is a spreadsheet's error/],
  ])('is not imported with %s', async (sheet, cause) => {
    const { refusal } = await readAccounts(s, book('cells'), { sheet });
    expect(refusal).toMatch(cause);
    expect(refusal).not.toContain(CARD.slice(0, 12));
  });

  test('is imported by the command, with a card number that is text', async () => {
    expect(await gdnOn(s, ['accounts', 'import', book('cells'), '--sheet', 'CardText'])).toMatchObject({
      code: 0,
    });
    expect(await showAccount(s, 'W1')).toMatchObject({
      first_name: 'José',
      dob: '1979-01-05',
      zip_code: '02134',
      opening_balance_cents: 30,
    });
    expect((await s.auth(CARD, { ProgramNumber: '451062' })).Customer.FirstName).toMatch(/^Jos/);
  });

  test('is reconciled by the command', async () =>
    expect((await gdnOn(s, ['reconcile', book('cells'), '--sheet', 'Total', '--dry-run'])).stdout).toContain(
      '174.80',
    ));

  test.each(times(RANDOM.length, (index) => index))(
    'reads as CSV does, with random table %i',
    async (index) => {
      const rows = RANDOM[index].length - 1;
      const [csv, sheet] = [newFile(stringify(sideOf(RANDOM[index], 0))), `T${index}`];
      if (RANDOM[index][0].includes('amount')) {
        const { movements, lines, digest } = await readSettlement(csv);
        expect(await readSettlement(book('random'), { sheet })).toMatchObject({
          rows,
          movements,
          lines,
          digest,
        });
      } else {
        expect(await readAccounts(s, csv)).toMatchObject({ added: rows });
        expect(await readAccounts(s, book('random'), { sheet })).toMatchObject({ unchanged: rows });
      }
    },
  );

  test('is refused or read the same with one damaged byte', async () => {
    const whole = readFileSync(book('plain'));
    const { digest } = await readSettlement(book('plain'));
    const damage = fc.tuple(fc.noBias(fc.nat(whole.length - 1)), fc.integer({ min: 1, max: 255 }));
    let refused = 0;
    for (const [at, bits] of fc.sample(damage, { seed: SEED, numRuns: 150 })) {
      const result = await readSettlement(newFile(whole.with(at, whole[at] ^ bits)));
      if (result.refusal) refused++;
      else expect([at, result.digest]).toEqual([at, digest]);
    }
    expect(refused).toBeGreaterThan(30);
    expect(refused).toBeLessThan(150);
  });

  test('is refused when it is cut short', async () =>
    expect((await readSettlement(newFile(readFileSync(book('plain')).subarray(0, -100)))).refusal).toContain(
      'cannot be read as an .xlsx workbook',
    ));
});

describe('a workbook from another writer', () => {
  const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  const HEADINGS = `<row>${text('source_reference')}${text('amount')}</row>`;
  const read = async (rows, strings = []) =>
    readSettlement(newFile(await workbookOfXml([HEADINGS, ...rows], strings)));
  const amountCell = (cell) => [`<row>${text('8101')}${cell}</row>`];

  test.each([
    ['154.80000000000001', 'General', '154.8'],
    ['0.099999994039535522', 'General', '0.1'],
    ['-5.5511151231257827E-17', 'General', '0'],
    ['1.0001', 'General', '1.0001'],
    ['2134', '00000;-00000', '02134'],
    ['2134', '[&lt;=99999]00000;00000\\-0000', '02134'],
    ['21341234', '[&lt;=99999]00000;00000\\-0000', '021341234'],
    ['12345678', '000\\-00\\-0000', '012345678'],
    ['20', '[Red]0.00 &quot;paid&quot;', '20'],
    ['46085', 'mmm', '2026-03-04'],
    ['1', 'yyyy-mm-dd', '#NUM!'],
  ])('has %s in the format %s', async (stored, format, cell) => {
    const styles = `<numFmts><numFmt numFmtId="164" formatCode="${format}"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs>`;
    const path = newFile(await workbookOfXml([`<row><c><v>${stored}</v></c></row>`], [], styles));
    const rows = [];
    for await (const row of readWorkbook(path)) rows.push(row);
    expect(rows).toEqual([{ line: 1, cells: [cell] }]);
  });

  test('has more texts than are kept in memory', async () => {
    const references = times(2000, (index) => `R${index}`);
    const lines = references.map((reference, index) => `${reference},1.00,${`${index}-note `.repeat(150)}`);
    const workbook = await workbookOf(['source_reference,amount,note', ...lines, ...lines]);
    const { movements } = await readSettlement(newFile(workbook));
    expect(movements.map((each) => each.sourceReference)).toEqual([...references, ...references]);
  });

  test.each([
    ['a sheet that is a zip bomb', times(20, () => '<row/>'.repeat(200_000)), [], 'would expand to 23 MiB'],
    ['texts that are a zip bomb', [], times(20, () => '<si/>'.repeat(200_000)), 'would expand to 19 MiB'],
    ['a huge cell', amountCell(text('9'.repeat(2_000_000))), [], 'far too long'],
    ['a formula that was never worked out', amountCell('<c><f>1+1</f></c>'), [], 'never worked out'],
    ['two values in a cell', amountCell('<c><v>25</v><v>25</v></c>'), [], 'two values'],
    ['a newer error', [`<row><c t="e"><v>#SPILL!</v></c><c><v>1</v></c></row>`], [], "spreadsheet's error"],
    ['a text that is not there', amountCell('<c t="s"><v>7</v></c>'), [], 'not there'],
    [
      'a cell that is there twice',
      amountCell('<c r="B2"><v>1</v></c><c r="B2"><v>2</v></c>'),
      [],
      'out of order',
    ],
    ['broken XML around a card number', [`<row a${CARD}="" a${CARD}=""/>`], [], 'duplicate attribute'],
    ['rows out of order', ['<row r="1"/>'], [], 'out of order'],
  ])('is refused for %s', async (_title, rows, strings, cause) => {
    const { refusal } = await read(rows, strings);
    expect(refusal).toContain(cause);
    expect(refusal).not.toContain(CARD);
  });

  const links = (targets) => [
    `<Relationships>${Object.entries(targets)
      .map(([type, target]) => `<Relationship Id="${type}" Type="x/${type}" Target="${target}"/>`)
      .join('')}</Relationships>`,
  ];
  /** Its parts have unusual names, and it links to texts and styles that it does not have. */
  const unusual = async (rows, { after = '', settings = '', state = 'visible' } = {}) => {
    const parts = {
      '_rels/.rels': links({ officeDocument: '/book/main.xml' }),
      'book/main.xml': [
        `<x:workbook xmlns:x="main" xmlns:r="r"><x:sheets><x:sheet name="S" state="${state}" r:id="worksheet"/></x:sheets>${settings}</x:workbook>`,
      ],
      'book/_rels/main.xml.rels': links({ worksheet: '../s.xml', sharedStrings: 'no.xml', styles: 'no.xml' }),
      's.xml': [
        `<worksheet xmlns="main" xmlns:mc="mc"><sheetData>${HEADINGS}${rows.join('')}</sheetData>${after}</worksheet>`,
      ],
    };
    const { cents, refusal } = await readSettlement(newFile(await zip(parts)));
    return cents ?? refusal;
  };
  const FIVE = '<c><v>5</v></c>';

  test.each([
    ['its parts anywhere', amountCell(FIVE), {}],
    ['a sheet whose state is "show"', amountCell(FIVE), { state: 'show' }],
    ['references in lower case', ['<row><c r="a2"><v>8101</v></c><c r="b2"><v>5</v></c></row>'], {}],
    ['a number with its text beside it', amountCell('<c><v>5</v><is><t>5.00</t></is></c>'), {}],
    ["an extension's own value", amountCell('<c><v>5</v><v xmlns="other">7</v></c>'), {}],
    ["an extension's rows", amountCell(FIVE), { after: `<ext xmlns="other">${amountCell(FIVE)}</ext>` }],
    [
      'a cell in two versions',
      amountCell(
        `<mc:AlternateContent><mc:Choice><c><v>7</v></c></mc:Choice><mc:Fallback>${FIVE}</mc:Fallback></mc:AlternateContent>`,
      ),
      {},
    ],
    ['a formula with its result', amountCell('<c><f>2+3</f><v>5</v></c>'), { settings: '<x:calcPr/>' }],
  ])('is read with %s', async (_title, rows, more) => expect(await unusual(rows, more)).toEqual([500]));

  test.each([
    ['fullCalcOnLoad="1"', amountCell('<c><f>2+3</f><v>4</v></c>')],
    ['calcCompleted="0"', amountCell('<c><f>2+3</f><v>4</v></c>')],
    ['fullCalcOnLoad="true"', [...amountCell(FIVE), `<row>${text('Total')}<c><f>B2</f><v>0</v></c></row>`]],
  ])('has no result to trust with %s', async (flag, rows) =>
    expect(await unusual(rows, { settings: `<x:calcPr ${flag}/>` })).toContain('never worked out'),
  );

  test.each([
    ['B2:B3', 'line 3: has a cell that is merged into B2:B3'],
    ['a2:b2', 'line 2: has a cell that is merged into A2:B2'],
    ['B2:C2', [500, 500]],
    ['C2:C3', [500, 500]],
    ['B3:B4', [500, 500]],
    ['A5:B5', [500, 500]],
  ])('has the merged cells %s', async (range, result) => {
    const rows = [...amountCell(FIVE), ...amountCell(FIVE), `<row r="5">${text('End of report')}</row>`];
    expect(await unusual(rows, { after: `<mergeCells><mergeCell ref="${range}"/></mergeCells>` })).toEqual(
      Array.isArray(result) ? result : expect.stringContaining(result),
    );
  });

  test('is not any zip', async () =>
    expect((await readSettlement(newFile(await zip({ 'a.csv': ['a,b'] })))).refusal).toContain(
      'other zip archive',
    ));
});

test.each([
  ['0.00 "CR";0.00 "DR"', [500, -500]],
  ['0.00" DR";0.00" CR"', [-500, 'refused']],
  ['0.00\\ \\D\\R;-0.00', [-500, -500]],
  ['[<0]0.00 "DR";0.00 "CR"', [500, -500]],
  ['[Red][>=1]0.00 "Dr.";0.00', [-500, -500]],
  ['0.00 "drums; DR"', [-500, -500]],
  ['0.00 "drums"', [500, -500]],
])('the format %s gives a side, unless a layout reverses the sign', (code, cents) => {
  const read = (rule) =>
    ['5', '-5'].map((stored) => {
      try {
        return readAmount(numberText(stored, kindOfFormat(code), false), { decimalComma: false }, rule);
      } catch {
        return 'refused';
      }
    });
  expect([read({}), read({ sign: 'reversed' })]).toEqual([cents, [-500, 500]]);
});
