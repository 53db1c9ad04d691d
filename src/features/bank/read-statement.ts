/** Reads a bank statement: BAI2, or the table that a bank exports. */
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { InputError } from '../../platform/errors';
import { hasValue } from '../../platform/files/cells';
import { fileEncoding } from '../../platform/files/encoding';
import type { Columns, ReadOptions } from '../../platform/files/layout';
import { readTable, type Table } from '../../platform/files/read-table';
import { readText } from '../../platform/files/read-text';
import type { Observer } from '../../platform/files/remarks';
import type { Row } from '../../platform/files/row';
import { startOf } from '../../platform/files/source';
import { count } from '../../platform/text';
import { field, worded } from '../../platform/wording';
import { IS_DEPOSIT } from '../settlement/row-words';
import { readBai2 } from './read-bai2';
import { addLine, payerFinder, type Statement } from './statement';

const HEADINGS = {
  date: ['date', 'posting date', 'posted date', 'post date', 'transaction date'],
  description: ['description', 'text', 'narrative', 'transaction description'],
  memo: ['memo'],
  amount: ['amount', 'transaction amount'],
  credit: ['credit', 'credits', 'credit amount', 'deposits'],
  debit: ['debit', 'debits', 'debit amount', 'withdrawals'],
  type: ['type', 'debit/credit', 'credit/debit', 'dr/cr'],
  status: ['status'],
  reference: ['reference', 'bank reference', 'reference number'],
  account: ['account', 'account number'],
  currency: ['currency'],
};
type Column = keyof typeof HEADINGS;
export const STATEMENT_COLUMNS = Object.keys(HEADINGS) as Column[];

const COLUMNS: Columns<Column> = {
  headings: HEADINGS,
  // A line with a date is a row, though it may be a balance, or a payment to a shop called Total.
  keys: ['date'],
  codes: ['type', 'status'],
  amounts: ['amount', 'credit', 'debit'],
  dates: ['date'],
};
const TOTALS = { amount: ['net'], credit: ['credits'], debit: ['debits', 'negativeDebits'] };
const IS_DEBIT = /^(d|dr|db|dbit|-)$|debit|withdrawal/i;
const IS_CREDIT = /^(c|cr|crdt|\+)$|credit|deposit/i;

const IS_INCOMING = /^(ach|wire|eft)?$|(^|[\W_])in(coming)?($|[\W_])/i;

/** Negative for a debit. */
function centsOf(row: Row<Column>): number {
  const money = (column: Column) =>
    row.cells[column] === undefined
      ? 0
      : (row.read(column, (cell) => (hasValue(cell) ? row.amountOf(column, cell) : 0)) ?? 0);
  const [amount, credit, debit] = [money('amount'), money('credit'), money('debit')];
  if (credit !== 0 && debit !== 0) row.error('debit', 'is given beside a credit; a row has one or the other');
  const cents = amount + credit - Math.abs(debit);
  return IS_DEBIT.test(textOf(row, 'type')) ? -Math.abs(cents) : cents;
}

const textOf = (row: Row<Column>, column: Column) =>
  row.cells[column] === undefined
    ? ''
    : (row.read(column, (cell) => (hasValue(cell) || cell === '-' ? cell : '')) ?? '');

async function readRows(table: Table<Column>, statement: Statement, payer: string): Promise<void> {
  if (table.has('credit') && table.has('debit')) table.leaveOut('amount');
  const missing = (['date', 'description', 'amount'] as const).find(
    (column) => !table.has(column) && !(column === 'amount' && table.has('credit')),
  );
  if (missing)
    throw new InputError(
      worded`line ${table.header.line || 1}: there is no column ${missing}. If the file calls it something else, use ${field('map', 'ours=theirs')}`,
    );
  const matchOf = payerFinder(payer);
  let pendingCount = 0;

  for await (const row of table.rows()) {
    const cents = centsOf(row);
    table.totals.add({
      net: cents,
      credits: Math.max(cents, 0),
      debits: Math.max(-cents, 0),
      negativeDebits: Math.min(cents, 0),
    });
    const text = `${textOf(row, 'description')} ${textOf(row, 'memo')}`;
    const match = matchOf(text);
    const [type, status] = [textOf(row, 'type'), textOf(row, 'status')];
    const isPending = /pending|processing|memo|intraday/i.test(status);
    pendingCount += Number(Boolean(match) && isPending);
    if (!match || isPending) {
      statement.otherCount++;
      continue;
    }
    if (cents === 0 && !row.hasError) row.error('amount', 'is empty or zero');
    if (!/^(posted|cleared|settled|completed?|final|booked)?$/i.test(status))
      row.error('status', "is neither posted nor pending; a layout's values can translate it");
    if (cents < 0 && IS_CREDIT.test(type) && !IS_DEBIT.test(type))
      row.error('amount', 'is negative, but the type is a credit');
    if (cents > 0) row.assume(IS_DEPOSIT);
    const date = row.read('date', (cell) => row.dateOf('date', cell, true));
    const [account, reference, currency] = [
      textOf(row, 'account'),
      textOf(row, 'reference'),
      textOf(row, 'currency'),
    ];
    if (date && !row.hasError)
      addLine(statement, {
        date,
        cents,
        account,
        reference,
        currency,
        text,
        isUnclear:
          !table.has('credit') &&
          (/return|revers/i.test(type) || !(IS_CREDIT.test(type) || IS_INCOMING.test(type))),
        match,
      });
  }
  if (pendingCount > 0)
    statement.warnings.push(
      `${count(pendingCount, 'line of the payer is', 'lines of the payer are')} pending, and not used`,
    );
}

async function* linesOf(path: string, encoding: string): AsyncGenerator<string> {
  yield* createInterface({ input: Readable.from(readText(path, encoding)) });
}

export async function readStatement(
  path: string,
  payer: string,
  options: ReadOptions,
  observer: Observer,
): Promise<Statement> {
  const encoding = options.encoding ?? options.layout?.encoding;
  if (/^\s*01,[^,]*,[^,]*,\d{6},/.test(await startOf(path, encoding)))
    return readBai2(linesOf(path, await fileEncoding(path, encoding)), payer);
  const statement: Statement = { format: 'table', lines: [], restated: [], otherCount: 0, warnings: [] };
  const read = (table: Table<Column>) => readRows(table, statement, payer);
  await readTable(
    path,
    { columns: COLUMNS, totals: TOTALS, refusal: 'nothing was imported', read },
    options,
    observer,
  );
  return statement;
}
