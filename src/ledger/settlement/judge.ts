/** Makes a family's exceptions and stored differences say what its figures now are. Doing it twice changes nothing. */
import type { Calendar, Instant } from '../calendar';
import { newException } from '../calls';
import type { Change } from '../decision';
import { closedItself, type Exception, kindOf, resolved, roleOf, UNRESOLVED } from '../exceptions';
import { after, type Deposit, type Family, membersOf } from './family';
import { assess, type Assessment, isCovered, takenCall } from './figures';
import { concernsDateOf, type Finding, findingOf } from './finding';
import { place } from './placement';
import type { Difference } from './rows';

/** What made the figures change. An exception that closes is told so. */
export interface Cause {
  at: Instant;
  actor: string;
  note: string;
  /** Whether a file stopped counting. */
  withdrawn?: boolean;
}

export const GREEN_DOT = 'Green Dot';

/** The given changes, and those that follow from them. */
export function judged(family: Family | null, changes: Change[], cause: Cause, calendar: Calendar): Change[] {
  if (!family) return changes;
  const changed = after(family, changes);
  const moves = place(changed, cause.at);
  const members = membersOf(after(changed, moves));
  return [...changes, ...moves, ...members.flatMap((deposit) => judge(deposit, cause, calendar))];
}

const isAlike = <Row extends object>(a: Row, b: Row) =>
  (Object.keys(a) as (keyof Row)[]).every((field) => a[field] === b[field]);

function judge(deposit: Deposit, cause: Cause, calendar: Calendar): Change[] {
  const { at } = cause;
  const assessment = assess(deposit);
  const finding =
    assessment.status === 'open' || assessment.status === 'accepted' ? findingOf(deposit, assessment) : null;
  const open = assessment.status === 'open' ? finding : null;
  const carrier = open && carrierOf(deposit, open);

  const changes: Change[] = [];
  for (const before of deposit.exceptions) {
    const exception =
      open && before === carrier
        ? carrying(before, open)
        : reviewed(before, deposit, assessment, open, cause);
    if (!isAlike(before, exception)) changes.push({ kind: 'exception', exception, at });
  }
  const concernsDate = finding?.concernsDate ?? concernsDateOf(deposit) ?? calendar.businessDate(at);
  if (open && !carrier) {
    const eventKey = `finding:${deposit.name}:${at}:${deposit.exceptions.length}`;
    const particulars = { ...open, eventKey, deposit: deposit.name, basis: 'files', concernsDate } as const;
    changes.push({ kind: 'exception', exception: newException(particulars, deposit.hold, at, calendar), at });
  }

  const [stored, difference] = [deposit.difference, differenceRow(deposit, assessment, concernsDate)];
  if (stored && difference ? !isAlike(stored, difference) : (stored ?? difference))
    changes.push({ kind: 'difference', deposit: deposit.name, difference });
  return changes;
}

function differenceRow(deposit: Deposit, assessment: Assessment, businessDate: string): Difference | null {
  const { status, oursCents, theirsCents, writtenOffCents } = assessment;
  const isOrdinary = status === 'in_transit' && deposit.lines.length + deposit.exceptions.length === 0;
  if (status === null || isOrdinary) return null;
  return {
    deposit: deposit.name,
    status,
    oursCents,
    theirsCents,
    writtenOffCents,
    businessDate,
    commitDate: takenCall(deposit, 'committed')?.businessDate ?? null,
    voidDate: takenCall(deposit, 'reversed')?.businessDate ?? null,
  };
}

/** Whether an exception can stand for a finding. One from the wire can, if the files bear out what its call said. */
function fits(exception: Exception, { differenceCents, oursCents }: Finding): boolean {
  switch (roleOf(exception)) {
    case 'finding':
      return true;
    case 'commit':
      return differenceCents < 0 && oursCents === 0;
    case 'void':
      return differenceCents > 0 && oursCents > 0;
    case 'notice':
      return false;
  }
}

/** The one exception of an open difference. One that finance ended by moving money stays as the record of that. */
export function carrierOf({ exceptions }: Deposit, finding: Finding): Exception | undefined {
  const fitting = exceptions.filter((each) => fits(each, finding));
  const open = fitting.filter((each) => each.status === 'open');
  return (
    open.find((each) => each.basis === 'files') ??
    open[0] ??
    fitting.findLast(
      (each) => each.resolution === 'dismiss' || (closedItself(each) && each.basis === 'files'),
    )
  );
}

