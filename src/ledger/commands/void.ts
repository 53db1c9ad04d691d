import type { Books } from '../books';
import type { Instant } from '../calendar';
import {
  conclude,
  type Incoming,
  type Message,
  namesErased,
  raise,
  sameNumber,
  targetOf,
  targetOwners,
  targetsAnother,
} from '../calls';
import { command } from '../command';
import type { Change, Decision } from '../decision';
import { creditedNow, released, reverseDeposit, save, stateAt, voidFinds } from '../deposit-life';
import { closedItself, type Exception, isVoidedCommit, resolved, roleOf, VOID_CAME } from '../exceptions';
import type { Call, Hold } from '../model';
import { formatDollars } from '../money';
import { depositsNamedBy, requestLock, wantDeposit } from '../needs';
import type { Outcome, VoidOutcome } from '../outcomes';
import { type Family, familyIfInQuestion, familyOf, memberOf } from '../settlement/family';
import { type Cause, GREEN_DOT, judged } from '../settlement/judge';
import { undoWriteOffs } from '../settlement/write-offs';

export interface VoidCommand extends Message {
  type: 'void';
  requestKey: string;
}

export const voidDeposit = command<VoidCommand, Outcome>({
  priority: 'urgent', // The cashier has already handed the cash back.
  locks: ({ requestKey }) => [requestLock(requestKey)],
  needs: (request) => [
    targetOwners(request),
    (books) => books.by.notedCalls.all(request.requestKey),
    depositsNamedBy(request.requestKey, (hold) => (books) => familyIfInQuestion(books, hold)),
    (books) => {
      if (books.by.bindingCalls.want(request.requestKey)?.every(isVoid) !== true) return;
      for (const { deposit } of refusedCommits(books, request)) familyOf(books, { deposit });
      const hold = wantDeposit(books, lookAlike(books, request)?.confirmationId ?? null);
      if (hold) familyIfInQuestion(books, hold);
    },
  ],

  decide(books, given, policy) {
    // The call that it names may have told of a secret in that RequestID, which the void alone does not.
    const known = [
      books.by.bindingCalls.all(given.requestKey),
      books.by.notedCalls.all(given.requestKey),
    ].flat();
    const request = {
      ...given,
      originalId: known.find((each) => !isVoid(each))?.requestId ?? given.originalId,
    };
    const call: Incoming<VoidCommand> = { operation: 'AuthVoid', books, command: request, policy };
    const cause = { at: request.at, actor: GREEN_DOT, note: VOID_CAME };
    const settled = (hold: Hold | undefined, decide: (family: Family | null) => Decision<Outcome>) => {
      const family = hold ? familyIfInQuestion(books, hold) : null;
      const decision = decide(family);
      decision.changes = judged(family, decision.changes, cause, policy.calendar);
      return decision;
    };

    const earlier = books.by.bindingCalls.all(request.requestKey);
    const named = earlier.filter((each) => !isVoid(each));
    if (!named[0]) {
      // The void may have overtaken its Auth or commit, so it is remembered against them.
      const standing = earlier.length > 0 ? 'repeat' : 'binding';
      const [refused] = refusedCommits(books, request);
      if (refused) {
        const family = familyOf(books, { deposit: refused.deposit });
        const changes = earlier.length > 0 ? [] : takeBack(call, refused, family, cause);
        const decision = conclude(call, 'void_not_found', { standing, changes });
        return { ...decision, changes: judged(family, decision.changes, cause, policy.calendar) };
      }
      const hold = lookAlike(books, request);
      const detail = `The void named RequestID ${request.originalId}`;
      const changes = hold ? raise(call, 'void_unmatched', request.requestKey, hold, detail) : [];
      return settled(hold, () => conclude(call, 'void_not_found', { standing, changes }));
    }

    const original = likeliest(books, named, request);
    const hold = books.by.hold.one((original ?? named[0]).confirmationId);
    if (!original) {
      const detail = `The void named account ${targetOf(books, request) ?? `ending ${request.targetLast4}`}`;
      // Erasure takes the card's hash out of the first try's exception, so a retry is known by its call.
      const isRetry = books.by.notedCalls
        .all(request.requestKey)
        .some((each) => isVoid(each) && each.outcome === 'void_not_found' && sameNumber(each, request));
      const card = namesErased(books, request) ? request.targetLast4 : request.targetHash;
      const changes = isRetry
        ? []
        : raise(call, 'void_wrong_account', `${request.requestKey}:${card}`, hold, detail);
      return settled(hold, () => conclude(call, 'void_not_found', { standing: 'noted', changes }));
    }
    if (!hold) return conclude(call, 'already_declined', { standing: 'noted', follows: original });
    return settled(hold, (family) => {
      if (isOverruled(earlier.find(isVoid), hold, family))
        return conclude(call, 'void_not_found', { standing: 'repeat' });
      const [outcome, changes] = undo(call, hold, family, cause);
      return conclude(call, outcome, { standing: 'noted', hold, changes });
    });
  },
});

