import { z } from 'zod';
import { NotFound } from '../../platform/errors';
import { EXCEPTION, OFFER, type ExceptionView, showException } from './show-exception';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { RESOLUTIONS } from '../../ledger/exceptions';
import { MAX_CENTS } from '../../ledger/money';
import { withoutNumbers } from '../../platform/keys/redact';
import { cents, oneOf, plainText } from '../../platform/schemas';
import type { Performing } from '../../operations/action';
import { apiNames, commandGroup, operation } from '../../operations/declare';
import { rowLines } from '../../platform/text';
import { flag, id, note } from '../../operations/fields';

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
  'See and resolve what finance must settle with Green Dot',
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
  summary: 'Credit, reverse, write off or dismiss an exception, as it offers',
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
    examples: ['gdn exceptions resolve 12 credit --note "In the settlement file of March 3"'],
    ...printed,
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
