/** Loads what some commands or reads declare, a round at a time, until none lacks anything. */
import { Books, type Lack } from '../ledger/books';
import { agingAt, withoutAged } from '../ledger/limits';
import type { Need } from '../ledger/needs';
import type { Index } from '../ledger/rows';
import type { Reading, Transaction } from './database';
import { type Fetch, fetchFrom, type IndexName } from './lookups';
import type { Lookup } from './statements';

const AGED: Lookup<{ count: number; cents: number }> = {
  keys: ['text', 'bigint', 'bigint'],
  sql: `select count(*) as count, cast(coalesce(sum(coalesce(credited_cents, amount_cents)), 0) as bigint) as cents from holds
    where account_reference = ? and created_at > ? and created_at <= ? and state in ('held', 'committed')`,
};

/** Returns the items that may go ahead. The others need a key that another node has locked. */
export async function loadBooks<Item>(
  transaction: Transaction,
  books: Books,
  items: Item[],
  declare: (item: Item) => Lack | null,
): Promise<Item[]> {
  const fetch = fetchFrom(transaction);
  let [ready, unmet] = [items, items];
  for (;;) {
    const lacks = new Map<Item, Lack>();
    for (const item of unmet) {
      const lack = declare(item);
      if (lack) lacks.set(item, lack);
    }
    if (lacks.size === 0) return ready;
    unmet = [...lacks.keys()];
    if (await loadMissing(books, fetch)) continue;

    const keys = [...lacks.values()].flatMap(({ locks }) => locks);
    if (keys.length === 0) {
      await ageAccounts(transaction, books);
      continue;
    }
    // It never waits, so nodes cannot deadlock, and one locked account holds up no other.
    const taken = new Set(await transaction.tryLock(keys));
    books.grant(keys.filter((key) => !taken.has(key)));
    unmet = ready = ready.filter((item) => !lacks.get(item)?.locks.some((key) => taken.has(key)));
  }
}

/** Reads what some items need, by the ledger's own look-ups, without locking or changing anything. */
export async function readBooks<Item, Value>(
  fetch: Fetch,
  items: Item[],
  needOf: (item: Item) => Need,
  read: (books: Books, item: Item) => Value,
): Promise<Value[]> {
  const books = new Books(false);
  const lacks = (item: Item) => books.declare(() => needOf(item)(books));
  for (let unmet = items; unmet.length > 0; await loadMissing(books, fetch)) unmet = unmet.filter(lacks);
  return items.map((item) => {
    if (lacks(item)) throw new Error('A need changed while the books were being read');
    return read(books, item);
  });
}

/** The same for a need that brings accounts' periods up to date. That happens only in the books that it returns. */
export async function readAged(reading: Reading, need: Need): Promise<Books> {
  const books = new Books(false);
  while (books.declare(() => need(books)))
    if (!(await loadMissing(books, fetchFrom(reading)))) await ageAccounts(reading, books);
  return books;
}

/** Says whether there was anything to load. */
async function loadMissing(books: Books, fetch: Fetch): Promise<boolean> {
  let loaded = false;
  for (const [name, index] of Object.entries(books.by) as [IndexName, Index<unknown>][]) {
    if (index.missing.size === 0) continue;
    const keys = [...index.missing];
    index.missing.clear();
    index.load(keys, await fetch(name, keys));
    loaded = true;
  }
  return loaded;
}

/** Takes the deposits that have left a period out of its totals, before any command has changed them. */
async function ageAccounts(reading: Reading, books: Books): Promise<void> {
  const agings = [...books.toAge].flatMap(([reference, at]) => {
    books.aged.add(reference);
    const account = books.accounts.current(reference);
    return account ? agingAt(account, at) : [];
  });
  books.toAge.clear();
  const sums = await reading.select(
    AGED,
    agings.map(({ accountReference, after, until }) => [
      accountReference,
      Math.min(after, until),
      Math.max(after, until),
    ]),
  );
  agings.forEach((aging, index) => {
    const { count = 0, cents = 0 } = sums[index] ?? {};
    const account = books.accounts.current(aging.accountReference);
    if (account) books.accounts.put(withoutAged(account, aging, count, cents));
  });
}