const UNDONE = 'Undone: the void came';

const isVoid = (call: Call) => call.operation === 'AuthVoid';

/** When a void came that finance has acted against, or may yet, if this exception tells of one. */
function voidTimeIn(exception: Exception): Instant | null {
  if (exception.kind === 'void_declined' && exception.resolution === 'write-off') return exception.createdAt;
  return isVoidedCommit(exception) ? exception.resolvedAt : null;
}

/** A void's first try found no deposit, and its retry now does. What finance has posted in between stands. */
function isOverruled(firstTry: Call | undefined, hold: Hold, family: Family | null): boolean {
  if (!family || hold.voidAnswer) return false;
  const { exceptions } = memberOf(family, hold.confirmationId);
  // A refused commit and its void may both be repeated under new RequestIDs. Then only an exception tells of the first try.
  const traces = exceptions.filter(
    (each) =>
      hold.commitAnswer === 'auth_not_found' &&
      each.confirmationId === hold.confirmationId &&
      each.accountReference === hold.accountReference &&
      each.amountCents === hold.amountCents,
  );
  const firstAt = Math.min(
    firstTry?.receivedAt ?? Infinity,
    ...traces.flatMap((each) => voidTimeIn(each) ?? []),
  );
  return exceptions.some(
    (each) => each.resolvedAt !== null && each.resolvedAt >= firstAt && (each.resolvedCents ?? 0) !== 0,
  );
}

/** Closes an exception that the void answers. A dismissed one too, or reopening it would advise what no longer holds. */
function answered(exception: Exception, cause: Cause): Change[] {
  const { basis, status, resolution } = exception;
  const isDismissed = resolution === 'dismiss' && roleOf(exception) === 'commit';
  return basis === 'call' && (status === 'open' || isDismissed) ? [cleared(exception, cause)] : [];
}

function cleared(exception: Exception, cause: Cause): Change {
  const { resolution, resolvedBy, note } = exception;
  const why =
    resolution === 'dismiss'
      ? { ...cause, note: `${cause.note}. ${resolvedBy} had dismissed it: ${note}` }
      : cause;
  return {
    kind: 'exception',
    exception: resolved({ ...exception, basis: 'call' }, 'cleared', why),
    at: cause.at,
  };
}

/** The exceptions of the commit that the void names, if we refused it. A retry of it shares the first one's. */
function refusedCommits(books: Books, request: VoidCommand): Exception[] {
  return books.by.notedCalls
    .all(request.requestKey)
    .filter(({ operation }) => operation === 'AuthCommit')
    .flatMap(({ requestId, originalId, amountCents }) => [
      ...books.by.exceptionsOfRequest.all(requestId),
      ...books.by.exceptionsNaming.all(originalId).filter((each) => each.amountCents === amountCents),
    ])
    .filter(
      (each) =>
        roleOf(each) === 'commit' &&
        !targetsAnother(books, request, each.accountReference, each.accountLast4),
    );
}

