import { basename } from 'node:path';
import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import { operation } from '../../operations/declare';
import { FILE_OPTIONS, id, note, path, readOptionsOf } from '../../operations/fields';
import { fileFlags } from '../../operations/files';
import { InputError, NotFound } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { oneOf, plainText } from '../../platform/schemas';
import { auditedWrite } from '../../store/audited-write';
import { bankLinesReport } from './bank-lines-report';
import { bookLine, describeStatement, IMPORTED_STATEMENT, importStatement } from './import-statement';
import { bankLineView, bankLineWithId, changeBankLine } from './queries';
import { readStatement, STATEMENT_COLUMNS } from './read-statement';
import { PAYER } from './statement';

export const importBankStatement = operation({
  name: 'remittance.import',
  summary:
    "Book Green Dot's payments from a bank statement, in BAI2 or as a table. Each is booked once, however often it is sent",
  permission: 'finance',
  schema: z.strictObject({
    path,
    payer: PAYER,
    name: plainText(255).optional().describe("What to call the file. The default is its path's last part"),
    ...FILE_OPTIONS,
  }),
  output: IMPORTED_STATEMENT,
  async run(given, performing) {
    const options = await readOptionsOf(performing.store.database, given);
    const statement = await readStatement(given.path, given.payer, options, performing.observer);
    return importStatement(
      performing,
      statement,
      withoutNumbers(given.name ?? basename(given.path)),
      given.dry_run ?? false,
    );
  },
  http: {
    route: 'POST /remittances/imports',
    isCreated: ({ lines }) => lines.some((line) => line.id !== null && line.result !== 'repeat'),
  },
  cli: {
    command: 'remittance import <file>',
    examples: ['gdn remittance import statement.bai --payer "GREEN DOT"'],
    flags: { ...fileFlags(STATEMENT_COLUMNS), name: false },
    needsLedger: true,
    say: (result, { dry_run: dryRun }) => [
      ...result.lines.map(
        ({ id, date, amount_cents: cents, reference, result, reason }) =>
          `${date}  ${formatDollars(cents).padStart(14)}  ${reference}: ${reason ? `line ${id ?? 'not stored'}. ${reason}` : result === 'repeat' ? 'on record already' : result}`,
      ),
      `${dryRun ? 'Dry run, nothing written. ' : ''}${describeStatement(result)}.`,
    ],
    warn: ({ warnings, lines, open_count: open }) => [
      ...warnings.map((warning) => `warning: ${warning}`),
      lines.length === 0 && 'warning: no final line names that payer',
      open > 0 && 'To deal with one: gdn remittance resolve LINE book|dismiss --note TEXT',
    ],
    isFinding: ({ open_count: open }) => open > 0,
  },
});

export const resolveBankLine = operation({
  name: 'bank_line.resolve',
  summary: 'Book a line of a bank statement that was left to a person, or dismiss it',
  permission: 'finance',
  mayWait: true,
  schema: z.strictObject({
    line_id: id.describe("The line's number"),
    resolution: oneOf(['book', 'dismiss']),
    note,
  }),
  output: bankLinesReport.row,
  async run({ line_id: lineId, resolution, note: given }, performing) {
    const { database } = performing.store;
    const line = await bankLineWithId(database.knex, lineId);
    if (!line) throw new NotFound('There is no such line');
    const { status } = await bankLineView(database.knex, lineId);
    if (status === 'booked')
      throw new InputError(`The line is booked already, as remittance ${line.reference}`);
    if (resolution === 'book') {
      // Its booking may wait for approval, and must not find it dismissed.
      await database.write(({ knex }) => changeBankLine(knex, lineId, { dismissed_by: null }));
      await bookLine(performing, line);
    }
    await auditedWrite(database, performing.act(), async ({ knex }, record) => {
      const after = {
        dismissed_by: resolution === 'dismiss' ? performing.act().actor : null,
        note: withoutNumbers(given),
      };
      await changeBankLine(knex, lineId, after);
      record({
        action: 'remittance.resolve_line',
        subject: String(lineId),
        detail: { resolution, amount_cents: line.cents, note: after.note },
        before: { status },
        after: { status: resolution === 'book' ? 'booked' : 'dismissed' },
      });
    });
    return bankLineView(database.knex, lineId);
  },
  http: 'POST /bank-lines/{id}/resolution',
  cli: {
    command: 'remittance resolve <id> <resolution>',
    examples: ['gdn remittance resolve 4 book --note "Returned ACH"'],
    say: ({ id, status, reference }) =>
      `Line ${id} is ${status}${status === 'booked' ? `, as remittance ${reference}` : ''}`,
  },
});
