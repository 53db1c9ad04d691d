import type { InvalidCommand } from './commands';
import type { Change, Decision } from './decision';
import type { Outcome } from './outcomes';
import { type Case, conclude, raise } from './records';

/** Green Dot stops retrying at any code, so a commit or void that we cannot read is handed to finance. */
export function decideInvalid(call: Case<InvalidCommand>): Decision<Outcome> {
  const { books, command } = call;
  const hold = books.holds.get(command.confirmationId ?? '');
  const event = command.originalId ?? command.sourceReference ?? command.requestId ?? String(command.at);
  const changes: Change[] = [];
  if (command.operation !== 'Auth' && !hold?.commitOutcome) {
    const kind = command.operation === 'AuthCommit' ? 'commit_invalid' : 'void_invalid';
    changes.push(raise(call, kind, event, hold, command.problem));
  }
  return conclude(call, 'invalid_parameter', { standing: 'noted', hold, detail: command.problem, changes });
}
