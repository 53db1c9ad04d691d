/** Checks that the stored shares are what the remittances and the files call for. */
import { formatDollars } from '../../ledger/money';
import { type Share, tallyOf } from '../../ledger/payments/shares';
import type { Reading } from '../../store/database';
import { allRemittances, payableFiles, shareEdits } from '../../store/payments';
import { paymentTotals } from './queries';

const MAX_PROBLEMS = 100;

const described = (share: Share | null | undefined) =>
  share ? `${formatDollars(share.paidCents)} with ${formatDollars(share.feeCents)} in fees` : 'nothing';

export async function paymentProblems(reading: Reading): Promise<string[]> {
  const { shares } = tallyOf(await payableFiles(reading), await allRemittances(reading));
  const problems = (await shareEdits(reading, shares)).slice(0, MAX_PROBLEMS).map(({ before, after }) => {
    const share = before ?? after;
    return `remittance ${share?.reference}: it is on record as paying ${described(before)} of file ${share?.fileId}, but pays ${described(after)}`;
  });
  const { outstanding, unmatched, unpaid } = await paymentTotals(reading);
  if (outstanding - unmatched !== unpaid)
    problems.push(
      `the payments do not tie: the files have ${formatDollars(outstanding)} outstanding and ${formatDollars(unmatched)} is unmatched, but the proof has ${formatDollars(unpaid)} unpaid`,
    );
  return problems;
}
