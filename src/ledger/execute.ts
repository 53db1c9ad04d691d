import { type Bookkeeping, decideAdjust, decideOpen, decideRemit, nothing } from './bookkeeping';
import type { Books } from './books';
import type { AuthCommand, Command, ReleaseCommand, Result } from './commands';
import { decideAuth } from './decide-auth';
import { decideCommit } from './decide-commit';
import { decideInvalid } from './decide-invalid';
import { decideResolve } from './decide-resolve';
import { decideVoid } from './decide-void';
import type { Decision, Policy } from './decision';
import { expired, moved, save } from './holds';
import { stateAt } from './model';

/** Decides one command against the working copy, and makes its changes there. */
export function execute(books: Books, command: Command, policy: Policy): Result {
  if (command.type === 'auth') expireOverdue(books, command, policy);
  const { changes, accountReference, ...result } = decide(books, command, policy);
  for (const change of changes) books.apply(change);
  if (accountReference === undefined) return result;

  const { reference, customerReference, customer, postedCents, programNumber } =
    books.account(accountReference);
  const balanceCents = books.programs.get(programNumber)?.balance === 'hidden' ? null : postedCents;
  return { account: { reference, customerReference, customer, postedCents, balanceCents }, ...result };
}

function decide(books: Books, command: Command, policy: Policy): Decision {
  switch (command.type) {
    case 'auth':
      return decideAuth({ books, command, policy });
    case 'commit':
      return decideCommit({ books, command, policy });
    case 'void':
      return decideVoid({ books, command, policy });
    case 'invalid':
      return decideInvalid({ books, command, policy });
    case 'expire':
    case 'abandon':
      return decideRelease(books, command);
    case 'open':
      return decideOpen(books, command, policy);
    case 'adjust':
      return decideAdjust(books, command, policy);
    case 'remit':
      return decideRemit(books, command, policy);
    case 'resolve':
      return decideResolve(books, command, policy);
    case 'raise':
      return { outcome: 'done', changes: [{ kind: 'exception', exception: command.exception }] };
  }
}

function decideRelease(books: Books, { type, at, confirmationId }: ReleaseCommand): Bookkeeping {
  const hold = books.holds.get(confirmationId);
  if (hold?.state !== 'held') return nothing('unchanged');
  if (stateAt(hold, at) === 'expired') return { outcome: 'done', changes: [save(expired(hold))] };
  if (type === 'expire' || hold.replayedAt !== null) return nothing('unchanged');
  return { outcome: 'done', changes: [save(moved(hold, 'voided', at))] };
}

/** A hold past its time must not count against a limit, whether or not a sweeper has come by. */
function expireOverdue(books: Books, command: AuthCommand, policy: Policy): void {
  for (const confirmationId of books.overdue.get(books.targetOf(command) ?? '') ?? []) {
    execute(books, { type: 'expire', at: command.at, confirmationId }, policy);
  }
}
