import { append, type Books } from '../ledger/books';
import type { AuthCommand, Command } from '../ledger/commands';
import { agingAt, brokenLimit, withoutAged } from '../ledger/limits';
import type { Transaction } from './database';
import type { Lookup } from './statements';
import { HOLDS } from './tables';

const AGED: Lookup<{ count: number; cents: number }> = {
  keys: ['text', 'bigint', 'bigint'],
  sql: `select count(*) as count, cast(coalesce(sum(amount_cents), 0) as bigint) as cents from holds
    where account_reference = ? and created_at > ? and created_at <= ? and state in ('held', 'committed')`,
};

// `|| ''` leaves only the index of open holds, in which the sweeper keeps the overdue few.
const OVERDUE = HOLDS.where(
  `state = 'held' and expires_at <= ? and account_reference || '' = ?`,
  'bigint',
  'text',
);

/** Brings up to date what counts against the limits of each account that has an Auth in the batch. */
export async function loadUsage(transaction: Transaction, books: Books, commands: Command[]): Promise<void> {
  const auths = new Map<string, AuthCommand[]>();
  for (const command of commands) {
    if (command.type === 'auth') append(auths, books.targetOf(command), command);
  }
  const authorizing = [...auths].map(([reference, own]) => {
    const times = own.map(({ at }) => at);
    return { reference, own, first: Math.min(...times), last: Math.max(...times) };
  });

  // As of the first Auth, so that no period is ever shorter than it should be.
  const agings = authorizing.flatMap(({ reference, first }) => agingAt(books.account(reference), first));
  const aged = await transaction.select(
    AGED,
    agings.map(({ accountReference, after, until }) => [accountReference, after, until]),
  );
  agings.forEach((aging, index) => {
    const { count = 0, cents = 0 } = aged[index] ?? {};
    books.putAccount(withoutAged(books.account(aging.accountReference), aging, count, cents));
  });

  // Holds that no sweeper has marked yet matter only where they may be what fills a limit.
  const hasCredits = commands.some((command) => mayAddUsage(books, command));
  const limited = authorizing.filter(({ reference, own }) => {
    const account = books.account(reference);
    const program = books.programs.get(account.programNumber);
    const cents = own.reduce((sum, { amountCents }) => sum + amountCents, 0);
    if (account.pendingCents === 0 || !program) return false;
    return hasCredits || brokenLimit(account, program, cents, own.length) !== null;
  });
  for (const hold of await transaction.select(
    OVERDUE,
    limited.map(({ reference, last }) => [last, reference]),
  )) {
    books.holds.set(hold.confirmationId, hold);
    append(books.overdue, hold.accountReference, hold.confirmationId);
  }
}

/** Whether a command, Auths aside, can bring an account nearer to a limit. The commit of a live hold cannot. */
function mayAddUsage(books: Books, command: Command): boolean {
  if (command.type === 'commit') return books.holds.get(command.confirmationId)?.state === 'expired';
  return command.type === 'adjust' || command.type === 'open' || command.type === 'resolve';
}
