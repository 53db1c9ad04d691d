/** Reads Green Dot's settlement file. Its layout is not public, so the columns can be mapped. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { InputError } from '../../platform/errors';
import { BadCell, hasValue, readIdentifier } from '../../platform/files/cells';
import type { Columns, ReadOptions } from '../../platform/files/layout';
import { readTable, type Table } from '../../platform/files/read-table';
import type { FileAccount, Observer } from '../../platform/files/remarks';
import type { Row } from '../../platform/files/row';
import { PAGE_ROWS, type Pages } from '../../platform/files/scratch';
import { FEE, IS_DEPOSIT, IS_IN_DOLLARS, IS_REVERSAL, type Movement, typeOf } from './row-words';
import { field, worded } from '../../platform/wording';

const HEADINGS = {
  confirmation_id: ['confirmation_id', 'confirmation', 'confirmation number'],
  source_reference: ['source_reference', 'source reference number'],
  amount: ['amount', 'transaction amount'],
  credit: ['credit', 'credit amount'],
  debit: ['debit', 'debit amount'],
  date: ['date', 'business date', 'settlement date'],
  type: ['type', 'transaction type'],
  fee: ['fee', 'fees', 'fee amount'],
};

export type SettlementColumn = keyof typeof HEADINGS;
export const SETTLEMENT_COLUMNS = Object.keys(HEADINGS) as SettlementColumn[];

const COLUMNS: Columns<SettlementColumn> = {
  headings: HEADINGS,
  keys: ['confirmation_id', 'source_reference'],
  codes: ['type', 'date'],
  amounts: ['amount', 'credit', 'debit', 'fee'],
  dates: ['date'],
};

/** A total of the amounts may be before or after the fees, or simply their column's sum. */
const NET = ['net', 'afterFees', 'afterDeductions', 'written'];
const TOTALS = {
  amount: NET,
  credit: ['credits', ...NET],
  debit: ['debits', 'negativeDebits'],
  fee: ['fees'],
};

export interface FileRow {
  line: number;
  confirmationId: string | null;
  sourceReference: string | null;
  type: Movement;
  /** Negative for a reversal. */
  cents: number;
  feeCents: number;
  date: string | null;
}

export interface FileContents {
  /** Of its bytes. */
  sha256: string;
  /** Of what the rows say, so that the same file saved another way is the same file. */
  digest: string;
  rows: number;
  netCents: number;
  feeCents: number;
  account: FileAccount;
}

/** Checks every row, and leaves them in `pages`, with a `rest` after each page. Throws if any is bad. */
export async function readSettlementFile(
  path: string,
  options: ReadOptions,
  pages: Pages<FileRow>,
  observer: Observer,
  rest?: () => Promise<void>,
): Promise<FileContents> {
  const file = { netCents: 0, feeCents: 0 };
  const digest = createHash('sha256');
  async function read(table: Table<SettlementColumn>): Promise<void> {
    checkColumns(table, options);
    const typeHeading = table.header.headings[Number(table.header.places.get('type'))] ?? '';
    const signs: Record<string, number> = {};
    const feeColumn = { cents: 0, depositSigns: new Set<number>() };
    for await (const row of table.rows()) {
      const found = lineOf(row, typeHeading);
      if (!found || table.remarks.errorCount > 0) continue;
      const { line, feeCents, written } = found;
      // Either sign may be the file's way of writing a fee or a debit, but not both.
      const [name, sign] = line ? ['debit', Math.sign(found.debit)] : ['fee', Math.sign(written)];
      if (sign !== 0 && sign !== (signs[name] ??= sign))
        row.error('amount', `is a ${name} with another sign than those above, so its direction is not clear`);
      const net = line?.cents ?? 0;
      const debits = Math.max(0, -net) + (line ? 0 : feeCents);
      table.totals.add({
        net,
        afterFees: net - feeCents,
        afterDeductions: net + Math.min(feeCents, 0),
        written,
        fees: feeCents,
        credits: Math.max(0, net),
        debits,
        negativeDebits: -debits,
      });
      digest.update(JSON.stringify(line ? { ...line, line: 0 } : feeCents));
      file.netCents += net;
      file.feeCents += feeCents;
      if (!line) continue;
      feeColumn.cents += feeCents;
      if (line.type === 'deposit') feeColumn.depositSigns.add(Math.sign(feeCents));
      pages.add(line);
      if (pages.length % PAGE_ROWS === 0) await rest?.();
    }
    // A file whose deposits have only negative fees writes its fees as deductions.
    if (feeColumn.depositSigns.has(-1) && !feeColumn.depositSigns.has(1))
      file.feeCents -= 2 * feeColumn.cents;
  }
  const account = await readTable(
    path,
    { columns: COLUMNS, totals: TOTALS, refusal: 'nothing was reconciled', read },
    options,
    observer,
  );
  const bytes = createHash('sha256');
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) bytes.update(chunk);
  return { ...file, rows: pages.length, account, digest: digest.digest('hex'), sha256: bytes.digest('hex') };
}

