// A random table reads back the same from any form, and one random damage is refused or changes nothing.
import fc from 'fast-check';
import { encode } from 'iconv-lite';
import { showAccount } from '../../../src/features/accounts/show-account';
import { newFile } from '../../support/environment';
import { readAccounts, readSettlement } from '../../support/files';
import { useService } from '../../support/service';

const RUNS = { seed: 14, numRuns: 400 };
const dollars = (cents) => (Math.abs(cents) / 100).toFixed(2);
const grouped = (cents) => dollars(cents).replace(/\B(?=(\d{3})+\.)/g, ',');
const sum = (rows) => rows.reduce((total, { cents }) => total + cents, 0);

const table = fc.array(
  fc.record({
    source: fc.integer({ min: 1e8, max: 2e9 }).map((number) => `81${number}`),
    cents: fc
      .tuple(fc.integer({ min: 1, max: 999_999 }), fc.constantFrom(1, 1, -1))
      .map(([cents, sign]) => cents * sign),
    store: fc.constantFrom('Oak', 'Total', 'Joe’s, Inc.', 'The "Best" Shop', 'a;b|c', 'two\nlines', ''),
  }),
  { minLength: 4, maxLength: 8 },
);

/** Each gives the headings and the cells of an amount, and what a layout must say of it. */
const SIGNS = {
  minus: [['amount'], (cents) => [(cents < 0 ? '-' : '') + dollars(cents)]],
  accounting: [['Amount ($)'], (cents) => [cents < 0 ? `($${grouped(cents)})` : `$${grouped(cents)}`]],
  suffix: [['AMOUNT'], (cents) => [`${dollars(cents)} ${cents < 0 ? 'DR' : 'CR'}`]],
  type: [['amount', 'type'], (cents) => [dollars(cents), cents < 0 ? 'Void' : 'Load']],
  sides: [['Credit', 'Debit'], (cents) => (cents < 0 ? ['', dollars(cents)] : [dollars(cents), ''])],
  implied: [['amount'], (cents) => [String(cents)], { amount: { decimals: 2 } }],
};

const form = fc.record({
  sign: fc.constantFrom(...Object.keys(SIGNS)),
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  end: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf-8', 'utf-16', 'windows-1252'),
  title: fc.constantFrom([], ['Settlement report', '']),
  footer: fc.constantFrom([], ['', 'End of report']),
  isQuoted: fc.boolean(),
  hasTotal: fc.boolean(),
  isStoreLast: fc.boolean(),
});

const lineOf = (cells, { delimiter, isQuoted }) =>
  cells
    .map((cell) =>
      isQuoted || /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell,
    )
    .join(delimiter);

function written(rows, how) {
  const [headings, cellsOf, columns] = SIGNS[how.sign];
  const line = (store, ...cells) => lineOf(how.isStoreLast ? [...cells, store] : [store, ...cells], how);
  const hasTotal = how.hasTotal && headings.length === 1;
  const lines = [
    ...how.title,
    line('store', 'Source Reference', ...headings),
    ...rows.map(({ store, source, cents }) => line(store, source, ...cellsOf(cents))),
    ...(hasTotal ? [line('', 'TOTAL', ...cellsOf(sum(rows)))] : []),
    ...how.footer,
  ];
  return { lines, first: how.title.length + 1, options: columns ? { layout: { columns } } : {} };
}

function fixedWidth(rows) {
  const amount = (cents, width) => String(Math.abs(cents)).padStart(width, '0') + (cents < 0 ? '-' : '+');
  const lines = [
    'HSETTLEMENT',
    ...rows.map(({ source, cents }) => `D${source.padEnd(14)}${amount(cents, 9)}`),
    `T${String(rows.length).padStart(5, '0')}${amount(sum(rows), 11)}`,
  ];
  const span = (from, to) => ({ from, to });
  const layout = {
    records: { column: span(1, 1), detail: 'D', trailer: 'T', count: span(2, 6), total: span(7, 18) },
    columns: { source_reference: span(2, 15), amount: { column: span(16, 25), decimals: 2 } },
  };
  return { lines, first: 1, options: { layout } };
}

const bytesOf = (lines, { end, encoding }) => encode(lines.join('\n').replaceAll('\n', end) + end, encoding);
const meaningOf = ({ movements }) =>
  movements?.map(({ sourceReference, cents }) => ({ source: sourceReference, cents }));
