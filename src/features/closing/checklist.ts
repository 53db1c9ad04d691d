/** What a controller wants to be true before a close. */
import { z } from 'zod';
import { Calendar, type Instant } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import type { Database } from '../../store/database';
import { openBankLineCount } from '../bank/queries';
import { untiedDates } from '../core/untied-dates';
import { proofLines, receivableCents } from '../verification/queries';
import { verify } from '../verification/verify';
import {
  daysWithoutFile,
  lastAuditId,
  oddPayments,
  openExceptionCount,
  overdueInTransitCount,
  pendingApprovalCount,
  type Period,
} from './queries';

export const CHECK = z.object({
  name: z.enum([
    'verified',
    'proof_tied',
    'files_in',
    'core_tied',
    'payments_matched',
    'differences_open',
    'approvals_waiting',
  ]),
  passed: z.boolean(),
  detail: z.string(),
});

export type Check = z.output<typeof CHECK>;

export interface Checklist {
  checks: Check[];
  /** The proof's lines and the receivable, by the names of a close's columns. */
  proof: Record<string, number>;
  lastAuditId: number;
}

const MAX_DATES_NAMED = 5;

const named = (dates: string[]) =>
  `${count(dates.length, 'date')}: ${dates.slice(0, MAX_DATES_NAMED).join(', ')}${dates.length > MAX_DATES_NAMED ? ', …' : ''}`;

function check(name: Check['name'], failure: string | false, fine: string): Check {
  return { name, passed: failure === false, detail: failure === false ? fine : failure };
}

export async function checklistOf(
  database: Database,
  calendar: Calendar,
  period: Period,
  now: Instant,
): Promise<Checklist> {
  const { problems } = await verify(database, { since: period.after });
  return database.snapshot(async (reading) => {
    const { knex } = reading;
    const [lines, owedCents] = [
      await proofLines(reading, true),
      await receivableCents(reading, period.after ?? null),
    ];
    const gapCents = lines.reduce((rest, line) => rest - line.amount_cents, owedCents);
    const missing = await daysWithoutFile(knex, period);
    const untied = await untiedDates(knex, calendar, period);
    const overdue = missing.length > 0 ? 0 : await overdueInTransitCount(knex, period);
    const [odd, bankLines] = [await oddPayments(knex, period), await openBankLineCount(knex, period.through)];
    const open = await openExceptionCount(knex, period.through);
    const waiting = await pendingApprovalCount(knex, now);
    return {
      checks: [
        check(
          'verified',
          problems.length > 0 &&
            `Verifying the ledger finds ${count(problems.length, 'problem')}. The first: ${problems[0]}`,
          'The books are whole',
        ),
        check(
          'proof_tied',
          gapCents !== 0 && `The proof is off by ${formatDollars(gapCents)}`,
          `The proof ties: Green Dot owes ${formatDollars(owedCents)} now`,
        ),
        check(
          'files_in',
          missing.length > 0
            ? `No settlement file for ${named(missing)}`
            : overdue > 0 &&
                `${count(overdue, 'deposit')} from before ${period.through} still in transit, and in no current file. The report of differences has their dates`,
          'Each of these dates that needs a settlement file has one',
        ),
        ...(untied
          ? [
              check(
                'core_tied',
                untied.length > 0 && `No file of the core's postings for ${named(untied)}`,
                "Each of these dates has a file of the core's postings",
              ),
            ]
          : []),
        check(
          'payments_matched',
          odd.length > 0
            ? `${count(odd.length, 'payment is', 'payments are')} short, over or unmatched: ${odd.slice(0, MAX_DATES_NAMED).join(', ')}`
            : bankLines > 0 &&
                `${count(bankLines, 'line of a bank statement waits', 'lines of bank statements wait')} for a person`,
          'Each payment of these dates is matched, and pays its files exactly',
        ),
        check(
          'differences_open',
          open > 0 && `${count(open, 'exception is', 'exceptions are')} open through ${period.through}`,
          `No exception is open through ${period.through}`,
        ),
        check(
          'approvals_waiting',
          waiting > 0 && `${count(waiting, 'request waits', 'requests wait')} for approval`,
          'Nothing waits for approval',
        ),
      ],
      lastAuditId: await lastAuditId(knex),
      proof: {
        ...Object.fromEntries(lines.map(({ line, amount_cents }) => [`${line}_cents`, amount_cents])),
        receivable_cents: owedCents,
      },
    };
  });
}
