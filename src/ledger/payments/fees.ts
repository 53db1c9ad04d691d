/** Which fee a remittance has when it gives none, and which it cannot have. */
import type { Remittance } from '../model';
import { formatDollars } from '../money';
import type { PayableFiles } from './files';
import { type Tally, tallyOf } from './shares';

/** The fees that a payment's files state, if it has no fee of its own and exactly those are left unpaid. Otherwise 0. */
export function statedFee(files: PayableFiles, tally: Tally, payment: Remittance): number {
  const paid = files.paidBy(payment).files;
  const isNetOfFees =
    payment.amountCents > 0 && payment.feeCents === 0 && paid.every((file) => tally.cashToCome(file) === 0);
  return isNetOfFees ? paid.reduce((sum, file) => sum + tally.feeToCome(file), 0) : 0;
}

/** Why a new remittance's fee must be a slip of the hand, or null. */
export function feeProblem(
  files: PayableFiles,
  earlier: Remittance[],
  { amountCents, feeCents }: Pick<Remittance, 'amountCents' | 'feeCents'>,
): string | null {
  if (feeCents < 0) {
    const bookedCents = earlier.reduce((sum, each) => sum + each.feeCents, 0);
    if (-feeCents > bookedCents)
      return `takes back more than the ${formatDollars(bookedCents)} of fees that are booked`;
    return amountCents > 0 && -feeCents > amountCents ? 'takes back more than the payment brings' : null;
  }
  // A fee that is billed apart leaves the bank as a payment of the same size.
  if (2 * feeCents <= Math.abs(amountCents) || amountCents + feeCents === 0) return null;
  const tally = tallyOf(files, earlier);
  const explainedCents = files.current.reduce(
    (sum, file) => sum + Math.max(tally.feeToCome(file), tally.paid(file) > 0 ? tally.outstanding(file) : 0),
    0,
  );
  return feeCents <= explainedCents
    ? null
    : `is over half of the payment, and the files' unbooked fees and shortfalls come to only ${formatDollars(explainedCents)}`;
}
