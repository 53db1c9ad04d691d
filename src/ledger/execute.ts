import { underApproval, wantApproval } from './approvals';
import type { Books, Lack } from './books';
import { type Command, moduleOf } from './commands';
import type { Policy, Result } from './decision';
import { maskedCall, secretsIn } from './masking';
import type { Suspect } from './model';
import { reprieved } from './outages';

const secretsOf = (books: Books, command: Command) =>
  'suspects' in command ? secretsIn(books, command) : [];
const masked = (command: Command, secrets: Suspect[]) =>
  'suspects' in command ? maskedCall(command, secrets) : command;

/** Lists a command's locks and needs, and says what the books still lack. */
export function declare(books: Books, given: Command): Lack | null {
  const module = moduleOf(given);
  return books.declare(() => {
    if (
      module
        .locks(given)
        .map((key) => books.lock(key))
        .includes(false)
    )
      return;
    if ('actor' in given) wantApproval(books, given);
    for (const need of module.needs(masked(given, secretsOf(books, given)))) need(books);
    reprieved(books, given.at);
  });
}

/**
 * Decides one command against the working copy, and makes its changes there. Returns null if the
 * commands before it have changed what it needs, so that the books must be loaded again first.
 */
export function execute(books: Books, given: Command, policy: Policy): Result | null {
  books.restore = policy.restore;
  if (declare(books, given)) return null;
  // Before any rule looks at a hold's time, so that none has to know of outages.
  const longer = reprieved(books, given.at);
  for (const hold of longer) {
    books.apply({ kind: 'hold', hold });
    books.by.openHolds.unload(hold.accountReference);
  }
  if (longer.length > 0 && declare(books, given)) return null;

  const secrets = secretsOf(books, given);
  const [module, command] = [moduleOf(given), masked(given, secrets)];
  const preparation = module.prepare?.(books, command) ?? [];
  for (const change of preparation) books.apply(change);
  if (preparation.length > 0 && declare(books, given)) return null;

  const decision = module.decide(books, command, policy);
  const {
    changes,
    accountReference,
    balanceCents: told,
    ...result
  } = 'actor' in command ? underApproval(books, command, decision) : decision;
  for (const change of changes) books.apply(change);
  if (secrets.length > 0) result.secrets = secrets;
  if (accountReference === undefined) return result;

  const { reference, customerReference, customer, postedCents, programNumber } =
    books.account(accountReference);
  const { balance, accountsFrom, customerFields = '' } = books.by.program.one(programNumber) ?? {};
  const ours = balance === 'shown' && accountsFrom !== 'core' ? postedCents : null;
  const balanceCents = told === undefined ? ours : told;
  return {
    account: { reference, customerReference, customer, customerFields, postedCents, balanceCents },
    ...result,
  };
}