const truthOf = (rows) => rows.map(({ source, cents }) => ({ source, cents }));

test('a settlement table reads back the same from any form, with every line accounted for', () =>
  fc.assert(
    fc.asyncProperty(table, form, fc.nat(5), async (rows, how, kind) => {
      const { lines, options } = kind === 0 ? fixedWidth(rows) : written(rows, how);
      const read = await readSettlement(newFile(bytesOf(lines, how)), options);
      expect(read.refusal ?? meaningOf(read)).toEqual(truthOf(rows));
      expect(Object.values(read.lines).reduce((a, b) => a + b)).toBe(lines.join('\n').split('\n').length);
      expect(read.lines.blank).toBe(lines.filter((line) => line === '').length);
    }),
    RUNS,
  ));

const insert = (line, at, text) => line.slice(0, at) + text + line.slice(at);
const placesOf = (line, delimiter) =>
  [...line].flatMap((character, index) => (character === delimiter ? [index] : []));

/** Damage to a file's shape. A changed digit can be seen only where a total covers it. */
const DAMAGES = {
  quote: (line, at) => [insert(line, at % line.length, '"')],
  delimiter: (line, at, delimiter) => [insert(line, at % line.length, delimiter)],
  'lost delimiter': (line, at, delimiter) => {
    const places = placesOf(line, delimiter);
    return [[...line].toSpliced(places[at % places.length], 1).join('')];
  },
  break: (line, at) => [insert(line, at % line.length, '\n')],
  nul: (line, at) => [insert(line, at % line.length, '\0')],
};

test('a delimited file with one damage is refused, or read the same', async () => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(
      table,
      form,
      fc.constantFrom(...Object.keys(DAMAGES), 'joined'),
      fc.nat(2),
      fc.nat(99),
      async (rows, how, damage, row, at) => {
        const { lines, first, options } = written(rows, how);
        const index = first + row;
        const damaged =
          damage === 'joined'
            ? lines.toSpliced(index, 2, lines[index] + lines[index + 1])
            : lines.toSpliced(index, 1, ...DAMAGES[damage](lines[index], at, how.delimiter));
        const read = await readSettlement(newFile(bytesOf(damaged, how)), options);
        outcomes.add(read.refusal ? 'refused' : 'read');
        if (!read.refusal) expect([damaged, meaningOf(read)]).toEqual([damaged, truthOf(rows)]);
      },
    ),
    { ...RUNS, numRuns: 2000 },
  );
  expect(outcomes.size).toBe(2);
});

test('a file with a trailer is refused if it is cut short, or loses, repeats or changes an amount', () =>
  fc.assert(
    fc.asyncProperty(table, fc.nat(3), fc.nat(3), fc.nat(999), async (rows, damage, row, at) => {
      const { lines, options } = fixedWidth(rows);
      const [text, line, digit] = [lines.join('\n'), lines[1 + row], 15 + (at % 9)];
      const damaged = [
        text.slice(0, at % (text.length - 1)),
        lines.toSpliced(1 + row, 1).join('\n'),
        lines.toSpliced(1 + row, 0, line).join('\n'),
        lines
          .with(1 + row, line.slice(0, digit) + ((Number(line[digit]) + 1) % 10) + line.slice(digit + 1))
          .join('\n'),
      ][damage];
      expect((await readSettlement(newFile(damaged), options)).refusal).toBeDefined();
    }),
    RUNS,
  ));

describe('a table of accounts', () => {
  const s = useService();
  const name = fc.constantFrom(
    'Zoë',
    'O’Neil',
    'Smith, Jr.',
    'Null',
    'Total',
    'José "Pepe" Peña',
    'Ångström',
    'End',
  );

  test('reads back the same from any form', async () => {
    const { reference } = await s.account();
    await fc.assert(
      fc.asyncProperty(name, name, name, form, async (first_name, last_name, city, how) => {
        const lines = [
          ['Account Ref', 'FIRST_NAME', 'Surname', 'city'],
          [reference, first_name, last_name, city],
        ].map((cells) => lineOf(cells, how));
        const { refusal } = await readAccounts(
          s,
          newFile(bytesOf([...how.title, ...lines, ...how.footer], how)),
        );
        expect(refusal ?? (await showAccount(s, reference))).toMatchObject({ first_name, last_name, city });
      }),
      { ...RUNS, numRuns: 150 },
    );
  });
});
