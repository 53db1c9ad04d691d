import { barcodeNamed, linkOf } from '../barcodes';
import type { Books } from '../books';
import {
  accountNamed,
  blockOn,
  conclude,
  confirmed,
  type Incoming,
  type Message,
  notice,
  targetOwners,
  targetsAnother,
} from '../calls';
import { command } from '../command';
import { commitIdOf } from '../confirmation-ids';
import type { Change, Decision } from '../decision';
import { creditDeposit, released, save } from '../deposit-life';
import type { Hold } from '../model';
import { callsUnder, requestLock, wantDeposit } from '../needs';
import type { CommitOutcome, Outcome } from '../outcomes';
import { after, familyOf } from '../settlement/family';
import { byGreenDot, judged } from '../settlement/judge';
import { depositsOf } from '../settlement/placement';
import type { Family } from '../settlement/rows';
import { undoWriteOffs } from '../settlement/write-offs';
import type { Story } from '../story/model';
import { storyOf } from '../story/story';
import { joinedPairs, storeOf } from '../till';

export interface CommitCommand extends Message {
  type: 'commit';
  requestKey: string;
  confirmationId: string;
  amountCents: number;
  newId: string;
}

export const commit = command<CommitCommand, Outcome>({
  priority: 'urgent', // The cashier already has the cash.
  locks: ({ requestKey }) => [requestLock(requestKey)],
  needs: (request) => [
    callsUnder(request.requestKey),
    targetOwners(request),
    (books) => familyFor(books, request),
    (books) => {
      books.by.creditsOfBarcode.all(barcodeNamed(books, request.barcodeKeys)?.id ?? null);
      books.by.creditsOfBarcode.all(books.by.hold.one(request.confirmationId)?.barcodeId ?? null);
    },
  ],

  decide(books, request, policy) {
    const family = familyFor(books, request);
    const decision = decideCommit({ operation: 'AuthCommit', books, command: request, policy }, family);
    decision.changes = judged(family, decision.changes, byGreenDot(request.at, 'commit'), policy.calendar);
    return decision;
  },
});

/** Needs the hold. Null for an ordinary commit and for its retries, which read only their own few rows. */
function familyFor(books: Books, request: CommitCommand): Family | null {
  const { confirmationId, sourceReference, requestKey, at } = request;
  if (books.by.hold.want(confirmationId)?.length === 0)
    return familyOf(books, { confirmationId, sourceReference, requestKey });
  const hold = books.by.hold.one(confirmationId);
  if (!hold) return null;
  const isLive = hold.state === 'held' && at < hold.expiresAt;
  const isUnquestioned =
    isLive && !books.isInQuestion(confirmationId, hold.sourceReference ?? sourceReference);
  if (!wantDeposit(books, confirmationId)) return null;
  const isOrdinary =
    hold.commitAnswer === 'committed' || (isUnquestioned && !mismatchOf(books, request, hold));
  const isVoided = books.by.bindingCalls.all(requestKey).some(({ operation }) => operation === 'AuthVoid');
  return isOrdinary && !isVoided
    ? null
    : familyOf(books, { deposit: confirmationId, sourceReference, requestKey });
}

/** The story of the commit's deposit, were the commit refused. */
function storyWith(call: Incoming<CommitCommand>, family: Family | null, hold?: Hold): Story | undefined {
  if (!family) return undefined;
  const heard = after(family, conclude(call, 'auth_voided', { standing: 'noted', hold }).changes);
  const deposit = depositsOf(heard).find(({ commits }) => commits.at(-1) === heard.calls.at(-1));
  return deposit && storyOf(deposit);
}

