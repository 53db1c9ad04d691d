/** Books the payer's credits in a bank statement. Its lines are stored first, so a run that is cut short leaves them listed. */
import { z } from 'zod';
import type { Instant } from '../../ledger/calendar';
import { compareText } from '../../ledger/payments/files';
import type { Performing } from '../../operations/action';
import { AwaitingApproval, movementOf } from '../../operations/approvals';
import { approvalsWhere } from '../../operations/queries';
import { Refusal } from '../../operations/refusals';
import { InputError } from '../../platform/errors';
import { count } from '../../platform/text';
import { auditedWrite } from '../../store/audited-write';
import type { Reading } from '../../store/database';
import { allRemittances } from '../../store/payments';
import { recordRemittance } from '../remittances/operations';
import { remittanceNamed } from '../remittances/queries';
import { type Placed, placeLines } from './place-lines';
import { addBankLine, type BankLine, bankLinesOf, changeBankLine, takenReferences } from './queries';
import type { Statement } from './statement';

export const IMPORTED_STATEMENT = z.object({
  recorded_count: z.int().describe('The remittances that this run booked'),
  repeat_count: z.int().describe('The lines that were booked or dismissed before'),
  open_count: z.int().describe('The lines that wait for a person'),
  other_count: z.int().describe("Lines that are not the payer's, or not final. They are not stored"),
  lines: z.array(
    z.object({
      id: z.int().nullable(),
      date: z.iso.date(),
      amount_cents: z.int(),
      reference: z.string(),
      result: z.enum(['recorded', 'repeat', 'open']),
      reason: z.string().nullable(),
    }),
  ),
  warnings: z.array(z.string()),
});
export type ImportedStatement = z.output<typeof IMPORTED_STATEMENT>;

const MAX_WAITING = 10_000;

async function placed(reading: Reading, statement: Statement, name: string, now: Instant): Promise<Placed> {
  const dates = [...statement.lines, ...statement.restated].map(({ date }) => date);
  const [lines, references] = [await bankLinesOf(reading.knex, dates), await takenReferences(reading.knex)];
  const waiting = (
    await approvalsWhere(reading.knex, { status: 'pending', limit: MAX_WAITING }, now)
  ).flatMap((row) => {
    const asked = movementOf(row);
    return asked.type === 'remit'
      ? {
          ...asked,
          businessDate: asked.businessDate ?? new Date(row.requested_at).toISOString().slice(0, 10),
        }
      : [];
  });
  return placeLines(
    statement,
    { lines, references, remittances: await allRemittances(reading), waiting },
    name,
  );
}

/** A closed date takes no posting, so a late statement's payment counts for today. */
export async function bookLine(
  performing: Performing,
  { reference, cents, business_date: date }: BankLine,
): Promise<boolean> {
  const given = { reference, amount_cents: cents, fee_cents: 0, not_a_repeat: true };
  const { recorded } = await recordRemittance.run({ ...given, date }, performing).catch((error: unknown) => {
    if (error instanceof Refusal && error.outcome === 'date_closed')
      return recordRemittance.run(given, performing);
    throw error;
  });
  return recorded;
}

function store(
  { store: { database }, act }: Performing,
  statement: Statement,
  name: string,
): Promise<BankLine[]> {
  return auditedWrite(database, act(), async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['bank lines']);
    const { lines, withdrawn, learned } = await placed(transaction, statement, name, act().at);
    for (const { id, ...values } of learned) await changeBankLine(knex, id, values);
    const stored: BankLine[] = [];
    for (const line of lines) stored.push('id' in line ? line : await addBankLine(knex, line));
    for (const { id, dismissed_by: by, note } of withdrawn)
      await changeBankLine(knex, id, {
        is_withdrawn: 1,
        dismissed_by: by ?? act().actor,
        note: note ?? `${name} no longer has it`,
      });
    const after = {
      new_count: lines.filter((line) => !('id' in line)).length,
      withdrawn_count: withdrawn.length,
    };
    if (after.new_count + after.withdrawn_count > 0)
      record({ action: 'remittance.import', subject: name, detail: after, before: null, after });
    return stored;
  });
}

export async function importStatement(
  performing: Performing,
  statement: Statement,
  name: string,
  dryRun: boolean,
): Promise<ImportedStatement> {
  const { database } = performing.store;
  const all = dryRun
    ? (await database.snapshot((reading) => placed(reading, statement, name, performing.clock()))).lines
    : await store(performing, statement, name);
  const lines: ImportedStatement['lines'] = [];

  // Oldest first, since one payment's match can decide the next one's.
  for (const line of all.toSorted((a, b) => compareText(a.business_date, b.business_date))) {
    let { reason } = line;
    let result: 'recorded' | 'repeat' | 'open' = reason === null ? 'recorded' : 'open';
    if (line.dismissed_by !== null || (await remittanceNamed(database.knex, line.reference)))
      result = 'repeat';
    else if (reason === null && 'id' in line && !dryRun) {
      try {
        if (!(await bookLine(performing, line))) result = 'repeat';
      } catch (error) {
        if (!(error instanceof InputError || error instanceof AwaitingApproval)) throw error;
        [result, reason] = ['open', error.message];
        await database.write(({ knex }) => changeBankLine(knex, line.id, { reason }));
      }
    }
    lines.push({
      id: 'id' in line ? line.id : null,
      date: line.business_date,
      amount_cents: line.cents,
      reference: line.reference,
      result,
      reason: result === 'open' ? reason : null,
    });
  }
  const countOf = (result: string) => lines.filter((line) => line.result === result).length;
  return {
    recorded_count: countOf('recorded'),
    repeat_count: countOf('repeat'),
    open_count: countOf('open'),
    other_count: statement.otherCount,
    lines,
    warnings: statement.warnings,
  };
}

export function describeStatement({
  recorded_count: recorded,
  repeat_count: repeats,
  open_count: open,
  other_count: others,
}: ImportedStatement): string {
  return `${count(recorded, 'remittance')} recorded, ${repeats} on record already, ${open} left for a person; ${count(others, 'other line')}`;
}
