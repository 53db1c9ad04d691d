/** Reads Green Dot's daily list of the notifications that it sent. Its names and numbers are never read. */
import { InputError } from '../../platform/errors';
import { BadCell, hasValue } from '../../platform/files/cells';
import { LastLine } from '../../platform/files/last-line';
import type { ReadOptions } from '../../platform/files/layout';
import { readTable, type Table } from '../../platform/files/read-table';
import { recognized } from '../../platform/files/recognize';
import type { FileAccount, Observer } from '../../platform/files/remarks';
import type { Row } from '../../platform/files/row';
import type { Pages, Scratch } from '../../platform/files/scratch';
import { field, worded } from '../../platform/wording';
import { COLUMNS, DAILY_COLUMNS, type DailyColumn, FIELDS, holdsTwoRows, looksLikeRow } from './daily-fields';
import { dailyLayout } from './daily-layout';

export type ListedEvent = Record<DailyColumn, string | null> & { line: number; event_identifier: string };

export interface DailyFile {
  /** Each once, at its first line. */
  events: Pages<ListedEvent>;
  repeats: number;
  account: FileAccount;
}

/** Only a value of its field's shape is kept, so one from a wrong place is never printed. */
function valueOf(row: Row<DailyColumn>, column: DailyColumn): string | null {
  return row.read(column, (cell) => {
    const { fits, shape } = FIELDS[column];
    if (!hasValue(cell) && column !== 'event_identifier') return null;
    if (fits(cell)) return cell;
    throw new BadCell(
      worded`${hasValue(cell) ? `is not ${shape}` : 'is empty'}. The line is damaged, or the widths are wrong: give them with ${field('layout')}`,
    );
  });
}

function eventOf(row: Row<DailyColumn>): ListedEvent | null {
  const values = Object.fromEntries(DAILY_COLUMNS.map((column) => [column, valueOf(row, column)]));
  if (holdsTwoRows(row.text)) row.error(undefined, 'holds more than one event: a line break is missing');
  return row.hasError ? null : ({ line: row.line, ...values } as ListedEvent);
}

/** An event may have a line for each of its transactions or fees, but it has one account and one type. */
function isRepeat(scratch: Scratch, row: Row<DailyColumn>, event: ListedEvent): boolean {
  const facts = [event.account_identifier, event.event_type].join().toLowerCase();
  const first = scratch.see(`listed ${event.event_identifier.toLowerCase()}`, `${row.line} ${facts}`);
  if (first === undefined) return false;
  const [line, earlier] = first.split(' ');
  if (earlier === facts) row.warn('event_identifier', `repeats line ${line}, and is counted once`);
  else row.error('event_identifier', `repeats line ${line}, but with another account or type`);
  return true;
}

function checkEnd({ source, remarks, lines, header, totals }: Table<DailyColumn>, last: LastLine): void {
  const unended = source.endsInBreak() ? null : source.lineCount();
  const remark = last.remark(unended);
  if (remark) remarks.add(remark);
  if (totals.rowCount + lines.error > 0) return;
  const line = header.line || 1;
  // Through a layout, any line passes for the header: a failed download's message too.
  if (source.kind === 'fixed' && !header.headings.some((text) => /event.?id/i.test(text)))
    return remarks.add({
      severity: 'error',
      line,
      message: 'is no header, and no rows follow: this is some other file',
    });
  remarks.add(
    unended === line
      ? {
          severity: 'error',
          line,
          message: 'has no line break and no rows after it: the file may be cut short',
        }
      : { severity: 'warning', line, message: 'has no rows after it, so there is nothing to compare' },
  );
}

export async function readDailyFile(
  path: string,
  options: ReadOptions,
  scratch: Scratch,
  observer: Observer,
): Promise<DailyFile> {
  const events = scratch.newPages<ListedEvent>();
  let repeats = 0;

  async function read(table: Table<DailyColumn>): Promise<void> {
    if (!table.header.places.has('event_identifier'))
      throw new InputError('The layout must say where event_identifier is');
    const last = new LastLine(table.source.kind === 'fixed' ? (table.header.headings[0] ?? '') : '');
    for await (const row of table.rows()) {
      const event = eventOf(row);
      if (!event) continue;
      last.see(row.line, row.text);
      if (isRepeat(scratch, row, event)) repeats++;
      else events.add(event);
    }
    checkEnd(table, last);
  }

  const layout = (await recognized(path, COLUMNS, options))?.layout ?? options.layout;
  const account = await readTable(
    path,
    {
      columns: COLUMNS,
      totals: {},
      refusal: 'nothing was compared',
      isRow: (cells) => cells.some(looksLikeRow),
      read,
    },
    // A field that has moved loses its shape, so the length of a line proves nothing more.
    {
      ...options,
      unevenRows: true,
      layout: { widths: 'characters', ...(await dailyLayout(path, { ...options, layout })) },
    },
    observer,
  );
  return { events, repeats, account };
}
