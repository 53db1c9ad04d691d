import type { CommitCommand } from './commands';
import type { Change, Decision } from './decision';
import type { ExceptionKind } from './exceptions';
import { deposit, expired, moved, save } from './holds';
import type { Hold } from './model';
import { formatDollars } from './money';
import type { CommitOutcome, Outcome } from './outcomes';
import { type Case, conclude, confirmed, raise } from './records';

export function decideCommit(call: Case<CommitCommand>): Decision<Outcome> {
  const { books, command, policy } = call;
  const found = books.holds.get(command.confirmationId);
  if (!found) {
    const changes = [raise(call, 'commit_not_found', command.confirmationId)];
    return conclude(call, 'auth_not_found', { standing: 'noted', changes });
  }
  if (found.commitOutcome) return answer(call, found, found.commitOutcome, []);

  const mismatch = mismatchOf(call, found);
  if (mismatch) {
    const event = `${found.confirmationId}:${command.amountCents}:${books.targetOf(command)}`;
    const changes = [raise(call, 'commit_mismatch', event, found, mismatch.forFinance)];
    return conclude(call, 'commit_mismatch', {
      standing: 'noted',
      hold: found,
      detail: mismatch.field,
      changes,
    });
  }

  const hold = withDetailsOf(command, found);
  const refuse = (released: Hold, outcome: CommitOutcome, kind: ExceptionKind) =>
    answer(call, hold, outcome, [
      save({ ...released, commitOutcome: outcome }),
      raise(call, kind, hold.confirmationId, hold),
    ]);
  const accepted: Hold = { ...hold, commitOutcome: 'committed', commitConfirmationId: command.newId };

  // Finance posted the credit before any commit came, so there is nothing left to move.
  if (hold.state === 'committed') return answer(call, accepted, 'committed', [save(accepted)]);
  if (hold.state === 'voided' || hold.state === 'reversed')
    return refuse(hold, 'auth_voided', 'commit_after_void');

  // Judged at its receipt: a sweeper may have marked the hold while this commit waited.
  const late = command.at >= hold.expiresAt;
  if (books.calls.get(command.requestKey)?.some((each) => each.operation === 'AuthVoid')) {
    const released = late || hold.state === 'expired' ? expired(hold) : moved(hold, 'voided', command.at);
    return refuse(released, 'auth_voided', 'commit_after_void');
  }
  if (late && policy.lateCommit === 'decline')
    return refuse(expired(hold), 'auth_expired', 'commit_after_expiry');
  // The hold was voided after it expired. The cashier has handed the cash back, so it must not be revived.
  if (hold.voidSeenAt !== null) return refuse(hold, 'auth_voided', 'commit_after_void');

  const changes = deposit(accepted, hold.amountCents, command.at, policy);
  if (late) changes.push(raise(call, 'late_commit_honored', hold.confirmationId, hold));
  const { status } = books.account(hold.accountReference);
  if (status !== 'active' || books.programs.get(hold.programNumber)?.status !== 'active') {
    const cause = status === 'active' ? 'The program is blocked' : `The account is ${status}`;
    changes.push(raise(call, 'commit_to_blocked', hold.confirmationId, hold, cause));
  }
  return answer(call, accepted, 'committed', changes);
}

function mismatchOf(
  { books, command }: Case<CommitCommand>,
  hold: Hold,
): { field: string; forFinance: string } | null {
  if (books.isAnothers(command.targetHash, hold.accountReference)) {
    const other = books.targetOf(command) ?? `ending ${command.targetLast4}`;
    return {
      field: "TargetAccount differs from the Auth's",
      forFinance: `The commit named account ${other}`,
    };
  }
  if (command.amountCents === hold.amountCents) return null;
  return {
    field: "Amount differs from the Auth's",
    forFinance: `The Auth was for ${formatDollars(hold.amountCents)}`,
  };
}

/** The commit brings the store's details, which the Auth often lacks. */
function withDetailsOf(command: CommitCommand, hold: Hold): Hold {
  return {
    ...hold,
    retailer: command.retailer ?? hold.retailer,
    dictionary: command.dictionary ?? hold.dictionary,
    sourceReference: hold.sourceReference ?? command.sourceReference,
  };
}

/** Every commit of a hold binds its RequestID to it, retries too, since a void may name any of them. */
function answer(
  call: Case<CommitCommand>,
  hold: Hold,
  outcome: CommitOutcome,
  changes: Change[],
): Decision<Outcome> {
  const bound = call.books.calls
    .get(call.command.requestKey)
    ?.some((each) => each.operation === 'AuthCommit' && each.confirmationId === hold.confirmationId);
  const decision = conclude(call, outcome, { standing: bound ? 'repeat' : 'binding', hold, changes });
  return outcome === 'committed' ? confirmed(decision, hold, hold.commitConfirmationId) : decision;
}