const BY_THE_FILES = '. By the files: ';

/** The part of an exception's detail that its call gave it. */
function callsDetail({ basis, detail }: Exception): string | null {
  if (basis === 'call') return detail;
  return detail?.includes(BY_THE_FILES) ? detail.slice(0, detail.lastIndexOf(BY_THE_FILES)) : null;
}

function carrying(exception: Exception, finding: Finding): Exception {
  const { oursCents, theirsCents, writtenOffCents, differenceCents } = finding;
  const detail = [callsDetail(exception), finding.detail].filter(Boolean).join(BY_THE_FILES);
  const isOwn = roleOf(exception) === 'finding';
  return {
    ...exception,
    // One from the wire keeps its kind, identifiers and amount, which are the record of its call.
    ...(isOwn ? finding : { oursCents, theirsCents, writtenOffCents, differenceCents, detail }),
    ...UNRESOLVED,
    basis: 'files',
    advice: kindOf(finding.kind).advice,
    concernsDate: finding.concernsDate ?? exception.concernsDate,
  };
}

/** What becomes of an exception that does not stand for an open difference. */
function reviewed(
  exception: Exception,
  deposit: Deposit,
  now: Assessment,
  open: Finding | null,
  cause: Cause,
): Exception {
  const role = roleOf(exception);
  const isOpen = exception.status === 'open';
  const isListed = deposit.lines.some(({ cents }) => cents > 0);
  const closed = (basis: Exception['basis']) => {
    const closure = open && basis === 'files' ? 'superseded' : cause.withdrawn ? 'withdrawn' : 'cleared';
    return resolved({ ...exception, basis }, closure, cause);
  };
  if (role === 'finding') return isOpen ? closed('files') : exception;
  if (role === 'notice') {
    if (!isOpen) return exception;
    if (exception.kind === 'late_commit_honored' && isListed) return resolved(exception, 'cleared', cause);
    return { ...exception, oursCents: now.oursCents, writtenOffCents: now.writtenOffCents };
  }

  const isTakenBack = deposit.lines.some(({ cents }) => cents < 0) && now.theirsCents <= 0;
  const filesHaveSpoken =
    (isCovered(deposit, exception) && !exception.carriedOver) ||
    (role === 'commit' ? isListed : isTakenBack) ||
    (open && fits(exception, open));
  if (filesHaveSpoken) return isOpen ? closed('files') : exception;

  const bookedCents = now.oursCents - now.writtenOffCents;
  if (!isOpen) {
    // The file that closed it no longer counts, so what its call said stands again.
    const isVoided = deposit.hold?.voidAnswer === 'taken' && exception.kind !== 'commit_after_void';
    const isUnmet = role === 'commit' ? bookedCents <= 0 && !isVoided : bookedCents > 0;
    return closedItself(exception) && exception.basis === 'files' && isUnmet
      ? standing(exception, now)
      : exception;
  }
  const wasCents = (exception.oursCents ?? now.oursCents) - (exception.writtenOffCents ?? 0);
  const isMet =
    role === 'commit'
      ? bookedCents > 0 && (bookedCents > wasCents || deposit.hold?.origin === 'finance')
      : bookedCents <= 0 && bookedCents < wasCents;
  return isMet ? closed('call') : standing(exception, now);
}

/** Open, with what its call said standing in for theirs. */
function standing(exception: Exception, { oursCents, writtenOffCents }: Assessment): Exception {
  const theirsCents = roleOf(exception) === 'commit' ? exception.amountCents : 0;
  const restored = {
    detail: callsDetail(exception),
    advice: kindOf(exception.kind).advice,
    concernsDate: exception.businessDate,
  };
  return {
    ...exception,
    ...(exception.basis === 'files' && restored),
    ...UNRESOLVED,
    basis: 'call',
    oursCents,
    theirsCents,
    writtenOffCents,
    differenceCents: theirsCents === null ? null : oursCents - writtenOffCents - theirsCents,
  };
}
