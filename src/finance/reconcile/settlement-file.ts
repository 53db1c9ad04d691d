/** Reads Green Dot's settlement file. Its layout is not public, so the columns can be mapped. */
import { createHash } from 'node:crypto';
import {
  AmbiguousDate,
  BadCell,
  type DateOrder,
  type Notation,
  readDate,
  readIdentifier,
  readMoney,
} from '../../files/cells';
import type { Layout } from '../../files/find-header';
import { type Observer, readTable, type TableRow } from '../../files/read-table';
import type { Pages } from '../../files/scratch';
import { formatDollars } from '../../ledger/money';
import { InputError } from '../../support/errors';
import { count } from '../../support/text';

const LAYOUT = {
  confirmation_id: ['confirmation_id', 'confirmation', 'confirmation number'],
  source_reference: ['source_reference', 'source reference number'],
  amount: ['amount', 'transaction amount'],
  date: ['date', 'business date', 'settlement date'],
  type: ['type', 'transaction type'],
  fee: ['fee', 'fees', 'fee amount'],
};

export type SettlementColumn = keyof typeof LAYOUT;
export const SETTLEMENT_COLUMNS = Object.keys(LAYOUT) as SettlementColumn[];

export type Movement = 'deposit' | 'reversal';

export interface SettlementLine {
  line: number;
  confirmationId: string | null;
  sourceReference: string | null;
  type: Movement;
  /** Negative for a reversal. */
  cents: number;
  feeCents: number;
  date: string | null;
}

export interface SettlementFile {
  /** Of what the rows say, so that the same file saved another way is the same file. */
  digest: string;
  rows: number;
  netCents: number;
  feeCents: number;
}

export interface FileOptions {
  map?: Partial<Record<SettlementColumn, string>> | undefined;
  dateOrder?: DateOrder | undefined;
}

const TYPES: [RegExp, Movement][] = [
  [/^(cash )?(deposit|load|reload|credit|commit|committed|sale|swipe|barcode|cash)$/i, 'deposit'],
  [/^(reversal|reversed|void|voided|refund|debit)$/i, 'reversal'],
];
const TOTAL = /^(grand )?totals?\b/i;

/** Checks every row, and leaves them in `pages`. Throws if any is bad. */
export async function readSettlementFile(
  path: string,
  options: FileOptions,
  pages: Pages<SettlementLine>,
  observer: Observer,
): Promise<SettlementFile> {
  const mapped = Object.entries(options.map ?? {});
  const layout: Layout<SettlementColumn> = {
    ...LAYOUT,
    ...Object.fromEntries(mapped.map(([ours, theirs]) => [ours, [theirs]])),
  };
  const { header, rows } = await readTable(path, layout, (fraction) =>
    observer.progress('Reading', fraction),
  );
  const has = (column: string) => header.columns.some((each) => each === column);
  const missing =
    mapped.find(([ours]) => !has(ours))?.[1] ??
    (!has('amount')
      ? 'amount'
      : has('confirmation_id') || has('source_reference')
        ? null
        : 'confirmation_id or source_reference');
  if (missing)
    throw new InputError(
      `line ${header.line}: there is no column ${missing}. If the file calls it something else, use --map ours=theirs`,
    );

  const notation = { decimalComma: header.delimiter !== ',', dateOrder: options.dateOrder };
  const file = { rows: 0, netCents: 0, feeCents: 0 };
  const digest = createHash('sha256');
  let errors = 0;
  for await (const row of rows) {
    const error = (column: string | undefined, message: string) => {
      errors++;
      observer.remark({ severity: 'error', line: row.line, column, message });
    };
    if (Object.values(row.cells).some((cell) => TOTAL.test(cell))) {
      const total = row.cells.amount
        ? cellOf(row, 'amount', (cell) => readMoney(cell, notation), error)
        : null;
      if (total !== null && errors === 0 && total !== file.netCents)
        error('amount', `is a total, but the rows above it come to ${formatDollars(file.netCents)}`);
      continue;
    }
    const line = lineOf(row, notation, error);
    if (!line || errors > 0) continue;
    pages.add(line);
    digest.update(JSON.stringify({ ...line, line: 0 }));
    file.rows++;
    file.netCents += line.cents;
    file.feeCents += line.feeCents;
  }
  if (errors > 0) throw new InputError(`${count(errors, 'error')}; nothing was reconciled`);
  return { ...file, digest: digest.digest('hex') };
}

type Complain = (column: string | undefined, message: string) => void;

function cellOf<T>(
  { cells }: TableRow<SettlementColumn>,
  column: SettlementColumn,
  read: (cell: string) => T,
  error: Complain,
): T | null {
  const cell = cells[column] ?? '';
  try {
    return cell === '' || /^(NULL|\\N|N\/A|-)$/.test(cell) ? null : read(cell);
  } catch (cause) {
    if (!(cause instanceof BadCell)) throw cause;
    error(column, cause.message);
    return null;
  }
}

function identifier(cell: string): string {
  if (cell.length > 100 || /\p{Cc}/u.test(cell)) throw new BadCell('is too long, or has a control character');
  return readIdentifier(cell);
}

/** A row's date only chooses between deposits that share a source reference, so an ambiguous one can go unread. */
function dateOf(cell: string, notation: Notation): string | null {
  try {
    return readDate(cell, notation);
  } catch (error) {
    if (error instanceof AmbiguousDate) return null;
    throw error;
  }
}

function movement(cell: string): Movement {
  const type = TYPES.find(([pattern]) => pattern.test(cell))?.[1];
  if (!type)
    throw new BadCell(
      'is not a word for a deposit (deposit, load, credit) or a reversal (reversal, void, refund)',
    );
  return type;
}

function lineOf(
  row: TableRow<SettlementColumn>,
  notation: Notation,
  complain: Complain,
): SettlementLine | null {
  let failed = false;
  const error: Complain = (column, message) => {
    failed = true;
    complain(column, message);
  };
  if (row.problem) {
    error(undefined, row.problem);
    return null;
  }
  const money = (cell: string) => readMoney(cell, notation);
  const confirmationId = cellOf(row, 'confirmation_id', identifier, error);
  const sourceReference = cellOf(row, 'source_reference', identifier, error);
  const amount = cellOf(row, 'amount', money, error);
  const stated = cellOf(row, 'type', movement, error);
  const feeCents = cellOf(row, 'fee', money, error) ?? 0;
  const date = cellOf(row, 'date', (cell) => dateOf(cell, notation), error);
  if (failed) return null;

  if (confirmationId === null && sourceReference === null)
    error(undefined, 'has neither a confirmation_id nor a source_reference');
  if (!amount) error('amount', 'is empty or zero');
  else if (amount < 0 && stated === 'deposit') error('amount', 'is negative, but the type is a deposit');
  if (failed || !amount) return null;
  const type = stated ?? (amount < 0 ? 'reversal' : 'deposit');
  return {
    line: row.line,
    confirmationId,
    sourceReference,
    type,
    cents: type === 'reversal' ? -Math.abs(amount) : amount,
    feeCents,
    date,
  };
}
