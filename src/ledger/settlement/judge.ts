/** Makes a family's exceptions, requests and stored differences say what its stories now are. Doing it twice changes nothing. */
import { endRequest } from '../approvals';
import type { Calendar, Instant } from '../calendar';
import type { Change } from '../decision';
import { closedItself, type Exception, newException, resolved, roleOf, UNRESOLVED } from '../exceptions';
import { formatDollars } from '../money';
import { isListed } from '../story/figures';
import { concernsDateOf } from '../story/finding';
import { findingOf, gistOf, nameOfVoid, type Question, questionOf } from '../story/question';
import type { Story } from '../story/model';
import { storyOf } from '../story/story';
import { after } from './family';
import { type Deposit, depositsOf } from './placement';
import type { Difference, Family } from './rows';

/** What made the story change. An exception that closes, and a request that ends, are told so. */
export interface Cause {
  at: Instant;
  actor: string;
  note: string;
  /** Whether a file stopped counting. */
  withdrawn?: boolean;
}

export const byGreenDot = (at: Instant, call: string): Cause => ({
  at,
  actor: 'Green Dot',
  note: `A ${call} came`,
});

export const isAlike = <Row extends object>(a: Row, b: Row) =>
  (Object.keys(a) as (keyof Row)[]).every((field) => a[field] === b[field]);

/** The given changes, and those that follow from them. */
export function judged(before: Family | null, own: Change[], cause: Cause, calendar: Calendar): Change[] {
  if (!before) return own;
  const family = after(before, own);
  const changes = [...own];
  const differences = new Map<string, Difference | null>(
    family.differences.map(({ deposit }) => [deposit, null]),
  );
  for (const deposit of depositsOf(family)) {
    const { name, lines } = deposit;
    const story = storyOf(deposit);
    const question = questionOf(story);
    const exceptions = exceptionsFor(deposit, story, question, cause, calendar);
    for (const line of lines)
      if (line.deposit !== name) changes.push({ kind: 'line', line: { ...line, deposit: name } });
    for (const [index, exception] of exceptions.entries()) {
      const stored = deposit.exceptions[index];
      if (!stored || !isAlike(stored, exception))
        changes.push({ kind: 'exception', exception, at: cause.at });
      for (const request of family.requests.filter(({ exceptionId }) => exceptionId === exception.id)) {
        const now = exception.status === 'open' ? question : undefined;
        if (!now || gistOf(story, now) !== request.gist)
          changes.push(...endRequest(request, cause, whatChanged(story, now)));
      }
    }
    const date = family.differences.find((each) => each.deposit === name)?.businessDate;
    differences.set(
      name,
      differenceRow(story, question, exceptions, date ?? calendar.businessDate(cause.at)),
    );
  }
  for (const [deposit, difference] of differences) {
    const stored = family.differences.find((each) => each.deposit === deposit);
    if (stored && difference ? !isAlike(stored, difference) : (stored ?? difference))
      changes.push({ kind: 'difference', deposit, difference });
  }
  return changes;
}

function whatChanged({ voided, whose: { accountReference } }: Story, question: Question | undefined): string {
  const why = voided ? `${nameOfVoid(voided)}. ` : '';
  if (!question) return `${why}Its exception is closed`;
  return `${why}The advice is now to ${question.choices[0]?.resolution}, at a difference of ${formatDollars(question.differenceCents ?? 0)}${accountReference === null ? '' : `, for account ${accountReference}`}`;
}

function differenceRow(
  story: Story,
  question: Question | undefined,
  exceptions: Exception[],
  date: string,
): Difference | null {
  const { name, status, lines, oursCents, theirsCents, writtenOffCents } = story;
  if (status === null || (status === 'in_transit' && lines.length + exceptions.length === 0)) return null;
  return {
    deposit: name,
    status,
    oursCents,
    theirsCents,
    writtenOffCents,
    businessDate: (status === 'open' ? question?.concernsDate : concernsDateOf(story)) ?? date,
    commitDate: (story.accepted ?? story.refused.at(-1))?.businessDate ?? null,
    voidDate: (story.reversal ?? story.voided)?.businessDate ?? null,
  };
}

/** The exception that asks the question. One that finance ended by moving money stays as the record of that. */
function carrierOf(
  exceptions: Exception[],
  { basis, claim, differenceCents, oursCents }: Question,
): Exception | undefined {
  const callsRole = claim ? roleOf(claim) : (differenceCents ?? 0) < 0 && oursCents === 0 && 'commit';
  const fitting = exceptions.filter((each) => {
    if (roleOf(each) === 'finding') return basis === 'files';
    return each.status === 'open' ? roleOf(each) === callsRole : each.kind === claim?.kind;
  });
  return (
    fitting.find((each) => each.status === 'open' && each.basis === basis) ??
    fitting.find((each) => each.status === 'open') ??
    fitting.findLast((each) => each.resolution === 'dismiss' || closedItself(each))
  );
}

/** The deposit's exceptions as they should be, in their order, and then a new one if it needs one. */
function exceptionsFor(
  { name, exceptions }: Deposit,
  story: Story,
  question: Question | undefined,
  cause: Cause,
  calendar: Calendar,
): Exception[] {
  const { acceptedBy } = story;
  const carrier =
    question &&
    carrierOf(
      exceptions.filter(({ id }) => id !== acceptedBy?.exceptionId),
      question,
    );
  const all = exceptions.map((stored): Exception => {
    const exception = { ...stored, deposit: name };
    if (question && stored === carrier) return asking(exception, story, question);
    // The figures that finance once dismissed have come back.
    if (acceptedBy?.exceptionId === stored.id && stored.resolution !== 'dismiss') {
      const { decidedAt: at, decidedBy: actor, note } = acceptedBy;
      return resolved(asking(exception, story, findingOf(story)), 'dismiss', { at, actor, note }, 0);
    }
    if (exception.status !== 'open') return exception;
    if (roleOf(exception) !== 'notice')
      return resolved(exception, question ? 'superseded' : cause.withdrawn ? 'withdrawn' : 'cleared', cause);
    if (exception.kind === 'late_commit_honored' && isListed(story))
      return resolved(exception, 'cleared', cause);
    return { ...exception, oursCents: story.oursCents, writtenOffCents: story.writtenOffCents };
  });
  if (!question || carrier) return all;

  // All that is left of a stranger may be its write-off, and then only its last exception says which it was.
  const { confirmationId = null, sourceReference = null } = exceptions.at(-1) ?? {};
  const eventKey = `${question.kind}:${name}:${cause.at}:${exceptions.length}`;
  const fresh = { kind: question.kind, eventKey, deposit: name, confirmationId, sourceReference };
  return [...all, asking(newException(fresh, story.hold, cause.at, calendar), story, question)];
}

function asking(exception: Exception, { whose }: Story, question: Question): Exception {
  const { basis, claim, oursCents, theirsCents, writtenOffCents, differenceCents, advice } = question;
  // One from the wire keeps its call's kind and amount, when the files bear that call out.
  const ofCall = roleOf(exception) === 'finding' ? undefined : claim;
  const { kind, amountCents } = ofCall ?? question;
  const isBoth = ofCall?.detail && basis === 'files';
  return {
    ...exception,
    ...UNRESOLVED,
    ...(Object.values(whose).some(Boolean) && whose),
    ...{ kind, amountCents, basis, oursCents, theirsCents, writtenOffCents, differenceCents, advice },
    requestId: ofCall?.call.requestId ?? exception.requestId,
    detail: isBoth ? `${ofCall.detail}. By the files: ${question.detail}` : question.detail,
    concernsDate: question.concernsDate ?? exception.concernsDate,
  };
}
