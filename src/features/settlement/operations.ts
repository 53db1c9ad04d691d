import { z } from 'zod';
import type { ReportRow } from '../../reports/report';
import { catchUp } from './catch-up';
import { reconcile } from './reconcile';
import { withdrawFile } from './record';
import { addDays } from '../../ledger/calendar';
import { withScratch } from '../../platform/files/scratch';
import { withoutNumbers } from '../../platform/keys/redact';
import { isoDate, plainText, wholeNumber } from '../../platform/schemas';
import { commandGroup, commands, operation } from '../../operations/declare';
import { count } from '../../platform/text';
import { FILE_ACCOUNT } from '../../operations/files';
import { FILE_OPTIONS, id, note, path, readOptionsOf } from '../../operations/fields';
import { bookStatedFees } from '../remittances/operations';

const MAX_DAYS = 366;
const MAX_FINDINGS = 1000;

const FILE = z
  .strictObject({
    path,
    name: plainText(255).optional().describe("What to call the file. The default is its path's last part"),
    date: isoDate
      .optional()
      .describe(
        'The business date that the file is for. The default is the dates of most of its matched rows',
      ),
    from: isoDate.optional().describe('With to: the dates of a file that covers several'),
    to: isoDate.optional().describe('The last of those dates'),
    program: plainText(50).optional().describe('The file is for this program only'),
    replaces: z
      .array(id)
      .optional()
      .describe('The files that it corrects, or none. Left out, they are told by their rows'),
    grace_ms: wholeNumber(0, 86_399_999)
      .optional()
      .describe("In place of the service's GDN_SETTLEMENT_GRACE"),
    ...FILE_OPTIONS,
  })
  .superRefine(({ date, from, to }, context) => {
    const refuse = (field: string, message: string) =>
      context.addIssue({ code: 'custom', path: [field], message });
    if (date && (from ?? to)) refuse('date', 'cannot be given with a first or last date');
    else if (!from !== !to) refuse(from ? 'to' : 'from', 'is missing: give both dates, or one date alone');
    else if (from && to && from > to) refuse('from', 'is after the last date');
    else if (from && to && addDays(to, -MAX_DAYS) >= from)
      refuse('from', `is too early: a file may cover at most ${MAX_DAYS} dates`);
  });

const cell = z.string().nullable();
const cents = z.int().nullable();
const RECONCILIATION = z.object({
  summary: z.object({
    file_id: z.int().nullable().describe('Null if a new file is only being tried'),
    recorded: z.boolean(),
    replaces: z.array(z.int()),
    dates: z.array(z.string()),
    rows: z.int(),
    agreed: z.int(),
    finding_count: z.int(),
    open_count: z.int(),
    cleared_count: z.int(),
    file_cents: z.int(),
    fee_cents: z.int(),
    ledger_cents: z.int(),
    timing_cents: z.int(),
    difference_cents: z.int(),
    unexplained_cents: z.int(),
    ...FILE_ACCOUNT,
  }),
  findings: z
    .array(
      z
        .looseObject({
          exception_id: cents,
          status: cell,
          kind: cell,
          line: cents,
          confirmation_id: cell,
          source_reference: cell,
          account_reference: cell,
          amount_cents: cents,
          ours_cents: cents,
          theirs_cents: cents,
          difference_cents: cents,
          detail: cell,
          advice: cell,
          concerns_date: cell,
        })
        .partial(),
    )
    .describe('The first 1,000. GET /exceptions has them all'),
});

export const reconcileFile = operation({
  name: 'settlement.reconcile',
  summary:
    "Compare one of Green Dot's settlement files with the ledger, and record it. Each finding becomes an exception",
  output: RECONCILIATION,
  schema: FILE,
  permission: 'finance',
  async run({ date, from = date, to = date, ...given }, performing) {
    const options = {
      ...(await readOptionsOf(performing.store.database, given)),
      from,
      to,
      graceMs: given.grace_ms,
    };
    return reconcile(performing, given.path, options, async (summary, sheet) => {
      if (!given.dry_run && summary.file_id !== null && summary.fee_cents !== 0)
        await bookStatedFees(performing, [summary.file_id]);
      const findings: ReportRow[] = [];
      if (performing.onFindings) await performing.onFindings(summary, sheet);
      else for await (const page of sheet.pages) if (findings.push(...page) >= MAX_FINDINGS) break;
      return { summary, findings: findings.slice(0, MAX_FINDINGS) };
    });
  },
  http: { route: 'POST /settlements', without: ['grace_ms'], isCreated: ({ summary }) => summary.recorded },
});

export const withdrawSettlement = operation({
  name: 'settlement.withdraw',
  summary:
    'Make a settlement file count for nothing. Its findings close, and what finance did about them opens as differences',
  output: z.object({ file_id: z.int(), closed_count: z.int().describe('How many exceptions closed') }),
  schema: z.strictObject({ file_id: id.describe("The file's number"), note }),
  permission: 'finance',
  async run({ file_id, note }, performing) {
    await withdrawFile(
      performing.store.database,
      performing.calendar,
      file_id,
      withoutNumbers(note),
      performing.act(),
    );
    const { closedCount } = await withScratch((scratch) => catchUp(performing, scratch));
    return { file_id, closed_count: closedCount };
  },
  http: 'POST /settlements/{id}/withdraw',
  cli: {
    command: 'settlements withdraw <id>',
    examples: ['gdn settlements withdraw 3 --note "It was a test file"'],
    say: ({ file_id, closed_count }) =>
      `Withdrew file ${file_id}; ${count(closed_count, 'exception')} closed. To see what is open now: gdn exceptions list`,
  },
});

export const settlementCommands = commandGroup(
  'settlements',
  'See the settlement files that have been reconciled, and withdraw one',
);
export const reconcileCommand = commands('reconcile', () => import('./reconcile-command.js'));
export const settlementFileCommands = commands('settlements', () => import('./file-commands.js'));
