import {
  blockOn,
  conclude,
  confirmed,
  erasedOwners,
  type Incoming,
  type Message,
  raise,
  targetOf,
  targetOwners,
  targetsAnother,
} from '../calls';
import { barcodeNamed, linkOf } from '../barcodes';
import type { Books } from '../books';
import { command } from '../command';
import type { Change, Decision } from '../decision';
import { commitFinds, creditDeposit, released, save } from '../deposit-life';
import type { ExceptionKind } from '../exceptions';
import type { Hold } from '../model';
import { formatDollars } from '../money';
import { callsUnder, requestLock, wantDeposit } from '../needs';
import type { CommitOutcome, Outcome } from '../outcomes';
import { type Family, familyIfInQuestion, familyOf, freeSource } from '../settlement/family';
import { GREEN_DOT, judged } from '../settlement/judge';
import { undoWriteOffs } from '../settlement/write-offs';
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
    const cause = { at: request.at, actor: GREEN_DOT, note: 'A commit came' };
    decision.changes = judged(family, decision.changes, cause, policy.calendar);
    return decision;
  },
});

/** Needs the hold. Null for an ordinary commit and for a retry, after which there is nothing to judge. */
function familyFor(books: Books, { confirmationId, sourceReference }: CommitCommand): Family | null {
  if (books.by.hold.want(confirmationId)?.length === 0)
    return familyOf(books, { confirmationId, sourceReference });
  const hold = wantDeposit(books, confirmationId);
  return hold && !hold.commitAnswer ? familyIfInQuestion(books, hold, sourceReference) : null;
}

function decideCommit(call: Incoming<CommitCommand>, family: Family | null): Decision<Outcome> {
  const { books, command, policy } = call;
  const found = books.by.hold.one(command.confirmationId);
  if (!found) {
    const isKnown = books.exceptions.current(`commit_not_found:${command.confirmationId}`);
    const kind = isOvertaken(call) && !isKnown ? 'commit_after_void' : 'commit_not_found';
    const changes = [
      ...raise(call, kind, command.confirmationId),
      ...wrongCredits(call, family?.holds ?? []),
    ];
    return conclude(call, 'auth_not_found', { standing: 'noted', changes });
  }
  if (found.commitAnswer) return answer(call, found, found.commitAnswer, []);

  const mismatch = mismatchOf(call, found);
  if (mismatch) {
    const eventOf = (account: string | null) => `${found.confirmationId}:${command.amountCents}:${account}`;
    // The account that the first try named may have been erased since.
    const event =
      erasedOwners(books, command)
        .map(({ accountReference }) => eventOf(accountReference))
        .find((each) => books.exceptions.current(`commit_mismatch:${each}`)) ??
      eventOf(targetOf(books, command));
    const changes = [
      ...raise(call, 'commit_mismatch', event, found, mismatch.forFinance),
      ...wrongCredits(call, [found]),
    ];
    return conclude(call, 'commit_mismatch', {
      standing: 'noted',
      hold: found,
      detail: mismatch.field,
      changes,
    });
  }

  const { at } = command;
  const hold = withDetailsOf(call, found, family);
  const refuse = (ended: Hold, outcome: CommitOutcome, kind: ExceptionKind) =>
    answer(call, hold, outcome, [
      save({ ...ended, commitAnswer: outcome }),
      ...raise(call, kind, hold.confirmationId, ended),
    ]);
  const accepted: Hold = { ...hold, commitAnswer: 'committed', commitConfirmationId: command.newId };

  const finds = commitFinds(hold, at);
  // Finance posted the credit before any commit came, so there is nothing left to move.
  if (finds === 'credited') return answer(call, accepted, 'committed', [save(accepted)]);
  if (finds === 'voided') return refuse(hold, 'auth_voided', 'commit_after_void');
  if (isOvertaken(call))
    return refuse({ ...released(hold, at), voidAnswer: 'taken' }, 'auth_voided', 'commit_after_void');
  if (finds === 'late' && policy.lateCommit === 'decline')
    return refuse(released(hold, at), 'auth_expired', 'commit_after_expiry');
  // The hold was voided after it expired. The cashier has handed the cash back, so it must not be revived.
  if (hold.voidAnswer) return refuse(hold, 'auth_voided', 'commit_after_void');

  const changes = creditDeposit(accepted, hold.amountCents, at, policy.calendar);
  const notice = (kind: ExceptionKind, detail?: string) =>
    raise(
      call,
      kind,
      hold.confirmationId,
      { ...hold, state: 'committed', creditedCents: hold.amountCents },
      detail,
    );
  const block = blockOn(books, hold);
  if (finds === 'late') changes.push(...notice('late_commit_honored'));
  const [earlier] = books.by.creditsOfBarcode.all(hold.barcodeId);
  if (earlier)
    changes.push(...notice('barcode_used_twice', `The other deposit is ${earlier.confirmationId}`));
  if (block) changes.push(...notice('commit_to_blocked', block));
  changes.push(
    ...undoWriteOffs(family, hold.confirmationId, { at, note: 'Undone: the commit came' }, policy.calendar),
  );
  return answer(call, accepted, 'committed', changes);
}

/** Whether a void has already named this commit. */
function isOvertaken({ books, command }: Incoming<CommitCommand>): boolean {
  return books.by.bindingCalls.all(command.requestKey).some((each) => each.operation === 'AuthVoid');
}

/** Notices of the deposits that finance credited before any commit came, to another account than this one names. */
function wrongCredits(call: Incoming<CommitCommand>, holds: Hold[]): Change[] {
  const { books, command } = call;
  return holds
    .filter((hold) => hold.state === 'committed' && !hold.commitAnswer)
    .filter((hold) => targetsAnother(books, command, hold.accountReference, hold.accountLast4))
    .flatMap((hold) => raise(call, 'commit_for_another', hold.confirmationId, hold, namedAccount(call)));
}

function namedAccount({ books, command }: Incoming<CommitCommand>): string {
  return `The commit named account ${targetOf(books, command) ?? `ending ${command.targetLast4}`}`;
}

function mismatchOf(call: Incoming<CommitCommand>, hold: Hold): { field: string; forFinance: string } | null {
  const { books, command } = call;
  if (targetsAnother(books, command, hold.accountReference, hold.accountLast4))
    return { field: "TargetAccount differs from the Auth's", forFinance: namedAccount(call) };
  if (command.amountCents === hold.amountCents) return null;
  return {
    field: "Amount differs from the Auth's",
    forFinance: `The Auth was for ${formatDollars(hold.amountCents)}`,
  };
}

/** The commit brings the store's details, which the Auth often lacks. */
function withDetailsOf(
  { books, command, policy }: Incoming<CommitCommand>,
  hold: Hold,
  family: Family | null,
): Hold {
  return {
    ...hold,
    retailer: command.retailer ?? hold.retailer,
    store: storeOf(command.dictionary, policy.storeKey) ?? hold.store,
    barcodeId: hold.barcodeId ?? linkOf(barcodeNamed(books, command.barcodeKeys), hold.accountReference),
    dictionary: joinedPairs(hold.dictionary, command.dictionary),
    sourceReference:
      hold.sourceReference ??
      (hold.origin === 'finance' ? freeSource(family, command.sourceReference) : command.sourceReference),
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
