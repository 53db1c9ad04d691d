import { stringify } from 'csv-stringify/sync';
import { DateTime } from 'luxon';
import { z } from 'zod';
import { addDays, isDate } from '../../../ledger/calendar';
import { formatCents } from '../../../ledger/money';
import type { GlAccounts } from '../../../ledger/postings';
import { commandGroup, FileReply, operation } from '../../../operations/declare';
import { InputError } from '../../../platform/errors';
import { isoDate, oneOf } from '../../../platform/schemas';
import { count, words } from '../../../platform/text';
import { JOURNAL_FORMATS, type JournalLine } from './formats';
import { closedThrough, journalBetween, type JournalRow } from './queries';

const MAX_DATES = 366;
const SYSTEMS = Object.keys(JOURNAL_FORMATS) as (keyof typeof JOURNAL_FORMATS)[];

function linesOf(
  {
    business_date: date,
    program_number: program,
    ledger_account: name,
    gl_account: account,
    debit_cents: debit,
    credit_cents: credit,
  }: JournalRow,
  dateFormat: string,
): JournalLine[] {
  const number = `GDN-${date.replaceAll('-', '')}`;
  const common = {
    ...{
      number,
      title: `Green Dot cash deposits, ${number}`,
      memo: words(name) + (program ? `, program ${program}` : ''),
    },
    // It may be opened in a spreadsheet on its way.
    account: account.replace(/^[=+\-@]/, "'$&"),
    date: DateTime.fromISO(date, { locale: 'en-US' }).toFormat(dateFormat),
  };
  return [debit, -credit].filter(Boolean).map((cents) => ({
    ...common,
    signed: formatCents(cents),
    debit: cents > 0 ? formatCents(cents) : '',
    credit: cents < 0 ? formatCents(-cents) : '',
  }));
}

export const journalCommands = commandGroup('journal', 'Export the journal for your accounting system');

export const exportJournal = operation({
  name: 'journal.export',
  summary: 'Give one numbered journal for each business date, as a file that an accounting system imports',
  permission: 'read',
  schema: z
    .strictObject({
      for: oneOf(SYSTEMS),
      from: isoDate.describe('The first business date'),
      to: isoDate.describe('The last business date'),
    })
    .refine(({ from, to }) => !isDate(to) || (from <= to && from > addDays(to, -MAX_DATES)), {
      path: ['from'],
      error: `must be at most ${MAX_DATES} dates before the last, and not after it`,
    }),
  async run({ for: system, from, to }, { store: { database }, glAccounts }) {
    const { columns, dateFormat, maxLines = Infinity } = JOURNAL_FORMATS[system];
    const rows = await journalBetween(database.knex, from, to, glAccounts);
    const dated = rows.flatMap((row) =>
      linesOf(row, dateFormat).map((line) => ({ line, date: row.business_date })),
    );
    const over = dated[maxLines];
    if (over)
      throw new InputError(
        `That is ${count(dated.length, 'line')}, and one file for ${system} may have ${count(maxLines, 'line')}. Export through ${addDays(over.date, -1)}, and then the rest`,
      );

    const cells = dated.map(({ line }) =>
      Object.values(columns).map((column) => (typeof column === 'string' ? line[column] : column.value)),
    );
    const closed = (await closedThrough(database.knex)) ?? '';
    const [open, unnamed] = [
      rows.find((row) => row.business_date > closed),
      new Set(rows.filter((row) => row.gl_account === row.ledger_account).map((row) => row.gl_account)),
    ];
    const warnings = [
      open &&
        `the journals from ${open.business_date} on can still change, and keep their numbers. Close those dates before you import them`,
      unnamed.size > 0 && `GDN_GL_ACCOUNTS has no account of yours for ${[...unnamed].join(', ')}`,
    ];
    return {
      csv: stringify([Object.keys(columns), ...cells]),
      warnings: warnings.filter((each) => typeof each === 'string'),
    };
  },
  http: {
    route: 'GET /journal/export',
    givesFile: ['text/csv'],
    reply: { schema: z.string(), from: ({ csv }) => new FileReply('text/csv', Buffer.from(csv)) },
  },
  cli: {
    command: 'journal export',
    examples: ['gdn journal export --for xero --from 2026-03-01 --to 2026-03-31 > march.csv'],
    flags: { for: { flag: '--for <system>' } },
    needsLedger: true,
    say: ({ csv }) => csv.trimEnd().split('\n'),
    warn: ({ warnings }) => warnings.map((warning) => `warning: ${warning}`),
  },
});

declare module '../../../operations/action' {
  interface Ledger {
    /** A command's own codes, in place of the stored ones. */
    glAccounts?: GlAccounts | undefined;
  }
}
