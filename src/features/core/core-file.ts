/** Reads the core's export of the postings that it took. */
import { authIdOf } from '../../ledger/confirmation-ids';
import { partsOf } from '../../ledger/core/facts';
import type { CoreLine } from '../../ledger/core/rows';
import { InputError } from '../../platform/errors';
import { BadCell, hasValue, readIdentifier } from '../../platform/files/cells';
import type { Columns, ReadOptions } from '../../platform/files/layout';
import { readTable, type Table } from '../../platform/files/read-table';
import type { Observer } from '../../platform/files/remarks';
import type { Row } from '../../platform/files/row';
import { PAGE_ROWS, type Pages } from '../../platform/files/scratch';
import { field, worded } from '../../platform/wording';
import { hasPlainSecret } from '../../store/secrets/identifiers';

const HEADINGS = {
  posting_id: ['posting_id'],
  confirmation_id: ['confirmation_id'],
  account_reference: ['account_reference'],
  amount: ['amount', 'amount_usd'],
  source_reference: ['source_reference'],
  customer_reference: ['customer_reference'],
  program_number: ['program_number'],
};
type Column = keyof typeof HEADINGS;
export const CORE_COLUMNS = Object.keys(HEADINGS) as Column[];
const NEEDED = CORE_COLUMNS.slice(0, 4);

const COLUMNS: Columns<Column> = {
  headings: HEADINGS,
  keys: ['posting_id', 'confirmation_id'],
  codes: [],
  amounts: ['amount'],
  dates: [],
};

export type CoreRow = Omit<CoreLine, 'fileId' | 'date'>;

function rowOf(row: Row<Column>): CoreRow | null {
  const read = (column: Column, length: number) =>
    row.cells[column] === undefined
      ? null
      : row.read(column, (cell) => {
          if (!hasValue(cell) && NEEDED.includes(column)) throw new BadCell('is empty');
          if (cell.length > length || /\p{Cc}/u.test(cell))
            throw new BadCell('is too long, or has a control character');
          // Our events give none of these in clear. A reference may look like one by chance, and is checked against the accounts.
          if (!/^(account|customer)_/.test(column) && hasPlainSecret(cell, column === 'source_reference'))
            throw new BadCell('looks like a card number or a barcode. Export it as the event gave it');
          return hasValue(cell) ? readIdentifier(cell) : null;
        });
  const [postingId, given, accountReference] = [
    read('posting_id', 200),
    read('confirmation_id', 100),
    read('account_reference', 50),
  ];
  const optional = {
    sourceReference: read('source_reference', 100),
    customerReference: read('customer_reference', 50),
    programNumber: read('program_number', 50),
  };
  const cents = row.read('amount', (cell) => (hasValue(cell) ? row.amountOf('amount', cell) : 0));
  if (cents === 0) row.error('amount', 'is empty or zero');
  if (row.hasError || !postingId || !given || !accountReference || !cents) return null;
  return {
    line: row.line,
    postingId,
    confirmationId: partsOf(postingId)?.confirmationId ?? authIdOf(given),
    accountReference,
    cents,
    ...optional,
  };
}

/** Whether a row's amount is its id's, but in cents or without its sign. Most rows being so is a fault of the export. */
function misreadingOf({ postingId, cents }: CoreRow): 'cents' | 'sign' | null {
  const expected = partsOf(postingId)?.cents ?? NaN;
  return cents === 100 * expected ? 'cents' : cents === -expected ? 'sign' : null;
}

/** Checks every row, and leaves them in `pages`, with a `rest` after each page. Throws if any is bad. */
export async function readCoreFile(
  path: string,
  options: ReadOptions,
  pages: Pages<CoreRow>,
  observer: Observer,
  rest: () => Promise<void>,
) {
  let netCents = 0;
  const misread = { cents: 0, sign: 0 };

  async function read(table: Table<Column>): Promise<void> {
    const missing = NEEDED.filter((column) => !table.has(column));
    if (missing.length > 0)
      throw new InputError(
        worded`line ${table.header.line || 1}: there is no column ${missing.join(' or ')}. If the file calls it something else, use ${field('map', 'ours=theirs')}${missing.includes('amount') ? '. An amount is in dollars' : ''}`,
      );
    for await (const row of table.rows()) {
      const found = rowOf(row);
      if (!found || table.remarks.errorCount > 0) continue;
      table.totals.add({ net: found.cents });
      netCents += found.cents;
      const misreading = misreadingOf(found);
      if (misreading) misread[misreading]++;
      pages.add(found);
      if (pages.length % PAGE_ROWS === 0) await rest();
    }
  }

  const account = await readTable(
    path,
    { columns: COLUMNS, totals: { amount: ['net'] }, refusal: 'nothing was tied out', read },
    options,
    observer,
  );
  if (pages.length > 1 && Math.max(misread.cents, misread.sign) === pages.length)
    throw new InputError(
      `Every amount is ${misread.cents > 0 ? '100 times its posting\'s: give dollars, or a layout with "decimals": 2' : 'of the wrong sign: a deposit is positive, or give a layout with "sign": "reversed"'}. Nothing was tied out`,
    );
  return { netCents, account };
}
