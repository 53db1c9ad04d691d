/** Loads the rows that a batch needs: resolve, lock, read again. Every look-up has an index. */
import { append, Books } from '../ledger/books';
import type { Command } from '../ledger/commands';
import { depositsOf, writeOffSubjects } from '../ledger/decide-resolve';
import type { Hold } from '../ledger/model';
import { postingId } from '../ledger/postings';
import type { Transaction } from './database';
import { loadUsage } from './load-usage';
import { type Key, keysOf, type Lookup } from './statements';
import {
  ACCOUNT_BY_REFERENCE,
  accountLock,
  CALLS,
  ENTRIES,
  EXCEPTIONS,
  HOLDS,
  NUMBERS_BY_HASH,
  PROGRAM_BY_NUMBER,
} from './tables';

const BINDING_CALLS = CALLS.where(`request_key = ? and standing = 'binding' order by id`, 'text');
const HOLD_BY_ID = HOLDS.where('confirmation_id = ?', 'text');
const HOLDS_BY_SOURCE = HOLDS.where('source_reference = ? limit 100', 'text');
const LOOK_ALIKES = HOLDS.where(
  // `|| ''` keeps SQLite off the account's index, which grows with its history.
  `source_reference = ? and account_reference || '' = ? and amount_cents = ? and state in ('held', 'committed') order by id desc limit 5`,
  'text',
  'text',
  'bigint',
);
const EXCEPTION_BY_ID = EXCEPTIONS.where('id = ?', 'bigint');
const POSTING_BY_ID = ENTRIES.where('posting_id = ?', 'text');

/** The books, and the commands that may run. The others need a key that another node has locked. */
export async function loadBooks(
  transaction: Transaction,
  commands: Command[],
): Promise<{ books: Books; ready: Command[] }> {
  const books = new Books();
  const loadHolds = async (lookup: Lookup<Hold>, keys: Key[][]) => {
    for (const hold of await transaction.select(lookup, keys)) books.holds.set(hold.confirmationId, hold);
  };

  let ready = await claim(transaction, commands, ownLocks);
  await loadNames(transaction, books, ready);
  await loadHolds(HOLD_BY_ID, keysOf(ready.flatMap((command) => holdIds(books, command))));
  await loadHolds(
    LOOK_ALIKES,
    ready.flatMap((command) => lookAlikeKeys(books, command)),
  );
  await loadHolds(
    HOLDS_BY_SOURCE,
    keysOf([...books.exceptions.values()].map((each) => each.sourceReference)),
  );

  ready = await claim(transaction, ready, (command) => accountsOf(books, command).map(accountLock));
  if (transaction.concurrent) await loadHolds(HOLD_BY_ID, keysOf(books.holds.keys()));

  const references = keysOf(ready.flatMap((command) => accountsOf(books, command)));
  for (const account of await transaction.select(ACCOUNT_BY_REFERENCE, references))
    books.accounts.set(account.reference, account);
  const numbers = [...ready.filter((command) => command.type === 'auth'), ...books.accounts.values()].map(
    (each) => each.programNumber,
  );
  for (const program of await transaction.select(PROGRAM_BY_NUMBER, keysOf(numbers)))
    books.programs.set(program.number, program);

  await loadPostings(transaction, books, ready);
  await loadUsage(transaction, books, ready);
  return { books, ready };
}

/** Never waits, so nodes cannot deadlock, and one locked account holds up no other. */
async function claim(
  transaction: Transaction,
  commands: Command[],
  locksOf: (command: Command) => string[],
): Promise<Command[]> {
  if (!transaction.concurrent) return commands;
  const taken = new Set(await transaction.tryLock(commands.flatMap(locksOf)));
  return taken.size === 0
    ? commands
    : commands.filter((command) => !locksOf(command).some((key) => taken.has(key)));
}

/** Keys, not rows: an Auth and the void that overtakes it must meet before either has a row. */
function ownLocks(command: Command): string[] {
  if ('requestKey' in command) return command.requestKey === null ? [] : [`request:${command.requestKey}`];
  if (command.type === 'adjust') return [postingId('adjustment', command.key)];
  return command.type === 'remit' || command.type === 'resolve' ? ['finance'] : [];
}

/** What the commands' own identifiers stand for. */
async function loadNames(transaction: Transaction, books: Books, commands: Command[]): Promise<void> {
  const calls = commands.filter((command) => 'requestKey' in command);
  for (const call of await transaction.select(BINDING_CALLS, keysOf(calls.map((each) => each.requestKey)))) {
    append(books.calls, call.requestKey, call);
  }
  for (const number of await transaction.select(
    NUMBERS_BY_HASH,
    keysOf(calls.map((each) => each.targetHash)),
  )) {
    append(books.owners, number.numberHash, number);
  }
  const ids = keysOf(commands.map((command) => (command.type === 'resolve' ? command.exceptionId : null)));
  for (const exception of await transaction.select(EXCEPTION_BY_ID, ids))
    books.exceptions.set(exception.id, exception);
}

function holdIds(books: Books, command: Command): (string | null | undefined)[] {
  if ('confirmationId' in command) return [command.confirmationId];
  if ('requestKey' in command)
    return books.calls.get(command.requestKey)?.map((call) => call.confirmationId) ?? [];
  return command.type === 'resolve' ? [books.exceptions.get(command.exceptionId)?.confirmationId] : [];
}

function lookAlikeKeys(books: Books, command: Command): Key[][] {
  if (command.type !== 'void' || holdIds(books, command).some(Boolean)) return [];
  const { sourceReference, amountCents } = command;
  const account = books.targetOf(command);
  return sourceReference !== null && account !== null && amountCents !== null
    ? [[sourceReference, account, amountCents]]
    : [];
}

function accountsOf(books: Books, command: Command): string[] {
  const references = holdIds(books, command).map((id) => books.holds.get(id ?? '')?.accountReference);
  if (command.type === 'auth') references.push(books.targetOf(command) ?? undefined);
  if ('accountReference' in command) references.push(command.accountReference ?? undefined);
  const exception = command.type === 'resolve' && books.exceptions.get(command.exceptionId);
  if (exception)
    references.push(
      exception.accountReference ?? undefined,
      ...depositsOf(books, exception).map((hold) => hold.accountReference),
    );
  return references.filter((reference) => reference !== undefined);
}

function postingIds(books: Books, command: Command): string[] {
  if (command.type === 'adjust') return [postingId('adjustment', command.key)];
  if (command.type === 'remit') return [postingId('remittance', command.reference)];
  const exception = command.type === 'resolve' && books.exceptions.get(command.exceptionId);
  if (!exception) return [];
  const [hold] = depositsOf(books, exception);
  return (['loss', 'gain'] as const)
    .flatMap((direction) => writeOffSubjects(exception, hold, direction))
    .map((subject) => postingId('write_off', subject));
}

async function loadPostings(transaction: Transaction, books: Books, commands: Command[]): Promise<void> {
  for (const entry of await transaction.select(
    POSTING_BY_ID,
    keysOf(commands.flatMap((command) => postingIds(books, command))),
  )) {
    books.postings.set(entry.postingId, {
      ...entry,
      lines: [...(books.postings.get(entry.postingId)?.lines ?? []), entry],
    });
  }
}
