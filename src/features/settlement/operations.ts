import { z } from 'zod';
import type { ReportRow } from '../../reports/catalog';
import { catchUp } from './catch-up';
import { reconcile } from './reconcile';
import { withdrawFile } from './record';
import { addDays } from '../../ledger/calendar';
import { withScratch } from '../../platform/files/scratch';
import { withoutNumbers } from '../../platform/keys/redact';
import { isoDate, plainText, wholeNumber } from '../../platform/schemas';
import { action } from '../../operations/action';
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
    to: isoDate.optional(),
    program: plainText(50).optional().describe('The file is for this program only'),
    replaces: z
      .array(id)
      .optional()
      .describe('The files that it corrects. Left out, they are told by their rows'),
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

export const reconcileFile = action({
  schema: FILE,
  permission: 'finance',
  run({ date, from = date, to = date, ...given }, performing) {
    const options = { ...readOptionsOf(given), from, to, graceMs: given.grace_ms };
    return reconcile(performing, given.path, options, async (summary, sheet) => {
      if (!given.dry_run && summary.file_id !== null && summary.fee_cents !== 0)
        await bookStatedFees(performing, [summary.file_id]);
      const findings: ReportRow[] = [];
      if (performing.onFindings) await performing.onFindings(summary, sheet);
      else for await (const page of sheet.pages) if (findings.push(...page) >= MAX_FINDINGS) break;
      return { summary, findings: findings.slice(0, MAX_FINDINGS) };
    });
  },
});

/** Makes a file count for nothing. */
export const withdrawSettlement = action({
  schema: z.strictObject({ file_id: id, note }),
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
});
