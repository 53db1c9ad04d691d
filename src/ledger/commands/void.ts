import type { Books } from '../books';
import { conclude, type Incoming, type Message, sameNumber, targetOwners, targetsAnother } from '../calls';
import { command } from '../command';
import type { Change, Decision } from '../decision';
import { creditedNow, released, reverseDeposit, save, sourceOf, stateAt } from '../deposit-life';
import { type HeardCall, type Hold, isRestored } from '../model';
import { formatDollars } from '../money';
import { requestLock, wantDeposit } from '../needs';
import type { Outcome, VoidOutcome } from '../outcomes';
import { after, familyOf } from '../settlement/family';
import { byGreenDot, judged } from '../settlement/judge';
import { nameGivenBy } from '../settlement/names';
import { depositsOf } from '../settlement/placement';
import type { Family } from '../settlement/rows';
import { undoWriteOffs } from '../settlement/write-offs';
import type { Story } from '../story/model';
import { storyOf } from '../story/story';

export interface VoidCommand extends Message {
  type: 'void';
  requestKey: string;
}

/** An ordinary void reads only its own deposit's rows, however many deposits share its source reference. */
function familyFor(books: Books, request: VoidCommand): Family | null {
  const { requestKey, sourceReference } = request;
  const calls = books.by.bindingCalls.want(requestKey);
  if (!calls) return null;
  const id = calls.find((each) => each.confirmationId !== null)?.confirmationId ?? null;
  const hold = wantDeposit(books, id);
  if (id !== null && !hold) return null;
  const isApart = hold?.origin === 'auth' && !books.isInQuestion(hold.confirmationId, hold.sourceReference);
  return familyOf(books, {
    requestKey,
    sourceReference,
    deposit: id ?? nameGivenBy('AuthVoid', request),
    isApart,
  });
}

export const voidDeposit = command<VoidCommand, Outcome>({
  priority: 'urgent', // The cashier has already handed the cash back.
  locks: ({ requestKey }) => [requestLock(requestKey)],
  needs: (request) => [targetOwners(request), (books) => familyFor(books, request)],

  decide(books, given, policy) {
    const family = familyFor(books, given);
    if (!family) throw new Error('A void was decided before its deposit was loaded');
    const named = family.calls.filter(
      ({ requestKey, operation, standing }) =>
        requestKey === given.requestKey &&
        (operation === 'AuthCommit' || (operation === 'Auth' && standing === 'binding')),
    );
    // The call that it names may have told of a secret in that RequestID, which the void alone does not.
    const command = { ...given, originalId: named[0]?.requestId ?? given.originalId };
    const decision = decideVoid({ operation: 'AuthVoid', books, command, policy }, family, named);
    return {
      ...decision,
      changes: judged(family, decision.changes, byGreenDot(given.at, 'void'), policy.calendar),
    };
  },
});

function decideVoid(call: Incoming<VoidCommand>, family: Family, named: HeardCall[]): Decision<Outcome> {
  const { command, policy } = call;
  const original = named.length > 0 ? likeliest(call, family, named) : restoredCommitFor(call, family);
  if (named.length > 0 && !original) return conclude(call, 'void_not_found', { standing: 'noted' });
  if (original?.operation === 'Auth' && original.confirmationId === null)
    return conclude(call, 'already_declined', { standing: 'noted', follows: original });

  const deposit = depositsOf(family).find(
    ({ name, commits }) => original && (name === original.confirmationId || commits.includes(original)),
  );
  const story = deposit && storyOf(deposit);
  // A write-off that no file bears out stood in for this void. One made since its first try stands.
  const isStandIn = story?.till !== 'handed_back' && story?.oursCents === 0 && story.lines.length === 0;
  const undone = isStandIn ? undoWriteOffs(story, 'void', command.at, policy.calendar) : [];
  if (story?.hold) {
    const [outcome, changes, remark = null] = undo(call, story, story.hold);
    return conclude(call, outcome, {
      standing: 'noted',
      hold: story.hold,
      remark,
      changes: [...changes, ...undone],
    });
  }
  // The void may have overtaken its Auth or commit, so it is remembered against them.
  const isRetry = family.calls.some(
    (each) =>
      each.operation === 'AuthVoid' && each.standing === 'binding' && each.requestKey === command.requestKey,
  );
  return conclude(call, 'void_not_found', { standing: isRetry ? 'repeat' : 'binding', changes: undone });
}