function checkColumns(table: Table<SettlementColumn>, { map = {}, layout }: ReadOptions): void {
  const sides = ['credit', 'debit'] as const;
  // Beside an amount these are extra columns, unless they were asked for.
  const isAsked = sides.some((side) => side in map || layout?.columns?.[side]);
  if (table.has('amount'))
    for (const column of isAsked ? (['amount'] as const) : sides) table.leaveOut(column);
  const missing =
    !table.has('amount') && !(table.has('credit') && table.has('debit')) && !isAsked
      ? 'amount'
      : !table.has('confirmation_id') &&
        !table.has('source_reference') &&
        'confirmation_id or source_reference';
  if (missing)
    throw new InputError(
      worded`line ${table.header.line || 1}: there is no column ${missing}. If the file calls it something else, use ${field('map', 'ours=theirs')}`,
    );
}

function identifier(row: Row<SettlementColumn>, cell: string): string {
  if (cell.length > 100 || /\p{Cc}/u.test(cell)) throw new BadCell('is too long, or has a control character');
  if (row.hasDelimiter(readIdentifier(cell))) throw new BadCell('has a delimiter in it');
  return cell;
}

/** A row's date only chooses between deposits that share a source reference, so it never stops a file. */
function dateOf(row: Row<SettlementColumn>): string | null {
  try {
    return hasValue(row.cells.date) ? row.dateOf('date', row.cellOf('date'), true) : null;
  } catch (error) {
    if (!(error instanceof BadCell)) throw error;
    row.warn('date', worded`${error.text}; it is left unread`);
    return null;
  }
}

/** `line` is null for a row that is only a fee. `written` is the amount with the sign that the file gave it. */
function lineOf(
  row: Row<SettlementColumn>,
  typeHeading: string,
): { line: FileRow | null; feeCents: number; written: number; debit: number } | null {
  const optional = <T>(column: SettlementColumn, read: (cell: string) => T) =>
    row.cells[column] === undefined ? null : row.read(column, (cell) => (hasValue(cell) ? read(cell) : null));
  const money = (column: SettlementColumn) => optional(column, (cell) => row.amountOf(column, cell)) ?? 0;
  const confirmationId = optional('confirmation_id', (cell) => identifier(row, cell));
  const sourceReference = optional('source_reference', (cell) => identifier(row, cell));
  const [amount, credit, debit, feeCents] = [money('amount'), money('credit'), money('debit'), money('fee')];
  const stated = row.cells.type === undefined ? null : row.read('type', (cell) => typeOf(cell, typeHeading));
  if (row.hasError) return null;

  const written = amount + credit - Math.abs(debit);
  if (credit !== 0 && debit !== 0) row.error('debit', 'is given beside a credit; a row has one or the other');
  if (/CR$/i.test(row.cells.debit ?? '')) row.error('debit', 'is marked as a credit');
  if (stated === 'fee') return { line: null, feeCents: Math.abs(written || feeCents), written, debit };
  if (confirmationId === null && sourceReference === null)
    row.error(undefined, 'has neither a confirmation_id nor a source_reference');
  if (written === 0 && !row.hasError) row.error('amount', 'is empty or zero');
  else if (written < 0 && stated === 'deposit') row.error('amount', 'is negative, but the type is a deposit');
  else if (stated === 'reversal' && (credit > 0 || /CR$/i.test(row.cells.amount ?? '')))
    row.error('amount', 'is a credit, but the type is a reversal');
  const type = stated ?? (written < 0 ? 'reversal' : 'deposit');
  row.assume(type === 'deposit' ? IS_DEPOSIT : IS_REVERSAL);
  row.assume(IS_IN_DOLLARS);
  if ([confirmationId, sourceReference].every((text) => text === null || FEE.test(text)) && !row.hasError)
    row.error(undefined, 'names a fee and no deposit. Give it the type fee, or take it out');
  if (row.hasError) return null;
  const cents = type === 'reversal' ? -Math.abs(written) : written;
  return {
    line: { line: row.line, confirmationId, sourceReference, type, cents, feeCents, date: dateOf(row) },
    feeCents,
    written,
    debit,
  };
}
