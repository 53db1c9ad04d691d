import { z } from 'zod';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { EXCEPTION_KINDS, RESOLUTIONS } from '../../ledger/exceptions';
import { formatDollars, MAX_CENTS } from '../../ledger/money';
import type { Performing } from '../../operations/action';
import { apiNames, commandGroup, operation } from '../../operations/declare';
import { flag, id, note } from '../../operations/fields';
import { NotFound } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { cents, isoDate, oneOf, plainText } from '../../platform/schemas';
import { count, rowLines } from '../../platform/text';
import { ADVISED_RESULT, MAX_ADVISED, resolveAdvised } from './resolve-advised';
import { EXCEPTION, type ExceptionView, OFFER, showException } from './show-exception';

const exception_id = id.describe("The exception's number");

const RESOLUTION = z
  .strictObject({
    exception_id,
    resolution: oneOf(RESOLUTIONS),
    note,
    account_reference: plainText(50)
      .optional()
      .describe('For a credit, where the exception names no account of ours.'),
    amount_cents: cents(-MAX_CENTS)
      .optional()
      .describe(
        "A part of the amount that is offered. A write-off's is positive for a loss, and negative for a gain.",
      ),
    seen: plainText(20)
      .optional()
      .describe(
        "The exception's `seen`, as it was shown. If its advice or amount has changed since, this is refused.",
      ),
    from_core: flag.describe('For a reversal that the balance cannot bear: charge it to your core.'),
  })
  .refine(
    ({ resolution, amount_cents: cents }) => cents === undefined || cents === 0 || resolution !== 'dismiss',
    {
      path: ['amount_cents'],
      error: 'does not apply to a dismissal',
    },
  )
  .refine(({ resolution, account_reference: account }) => account === undefined || resolution === 'credit', {
    path: ['account_reference'],
    error: 'applies only to a credit',
  })
  .refine(({ resolution, from_core: fromCore }) => !fromCore || resolution === 'reverse', {
    path: ['from_core'],
    error: 'applies only to a reversal',
  });

async function shown({ store, calendar, clock }: Performing, exceptionId: number): Promise<ExceptionView> {
  const exception = await showException(store.database, calendar, exceptionId, clock());
  if (!exception) throw new NotFound('There is no such exception');
  return exception;
}

const printed = {
  json: (exception: ExceptionView, sameLedger: string) => ({
    ...exception,
    resolutions: exception.resolutions.map((offer) => ({ ...offer, command: offer.command + sameLedger })),
  }),
  say: ({ resolutions, ...row }: ExceptionView, _input: unknown, sameLedger: string) => [
    ...rowLines({ ...row, other_open_ids: null, ...(row.status === 'resolved' && { advice: null }) }),
    ...resolutions.flatMap(({ resolution, effect, command }, index) => [
      '',
      `${index === 0 ? 'Advised' : 'Or'}: ${resolution}. ${effect}`,
      `  ${command}${sameLedger}`,
    ]),
  ],
  warn: ({ other_open_ids: ids }: ExceptionView) =>
    ids.map((other) => `\nThis deposit also has open exception ${other}.`),
};

export const exceptionCommands = commandGroup(
  'exceptions',
  'See and resolve what finance must settle with Green Dot or the core',
);

export const getException = operation({
  name: 'exception.get',
  summary: "Show an exception: its story, both sides' figures, and the resolutions that fit it now",
  permission: 'read',
  schema: z.strictObject({ exception_id }),
  output: EXCEPTION,
  run: (given, performing) => shown(performing, given.exception_id),
  http: 'GET /exceptions/{id}',
  cli: { command: 'exceptions show <id>', examples: ['gdn exceptions show 12'], ...printed },
});