/** We do not have the RequestID of a commit that a restore lost, so a void finds that one by its other details. */
function restoredCommitFor(call: Incoming<VoidCommand>, family: Family): HeardCall | undefined {
  if (!family.calls.some(isRestored)) return undefined;
  const heard = after(family, conclude(call, 'void_not_found', { standing: 'binding' }).changes);
  const id = heard.calls.at(-1)?.id;
  return depositsOf(heard)
    .find(({ voids }) => voids.some((each) => each.id === id))
    ?.commits.find(isRestored);
}

/** One RequestID should name one call. Where it names several, the void's own details choose. */
function likeliest(
  { books, command }: Incoming<VoidCommand>,
  { holds }: Family,
  calls: HeardCall[],
): HeardCall | undefined {
  const fits = (each: HeardCall) => {
    const hold = holds.find(({ confirmationId }) => confirmationId === each.confirmationId);
    return (
      ((each.operation === 'Auth' || each.outcome === 'committed') && sameNumber(each, command)) ||
      !targetsAnother(books, command, (hold ?? each).accountReference, hold?.accountLast4 ?? each.targetLast4)
    );
  };
  const score = (each: HeardCall) =>
    4 * Number(command.sourceReference !== null && each.sourceReference === command.sourceReference) +
    2 * Number(each.amountCents === command.amountCents) +
    Number(each.confirmationId !== null);
  return calls.filter(fits).sort((a, b) => score(b) - score(a))[0];
}

function undo(
  call: Incoming<VoidCommand>,
  story: Story,
  hold: Hold,
): [VoidOutcome, Change[], remark?: string] {
  const { books, command, policy } = call;
  const { at, amountCents } = command;
  const taken: Hold = { ...hold, voidAnswer: 'taken' };
  const state = stateAt(hold, at);
  if (state !== 'committed')
    return [state === 'held' ? 'voided' : `already_${state}`, [save(released(taken, at))]];
  if (hold.voidAnswer === 'taken') return ['already_voided', []];
  // A void undoes what a commit did. What finance credited, finance is advised to take back.
  if (!story.accepted) return ['voided', [save(taken)]];

  // The cashier has handed the cash back, so refuse only what we cannot recover.
  const obstacle = obstacleTo(call, hold);
  if (obstacle) return ['void_declined', [save({ ...hold, voidAnswer: 'refused' })], obstacle];

  const cents = creditedNow(hold);
  const changes = [
    ...reverseDeposit(
      taken,
      cents,
      sourceOf(cents, books.account(hold.accountReference).postedCents),
      at,
      policy.calendar,
    ),
    ...undoWriteOffs(story, 'void', at, policy.calendar),
  ];
  if (!amountCents || amountCents === cents) return ['reversed', changes];
  return [
    'reversed',
    changes,
    `The void was for ${formatDollars(amountCents)}, and ${formatDollars(cents)} was reversed`,
  ];
}

function obstacleTo({ books, command, policy }: Incoming<VoidCommand>, hold: Hold): string | null {
  if (hold.voidAnswer) return 'An earlier void was left to finance';
  if (command.at - (hold.creditedAt ?? 0) > policy.voidWindowMs) return 'The void came after the void window';
  // A core that holds the balance takes the money back, even if that overdraws it.
  const isCores = books.by.program.one(hold.programNumber)?.accountsFrom === 'core';
  return isCores || books.account(hold.accountReference).postedCents >= creditedNow(hold)
    ? null
    : 'The balance is below the amount';
}
