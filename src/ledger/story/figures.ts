/** A deposit's three figures, and what their difference is. It is a function of the ledger and the current files. */
import { creditedNow } from '../deposit-life';
import { type HeardCall, isRestored } from '../model';
import { ALL_PROGRAMS, type DifferenceStatus, type Facts, type Figures } from '../settlement/rows';
import type { Word } from './word';

export interface Assessment extends Figures {
  /** Null where there is no difference. */
  status: DifferenceStatus | null;
  /** Theirs, with what the calls say that no file speaks for yet. An exception shows this. */
  expectedCents: number;
  /** What the customer should have if the files are right. A line that is listed twice counts once. */
  dueCents: number;
  /** Whether a line is listed more often than it can be right to. */
  hasRepeats: boolean;
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

export const differenceOf = ({ oursCents, writtenOffCents, theirsCents }: Figures) =>
  oursCents - writtenOffCents - theirsCents;

export const writtenOffOf = ({ writeOffs }: Facts) => sum(writeOffs.map(({ cents }) => cents));

export const isListed = ({ lines }: Facts) => lines.some(({ cents }) => cents > 0);

/** Whether a current file speaks for the time of this call. */
export function isCovered({ coverage, hold }: Facts, call: HeardCall): boolean {
  const rowOf = (number: string | null) =>
    coverage.find((row) => row.businessDate === call.businessDate && row.programNumber === number);
  const row = rowOf((hold ?? call).programNumber) ?? rowOf(ALL_PROGRAMS);
  return (
    row !== undefined &&
    call.receivedAt < (row.graceFrom ?? Infinity) &&
    (call.id <= row.throughCallId || isRestored(call))
  );
}

/** What a commit says that the till took. */
export const centsOfCommit = ({ hold }: Facts, { amountCents }: HeardCall) =>
  amountCents ?? hold?.amountCents ?? null;

/** What a commit says will be listed, while no file has listed the deposit or covers that commit. */
function awaitedCents(facts: Facts, { accepted, refused }: Word): number {
  const commits = isListed(facts) ? [] : accepted ? [accepted] : refused;
  return Math.max(
    0,
    ...commits.map((call) => (isCovered(facts, call) ? 0 : (centsOfCommit(facts, call) ?? 0))),
  );
}

/** Whether a void that we or finance acted on has yet to be covered. */
function awaitsVoid(facts: Facts, { reversal }: Word): boolean {
  if (reversal) return !isCovered(facts, reversal);
  return facts.decisions.some(
    ({ basis, theirsCents, cents, throughCallId }) =>
      basis === 'call' &&
      theirsCents === 0 &&
      cents > 0 &&
      facts.voids.some((call) => call.id <= throughCallId && !isCovered(facts, call)),
  );
}

/** The part of theirs that comes from one amount being listed again, without a line between that takes it back. */
function repeatedCents({ lines }: Facts): number {
  const counts = new Map<number, number>();
  for (const { cents } of lines)
    counts.set(Math.abs(cents), (counts.get(Math.abs(cents)) ?? 0) + Math.sign(cents));
  return sum([...counts].map(([cents, count]) => (count - Math.sign(count)) * cents));
}

/** Two lines that are each most of the deposit are more likely one listed again, wrongly, than a top-up. */
export function looksListedAgain({ hold, lines }: Facts): boolean {
  const oursCents = creditedNow(hold);
  const large = lines.filter(({ cents }) => oursCents > 0 && 2 * cents > oursCents);
  return large.length > 1 + lines.filter(({ cents }) => -2 * cents > oursCents).length;
}

export function assess(facts: Facts, word: Word): Assessment {
  const { hold, lines } = facts;
  const oursCents = creditedNow(hold);
  const theirsCents = sum(lines.map(({ cents }) => cents));
  const writtenOffCents = writtenOffOf(facts);
  const bookedCents = oursCents - writtenOffCents;
  const differenceCents = bookedCents - theirsCents;
  const [awaited, voided] = [awaitedCents(facts, word), awaitsVoid(facts, word)];

  // Where the calls explain a part of the difference, only the rest is finance's to resolve.
  const rest = bookedCents - (voided ? 0 : theirsCents + awaited);
  const isPart = rest * differenceCents > 0 && Math.abs(rest) < Math.abs(differenceCents);
  const expectedCents = isPart ? bookedCents - rest : theirsCents;
  // A line that takes money back implies the deposit, even if no file has listed that.
  const onlyReversals = lines.length > 0 && !isListed(facts);
  const impliedCents = onlyReversals && !isPart && word.accepted ? (hold?.amountCents ?? 0) : 0;
  const repeated = repeatedCents(facts);

  const isInTransit = differenceCents > 0 ? differenceCents <= awaited : voided && bookedCents >= 0;
  return {
    oursCents,
    theirsCents,
    writtenOffCents,
    status: differenceCents === 0 ? null : isInTransit ? 'in_transit' : 'open',
    expectedCents,
    dueCents: Math.max(0, expectedCents + impliedCents - repeated),
    hasRepeats:
      repeated !== 0 || (theirsCents < 0 && new Set(lines.map(({ cents }) => cents)).size < lines.length),
  };
}