function decideCommit(call: Incoming<CommitCommand>, family: Family | null): Decision<Outcome> {
  const { books, command, policy } = call;
  const found = books.by.hold.one(command.confirmationId);
  if (found?.commitAnswer) return answer(call, found, found.commitAnswer, []);
  const story = storyWith(call, family, found);
  if (!found)
    return conclude(call, 'auth_not_found', { standing: 'noted', changes: wrongCredit(call, story?.hold) });
  const { at } = command;
  const isVoided = story?.till === 'handed_back';
  const mismatch = mismatchOf(books, command, found);
  if (mismatch) {
    const changes = isVoided
      ? [save(released({ ...found, voidAnswer: 'taken' }, at))]
      : wrongCredit(call, found);
    return conclude(call, 'commit_mismatch', { standing: 'noted', hold: found, ...mismatch, changes });
  }

  const hold = withDetailsOf(call, found);
  const refuse = (ended: Hold, outcome: CommitOutcome) =>
    answer(call, hold, outcome, [save({ ...released(ended, at), commitAnswer: outcome })]);
  const commitConfirmationId = commitIdOf(hold.confirmationId) ?? command.newId;
  const accepted: Hold = { ...hold, commitAnswer: 'committed', commitConfirmationId };

  if (isVoided) return refuse({ ...hold, voidAnswer: 'taken' }, 'auth_voided');
  // Finance posted the credit before any commit came, so there is nothing left to move.
  if (hold.state === 'committed') return answer(call, accepted, 'committed', [save(accepted)]);
  if (hold.state === 'voided') return refuse(hold, 'auth_voided');
  // Judged at its receipt: a sweeper may have marked the hold while the commit waited.
  const isLate = at >= hold.expiresAt;
  if (isLate && policy.lateCommit === 'decline') return refuse(hold, 'auth_expired');

  const changes = creditDeposit(accepted, hold.amountCents, at, policy.calendar);
  const credited: Hold = { ...hold, state: 'committed', creditedCents: hold.amountCents };
  const [block, earlier] = [blockOn(books, hold), books.by.creditsOfBarcode.one(hold.barcodeId)];
  if (isLate) changes.push(...notice(call, 'late_commit_honored', credited));
  if (earlier)
    changes.push(
      ...notice(call, 'barcode_used_twice', credited, `The other deposit is ${earlier.confirmationId}`),
    );
  if (block) changes.push(...notice(call, 'commit_to_blocked', credited, block));
  changes.push(...undoWriteOffs(story, 'commit', at, policy.calendar));
  return answer(call, accepted, 'committed', changes);
}

/** Tells of a deposit that finance credited before any commit came, to another account than this one names. */
function wrongCredit(call: Incoming<CommitCommand>, hold: Hold | undefined): Change[] {
  const { books, command } = call;
  if (hold?.state !== 'committed' || hold.commitAnswer) return [];
  return targetsAnother(books, command, hold.accountReference, hold.accountLast4)
    ? notice(
        call,
        'commit_for_another',
        hold,
        `The commit named account ${accountNamed(books, command) ?? `ending ${command.targetLast4}`}`,
      )
    : [];
}

function mismatchOf(books: Books, command: CommitCommand, hold: Hold) {
  if (targetsAnother(books, command, hold.accountReference, hold.accountLast4))
    return {
      detail: "TargetAccount differs from the Auth's",
      accountReference: accountNamed(books, command),
    };
  return command.amountCents === hold.amountCents ? null : { detail: "Amount differs from the Auth's" };
}

/** The commit brings the store's details, which the Auth often lacks. */
function withDetailsOf({ books, command, policy }: Incoming<CommitCommand>, hold: Hold): Hold {
  return {
    ...hold,
    retailer: command.retailer ?? hold.retailer,
    store: storeOf(command.dictionary, policy.storeKey) ?? hold.store,
    barcodeId: hold.barcodeId ?? linkOf(barcodeNamed(books, command.barcodeKeys), hold.accountReference),
    dictionary: joinedPairs(hold.dictionary, command.dictionary),
    sourceReference: hold.sourceReference ?? command.sourceReference,
  };
}

/** Every commit of a hold binds its RequestID to it, retries too, since a void may name any of them. */
function answer(
  call: Incoming<CommitCommand>,
  hold: Hold,
  outcome: CommitOutcome,
  changes: Change[],
): Decision<Outcome> {
  const bound = call.books.by.bindingCalls
    .all(call.command.requestKey)
    .some((each) => each.operation === 'AuthCommit' && each.confirmationId === hold.confirmationId);
  const decision = conclude(call, outcome, { standing: bound ? 'repeat' : 'binding', hold, changes });
  return outcome === 'committed' ? confirmed(decision, hold, hold.commitConfirmationId) : decision;
}
