/** Checks a remittance against the books, and finds the fees that Green Dot kept where finance gave none. */
import type { RemitCommand } from '../../ledger/commands/remit';
import type { Act } from '../../ledger/decision';
import type { Remittance } from '../../ledger/model';
import { feeProblem, statedFee } from '../../ledger/payments/fees';
import { idList, idsIn } from '../../ledger/payments/files';
import { withMatches } from '../../ledger/payments/match';
import { tallyOf } from '../../ledger/payments/shares';
import { InvalidFields } from '../../platform/invalid-fields';
import type { Reading } from '../../store/database';
import { allRemittances, payableFiles } from '../../store/payments';
import { firstDateOwed } from './queries';

export type Remit = Omit<RemitCommand, keyof Act>;

/** A remittance never changes, so a fee that is learned later is one of its own, beside the payment. */
function lateFee({ reference, fileIds }: Remittance, feeCents: number): Remit {
  return {
    type: 'remit',
    reference: `${reference.slice(0, 96)} fee`,
    amountCents: 0,
    feeCents,
    businessDate: null,
    fileIds: fileIds === '' ? undefined : idsIn(fileIds),
    notARepeat: true,
  };
}

/** What to post for a remittance as finance gave it. A repeat is left for the ledger to judge. */
export async function planRemittance(reading: Reading, given: Remit, today: string): Promise<Remit> {
  const [files, all] = [await payableFiles(reading), await allRemittances(reading)];
  const named = ({ reference }: Remit) => all.find((each) => each.reference === reference);
  const { reference, amountCents, feeCents } = given;
  const businessDate = given.businessDate ?? today;
  const refuse = (field: string, problem: string | null) => {
    if (problem !== null) throw new InvalidFields([{ field, problem }]);
  };

  const earlier = named(given);
  if (earlier) {
    if (feeCents === 0) return { ...given, feeCents: earlier.feeCents };
    const addsFee =
      earlier.feeCents === 0 &&
      earlier.amountCents === amountCents &&
      (given.businessDate ?? earlier.businessDate) === earlier.businessDate;
    if (!addsFee) return given;
    const fee = lateFee(earlier, feeCents);
    if (named(fee)) return { ...fee, fileIds: undefined };
    const tally = tallyOf(files, all);
    const shortCents = files.paidBy(earlier).files.reduce((sum, file) => sum + tally.outstanding(file), 0);
    return shortCents === feeCents ? fee : given;
  }

  // A mistake that is on record can always be taken back, on its own date too.
  const undone = all.filter((each) => each.amountCents === -amountCents && each.feeCents === -feeCents);
  const firstDate = (await firstDateOwed(reading.knex)) ?? today;
  if (
    businessDate < firstDate &&
    businessDate < today &&
    !undone.some((each) => each.businessDate === businessDate)
  )
    refuse('date', `is before ${firstDate}, and no deposit or settlement file is as early`);
  if (undone.length === 0) refuse('fee_cents', feeProblem(files, all, given));
  if (feeCents !== 0) return given;

  const fileIds = idList(given.fileIds ?? []);
  const payment = {
    reference,
    likeness: '',
    amountCents,
    feeCents,
    businessDate,
    recordedFileIds: fileIds,
    fileIds,
  };
  const matched = withMatches(files, [...all, { ...payment, matchedBy: null }]);
  const own = matched.find((each) => each.reference === reference);
  return { ...given, feeCents: own ? statedFee(files, tallyOf(files, matched), own) : 0 };
}

/** The stated fees that are all that is left unpaid of these files, where the payment was recorded first. */
export async function feesToBook(reading: Reading, fileIds: number[]): Promise<Remit[]> {
  const [files, all] = [await payableFiles(reading), await allRemittances(reading)];
  const tally = tallyOf(files, all);
  const taken = new Set<number>();
  return all.flatMap((payment) => {
    const ids = files.paidBy(payment).files.map(({ id }) => id);
    if (!ids.some((id) => fileIds.includes(id)) || ids.some((id) => taken.has(id))) return [];
    const fee = lateFee(payment, statedFee(files, tally, payment));
    if (fee.feeCents === 0 || all.some(({ reference }) => reference === fee.reference)) return [];
    for (const id of ids) taken.add(id);
    return [fee];
  });
}
