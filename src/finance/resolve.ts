import { z } from 'zod';
import type { Act } from '../ledger/commands';
import { RESOLUTIONS } from '../ledger/exceptions';
import { MAX_CENTS } from '../ledger/money';
import { newConfirmationId } from '../security/confirmation-id';
import { withoutNumbers } from '../security/redact';
import type { Store } from '../store/store';
import { oneOf, plainText, wholeNumber } from '../support/schemas';
import { carriedOut } from './refusals';

export const RESOLUTION = z
  .strictObject({
    resolution: oneOf(RESOLUTIONS),
    note: plainText(1000),
    account_reference: plainText(50)
      .optional()
      .describe('For a credit, where the exception names no account of ours.'),
    amount_cents: wholeNumber(-MAX_CENTS, MAX_CENTS)
      .optional()
      .describe("For a credit or write-off, in place of the exception's own amount."),
  })
  .refine(
    ({ resolution, amount_cents: cents }) =>
      cents === undefined || resolution === 'credit' || resolution === 'write-off',
    {
      path: ['amount_cents'],
      error: 'applies only to a credit or a write-off',
    },
  )
  .refine(({ resolution, account_reference: account }) => account === undefined || resolution === 'credit', {
    path: ['account_reference'],
    error: 'applies only to a credit',
  });

export async function resolveException(
  { writer }: Store,
  exceptionId: number,
  given: z.output<typeof RESOLUTION>,
  act: Act,
): Promise<void> {
  carriedOut(
    await writer.submit({
      type: 'resolve',
      ...act,
      exceptionId,
      resolution: given.resolution,
      note: withoutNumbers(given.note),
      accountReference: given.account_reference ?? null,
      amountCents: given.amount_cents ?? null,
      newId: newConfirmationId(act.at),
    }),
  );
}
