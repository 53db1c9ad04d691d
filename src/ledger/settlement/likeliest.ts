/** Chooses between deposits that share a source reference, as a till's tries may: a voided Auth and a good one, or two good ones. */
import type { Hold, HoldState } from '../model';
import type { SettlementLine } from './rows';

export interface Candidate {
  name: string;
  state: HoldState;
  amounts: number[];
  businessDate: string;
  /** Whether anyone has said that the cash was handed over. */
  isPaid: boolean;
  isVoided: boolean;
}

export type Choosable = Pick<
  Hold,
  'confirmationId' | 'state' | 'amountCents' | 'creditedCents' | 'businessDate' | 'voidAnswer'
>;

export function candidateOf(hold: Choosable): Candidate {
  const { confirmationId: name, state, amountCents, creditedCents, businessDate } = hold;
  const wasCredited = creditedCents !== null;
  const isVoided = !wasCredited && (state === 'voided' || hold.voidAnswer !== null);
  const amounts = [amountCents, creditedCents ?? amountCents];
  return { name, state, amounts, businessDate, isPaid: wasCredited, isVoided };
}

/** None, where several are as likely and the amount is no one's. */
export function likeliestFor<Each extends Candidate>(
  { cents, date, firstDate, lastDate }: Pick<SettlementLine, 'cents' | 'date'> & Partial<SettlementLine>,
  candidates: Each[],
  isListed: (candidate: Each) => boolean,
): Each | undefined {
  const hasAmount = (each: Each) => each.amounts.includes(Math.abs(cents));
  const narrowed = (some: Each[], test: (each: Each) => boolean) =>
    some.some(test) ? some.filter(test) : some;
  const likely = [
    (each: Each) => hasAmount(each) && !each.isVoided && !isListed(each),
    (each: Each) => each.isPaid,
    (each: Each) => !isListed(each),
    hasAmount,
  ].reduce(narrowed, candidates);
  if (likely.length > 1 && !likely.some(hasAmount)) return undefined;
  return [
    (each: Each) => each.state === (cents > 0 ? 'committed' : 'reversed'),
    (each: Each) => each.businessDate === date,
    (each: Each) => each.businessDate >= (firstDate ?? '') && each.businessDate <= (lastDate ?? ''),
  ]
    .reduce(narrowed, likely)
    .toSorted((a, b) => b.businessDate.localeCompare(a.businessDate) || a.name.localeCompare(b.name))[0];
}