/** The cash of a refused commit was handed back: it must not be credited, and finance must know if it has been. */
function takeBack(call: Incoming<VoidCommand>, refused: Exception, family: Family, cause: Cause): Change[] {
  const { hold, lines } = memberOf(family, refused.deposit);
  const closing = answered(refused, cause);
  if (refused.status === 'open' && closing.length > 0) return closing;
  // Where a file has listed it, the file's difference goes on as a finding of its own.
  const hasMovedNothing =
    refused.status === 'open' || refused.resolution === 'dismiss' || closedItself(refused);
  if (!hold && hasMovedNothing) return isVoidedCommit(refused) ? [] : [cleared(refused, cause)];
  if (creditedNow(hold) === 0)
    return lines.length === 0 && refused.resolution === 'write-off'
      ? undoWriteOffs(family, refused.deposit, { at: cause.at, note: UNDONE }, call.policy.calendar)
      : closing;
  const kind = hold?.commitAnswer === 'committed' ? 'void_unmatched' : 'void_declined';
  return raise(call, kind, call.command.requestKey, hold, 'The void named a commit that we had refused');
}

/** A void that names no call of ours may name a commit that never reached us. */
function lookAlike(books: Books, request: VoidCommand): Hold | undefined {
  const accountReference = targetOf(books, request);
  if (accountReference === null) return undefined;
  return books.by.holdsOfSource
    .all(request.sourceReference)
    .find(
      (hold) =>
        hold.accountReference === accountReference &&
        hold.amountCents === request.amountCents &&
        ['held', 'committed'].includes(stateAt(hold, request.at)),
    );
}

/** One RequestID should name one call. Where it names several, the void's own details choose. */
function likeliest(books: Books, calls: Call[], request: VoidCommand): Call | undefined {
  const fits = (each: Call) =>
    (each.operation === 'Auth' && sameNumber(each, request)) ||
    !targetsAnother(books, request, each.accountReference, each.targetLast4);
  const score = (each: Call) =>
    4 * Number(request.sourceReference !== null && each.sourceReference === request.sourceReference) +
    2 * Number(each.amountCents === request.amountCents) +
    Number(each.confirmationId !== null);
  return calls.filter(fits).sort((a, b) => score(b) - score(a))[0];
}

function undo(
  call: Incoming<VoidCommand>,
  hold: Hold,
  family: Family | null,
  cause: Cause,
): [VoidOutcome, Change[]] {
  const { command, policy } = call;
  const { at } = command;
  const id = hold.confirmationId;
  const finds = voidFinds(hold, at);
  const taken: Hold = { ...hold, voidAnswer: 'taken' };
  // The void answers what the earlier calls left open, and whatever finance wrote off in its place. A retry tells
  // of nothing new, so what finance has written off since the first try stands.
  const consequences = () => [
    ...(family?.exceptions ?? [])
      .filter((each) => each.deposit === id && roleOf(each) !== 'notice' && each.kind !== 'commit_after_void')
      .flatMap((each) => answered(each, cause)),
    ...(hold.voidAnswer ? [] : undoWriteOffs(family, id, { at, note: UNDONE }, policy.calendar)),
  ];

  if (finds !== 'committed' && finds !== 'refused before') {
    const changes = hold.voidAnswer === 'taken' ? [] : [save(released(taken, at)), ...consequences()];
    return [finds === 'held' ? 'voided' : `already_${finds}`, changes];
  }

  // The cashier has handed the cash back, so refuse only what we cannot recover.
  const obstacle =
    finds === 'refused before' ? 'An earlier void was left to finance' : obstacleTo(call, hold);
  if (obstacle)
    return [
      'void_declined',
      [save({ ...hold, voidAnswer: 'refused' }), ...raise(call, 'void_declined', id, hold, obstacle)],
    ];

  const cents = creditedNow(hold);
  const changes = [...reverseDeposit(taken, cents, 'customer_funds', at, policy.calendar), ...consequences()];
  if (command.amountCents && command.amountCents !== cents) {
    const detail = `The void was for ${formatDollars(command.amountCents)}, and ${formatDollars(cents)} was reversed`;
    changes.push(...raise(call, 'void_amount_differs', id, { ...hold, state: 'reversed' }, detail));
  }
  return ['reversed', changes];
}

function obstacleTo({ books, command, policy }: Incoming<VoidCommand>, hold: Hold): string | null {
  if (command.at - (hold.creditedAt ?? 0) > policy.voidWindowMs) return 'The void came after the void window';
  return books.account(hold.accountReference).postedCents < creditedNow(hold)
    ? 'The balance is below the amount'
    : null;
}