export const resolveException = operation({
  name: 'exception.resolve',
  summary: 'Resolve an exception in one of the ways that it offers',
  output: EXCEPTION,
  mayWait: true,
  schema: RESOLUTION,
  permission: 'finance',
  async run(given, performing) {
    await performing.move({
      type: 'resolve',
      exceptionId: given.exception_id,
      resolution: given.resolution,
      note: withoutNumbers(given.note),
      accountReference: given.account_reference ?? null,
      amountCents: given.amount_cents ?? null,
      seen: given.seen,
      fromCore: given.from_core ?? false,
      newId: newConfirmationId(performing.clock()),
    });
    return shown(performing, given.exception_id);
  },
  http: 'POST /exceptions/{id}/resolution',
  cli: {
    command: 'exceptions resolve <id> <resolution>',
    examples: [
      'gdn exceptions resolve 12 credit --note "In the settlement file of March 3"',
      'gdn exceptions resolve --advised --help    # for many at once',
    ],
    ...printed,
  },
});

export const resolveAsAdvised = operation({
  name: 'exceptions.resolve_advised',
  summary:
    'Resolve the open exceptions of one kind, each as it is advised, with one note and one approval for their total',
  permission: 'finance',
  mayWait: true,
  schema: z
    .strictObject({
      kind: oneOf(EXCEPTION_KINDS).optional(),
      date: isoDate.optional().describe('Only those that concern this business date'),
      seen: z
        .array(
          z
            .string()
            .regex(/^\d{1,15}(:\w{0,20})?$/, 'must be numbers of exceptions, as a dry run gives them'),
        )
        .max(MAX_ADVISED)
        .optional()
        .describe('In place of a kind: these exceptions. One whose story has changed since is left out'),
      note: note.optional(),
      dry_run: flag.describe('Say what would be done, and write nothing'),
    })
    .refine(({ kind, seen }) => kind ?? seen, { path: ['kind'], error: 'is missing' })
    .refine(({ note, dry_run: dryRun }) => note ?? dryRun, { path: ['note'], error: 'is missing' }),
  output: ADVISED_RESULT,
  run: ({ kind, date, seen, note = '', dry_run: dryRun = false }, performing) =>
    resolveAdvised(performing, { kind, date, seen, note: withoutNumbers(note), dryRun }),
  http: 'POST /exceptions/resolutions',
  cli: {
    command: 'exceptions resolve --advised',
    examples: [
      'gdn exceptions resolve --advised --kind commit_after_expiry --note "Outage of March 3" --dry-run',
    ],
    say: (
      { resolved, left_out: leftOut, total_cents: cents, needs_approval: waits, has_more: hasMore },
      { dry_run: dryRun },
    ) => [
      ...resolved.map(
        (each) =>
          `${each.exception_id}: ${each.resolution}${each.amount_cents === 0 ? '' : ` ${formatDollars(each.amount_cents)}`}`,
      ),
      ...leftOut.map((each) => `${each.exception_id} is left out. ${each.reason}`),
      `${dryRun ? 'Dry run, nothing written. ' : ''}${count(resolved.length, 'exception')} ${dryRun ? 'would be ' : ''}resolved, for ${formatDollars(cents)}; ${leftOut.length} left out.`,
      waits && 'That would wait for a second person.',
      hasMore && 'More are open. Run it again for the rest.',
    ],
    isFinding: ({ left_out: leftOut }) => leftOut.length > 0,
  },
});

export const reopenException = operation({
  name: 'exception.reopen',
  summary: 'Take back a dismissal or a write-off, to resolve the exception another way',
  output: EXCEPTION,
  mayWait: true,
  schema: z.strictObject({
    exception_id,
    note,
    undo_write_off: flag.describe('Needed for one that was written off, since that posts the write-off back'),
  }),
  permission: 'finance',
  async run({ exception_id: exceptionId, note, undo_write_off: undoWriteOff = false }, performing) {
    await performing.move({
      type: 'reopen',
      exceptionId,
      note: withoutNumbers(note),
      undoWriteOff,
    });
    return shown(performing, exceptionId);
  },
  http: 'POST /exceptions/{id}/reopen',
  cli: {
    command: 'exceptions reopen <id>',
    examples: ['gdn exceptions reopen 12 --note "The customer has a receipt"'],
    ...printed,
  },
});

export const exceptionNames = apiNames({ Exception: EXCEPTION, Offer: OFFER });
