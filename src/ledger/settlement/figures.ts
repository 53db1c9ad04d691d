/** A deposit's three figures, and what their difference is. It is a function of the ledger and the current files. */
import type { Instant } from '../calendar';
import { creditedNow } from '../deposit-life';
import { type Exception, isVoidedCommit, roleOf } from '../exceptions';
import type { Deposit } from './family';
import {
  ALL_PROGRAMS,
  type Coverage,
  type DifferenceStatus,
  type SettlementLine,
  type TakenCall,
} from './rows';

export interface Figures {
  oursCents: number;
  theirsCents: number;
  writtenOffCents: number;
}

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

export const writtenOffOf = ({ writeOffs }: Deposit) => sum(writeOffs.map(({ cents }) => cents));

export function takenCall({ takenCalls }: Deposit, outcome: TakenCall['outcome']): TakenCall | undefined {
  return takenCalls.find((call) => call.outcome === outcome);
}

function coverageOf(
  { coverage }: Deposit,
  date: string,
  program: string | null,
  at: Instant,
): Coverage | null {
  const rowOf = (number: string | null) =>
    coverage.find((row) => row.businessDate === date && row.programNumber === number);
  const row = rowOf(program) ?? rowOf(ALL_PROGRAMS);
  return row && at < (row.graceFrom ?? Infinity) ? row : null;
}

function isCallCovered(deposit: Deposit, { id, businessDate, receivedAt }: TakenCall): boolean {
  const coverage = coverageOf(deposit, businessDate, deposit.hold?.programNumber ?? null, receivedAt);
  return id !== null && id <= (coverage?.throughCallId ?? -1);
}

/** Whether a current file covers the call that opened this exception. */
export function isCovered(
  deposit: Deposit,
  { id, businessDate, programNumber, createdAt }: Exception,
): boolean {
  return (
    id !== null &&
    id <= (coverageOf(deposit, businessDate, programNumber, createdAt)?.throughExceptionId ?? -1)
  );
}

/** What a commit says will be listed, while no file has listed the deposit or covers that commit. */
function awaitedCents(deposit: Deposit): number {
  if (deposit.lines.some(({ cents }) => cents > 0)) return 0;
  const commit = takenCall(deposit, 'committed');
  if (commit) return isCallCovered(deposit, commit) ? 0 : (deposit.hold?.amountCents ?? 0);
  const refused = deposit.exceptions.filter((each) => roleOf(each) === 'commit' && !isCovered(deposit, each));
  return Math.max(0, ...refused.map((each) => each.amountCents ?? 0));
}

/** Whether a void that we or finance acted on has yet to be covered. */
function awaitsVoid(deposit: Deposit): boolean {
  const reversal = takenCall(deposit, 'reversed');
  if (reversal) return !isCallCovered(deposit, reversal);
  return deposit.exceptions.some(
    (each) =>
      roleOf(each) === 'void' &&
      each.basis === 'call' &&
      (each.resolution === 'reverse' || each.resolution === 'write-off') &&
      !isCovered(deposit, each),
  );
}

/** The part of theirs that comes from one amount being listed again, without a line between that takes it back. */
function repeatedCents({ lines }: Deposit): number {
  const counts = new Map<number, number>();
  for (const { cents } of lines)
    counts.set(Math.abs(cents), (counts.get(Math.abs(cents)) ?? 0) + Math.sign(cents));
  return sum([...counts].map(([cents, count]) => (count - Math.sign(count)) * cents));
}

/** Two lines that are each most of the deposit are more likely one listed again, wrongly, than a top-up. */
export function looksListedAgain({ hold, lines }: Deposit): boolean {
  const oursCents = creditedNow(hold);
  const large = lines.filter(({ cents }) => oursCents > 0 && 2 * cents > oursCents);
  return large.length > 1 + lines.filter(({ cents }) => -2 * cents > oursCents).length;
}

const isSameId = (a: string | null, b: string | null) => a?.toUpperCase() === b?.toUpperCase();

/** What only a source reference holds together, under several ConfirmationIDs, may be several customers' deposits. */
export function mayBeSeveral({ hold, lines, exceptions }: Deposit): boolean {
  if (hold && hold.origin !== 'finance') return false;
  const listed = lines.filter(
    ({ cents, confirmationId: id }) =>
      cents > 0 && id !== null && id.toUpperCase() !== hold?.commitConfirmationId,
  );
  const commits = exceptions.filter((each) => roleOf(each) === 'commit' && each.confirmationId !== null);
  // A line for the very amount of a refused commit is taken to be that commit's.
  const isOfNoCommit = ({ cents, confirmationId }: SettlementLine) =>
    !commits.some((each) => each.amountCents === cents || isSameId(each.confirmationId, confirmationId));
  return (
    new Set(listed.map(({ confirmationId }) => confirmationId?.toUpperCase())).size > 1 ||
    (commits.length > 0 && listed.some(isOfNoCommit))
  );
}

/** Whether the files list only commits that we refused, and that the till voided. */
export function wasHandedBack({ hold, lines, exceptions }: Deposit): boolean {
  const listed = lines.filter(({ cents }) => cents > 0);
  const isVoided = ({ cents, confirmationId: id }: SettlementLine) => {
    const commits = exceptions.filter(
      (each) =>
        roleOf(each) === 'commit' &&
        each.amountCents === cents &&
        (id === null || isSameId(each.confirmationId, id)),
    );
    return (
      commits.length > 0 && commits.every((each) => isVoidedCommit(each) || each.kind === 'commit_after_void')
    );
  };
  return !hold && listed.length > 0 && listed.every(isVoided);
}

export function assess(deposit: Deposit): Assessment {
  const { hold, lines, exceptions } = deposit;
  const oursCents = creditedNow(hold);
  const theirsCents = sum(lines.map(({ cents }) => cents));
  const writtenOffCents = writtenOffOf(deposit);
  const bookedCents = oursCents - writtenOffCents;
  const differenceCents = bookedCents - theirsCents;
  const [awaited, voided] = [awaitedCents(deposit), awaitsVoid(deposit)];

  // Where the calls explain a part of the difference, only the rest is finance's to resolve.
  const rest = bookedCents - (voided ? 0 : theirsCents + awaited);
  const isPart = rest * differenceCents > 0 && Math.abs(rest) < Math.abs(differenceCents);
  const expectedCents = isPart ? bookedCents - rest : theirsCents;
  // A line that takes money back implies the deposit, even if no file has listed that.
  const onlyReversals = lines.length > 0 && lines.every(({ cents }) => cents < 0);
  const impliedCents =
    onlyReversals && !isPart && takenCall(deposit, 'committed') ? (hold?.amountCents ?? 0) : 0;
  const repeated = repeatedCents(deposit);

  const isInTransit = differenceCents > 0 ? differenceCents <= awaited : voided && bookedCents >= 0;
  const isAccepted = exceptions.some(
    (each) =>
      each.resolution === 'dismiss' &&
      each.basis === 'files' &&
      each.oursCents === oursCents &&
      each.theirsCents === expectedCents &&
      each.writtenOffCents === writtenOffCents,
  );
  return {
    oursCents,
    theirsCents,
    writtenOffCents,
    status: differenceCents === 0 ? null : isInTransit ? 'in_transit' : isAccepted ? 'accepted' : 'open',
    expectedCents,
    dueCents: Math.max(0, expectedCents + impliedCents - repeated),
    hasRepeats:
      repeated !== 0 || (theirsCents < 0 && new Set(lines.map(({ cents }) => cents)).size < lines.length),
  };
}
