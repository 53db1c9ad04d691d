/** The rows that commands commonly need. Each need goes as far as what is loaded so far lets it. */
import type { Books } from './books';
import type { Account, Hold } from './model';

export type Need = (books: Books) => unknown;

export const requestLock = (requestKey: string) => `request:${requestKey}`;

/** Whoever changes an account's row, or a deposit of it, holds this lock. */
export const accountLock = (reference: string) => `account:${reference}`;

/** Locks the account, and loads it with its program. */
export function wantAccount(books: Books, reference: string | null): Account | undefined {
  if (reference === null || !books.lock(accountLock(reference))) return undefined;
  const account = books.by.account.one(reference);
  return account && books.by.program.want(account.programNumber) ? account : undefined;
}

/** For a hold that the command may change. True once its account is locked and loaded. */
export function claim(books: Books, hold: Hold): boolean {
  books.claimed.push(hold);
  return wantAccount(books, hold.accountReference) !== undefined;
}

/** The hold, once its account is locked and loaded too. */
export function wantDeposit(books: Books, confirmationId: string | null): Hold | undefined {
  const hold = books.by.hold.one(confirmationId);
  return hold && claim(books, hold) ? hold : undefined;
}

export function account(reference: string | null): Need {
  return (books) => wantAccount(books, reference);
}

export function deposit(confirmationId: string | null): Need {
  return (books) => wantDeposit(books, confirmationId);
}

/** The calls that a RequestID is bound to. */
export function callsUnder(requestKey: string | null): Need {
  return (books) => books.by.bindingCalls.all(requestKey);
}

/** Those calls, and their deposits, with whatever `more` needs of each. */
export function depositsNamedBy(requestKey: string | null, more?: (hold: Hold) => Need): Need {
  return (books) => {
    for (const call of books.by.bindingCalls.all(requestKey)) {
      const hold = wantDeposit(books, call.confirmationId);
      if (hold) more?.(hold)(books);
    }
  };
}

export function postingNamed(postingId: string): Need {
  return (books) => books.by.posting.all(postingId);
}
