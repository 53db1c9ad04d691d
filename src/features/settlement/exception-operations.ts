import { z } from 'zod';
import { Refusal } from '../../operations/refusals';
import { type ExceptionView, showException } from './show-exception';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { RESOLUTIONS } from '../../ledger/exceptions';
import { MAX_CENTS } from '../../ledger/money';
import { withoutNumbers } from '../../platform/keys/redact';
import { oneOf, plainText, wholeNumber } from '../../platform/schemas';
import { action, type Performing } from '../../operations/action';
import { flag, id, note } from '../../operations/fields';

export const RESOLUTION = z
  .strictObject({
    resolution: oneOf(RESOLUTIONS),
    note,
    account_reference: plainText(50)
      .optional()
      .describe('For a credit, where the exception names no account of ours.'),
    amount_cents: wholeNumber(-MAX_CENTS, MAX_CENTS)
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

export const REOPENING = z.strictObject({
  note,
  undo_write_off: flag.describe('Needed for one that was written off.'),
});

async function shown({ store, calendar, clock }: Performing, exceptionId: number): Promise<ExceptionView> {
  const exception = await showException(store.database, calendar, exceptionId, clock());
  if (!exception) throw new Refusal('no_such_exception');
  return exception;
}

export const resolveException = action({
  schema: RESOLUTION.safeExtend({ exception_id: id }),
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
});

export const reopenException = action({
  schema: REOPENING.extend({ exception_id: id }),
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
});
