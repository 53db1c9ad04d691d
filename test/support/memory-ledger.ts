// The ledger's rules with no database. A ledger is plain rows, and running a command gives the next one.
import { Books } from '../../src/ledger/books';
import { Calendar } from '../../src/ledger/calendar';
import { execute } from '../../src/ledger/execute';
import { UNWRITTEN_ID } from '../../src/ledger/model';
import { Index } from '../../src/ledger/rows';

export const calendar = new Calendar('UTC', 24 * 60);
const POLICY = { calendar, lateCommit: 'decline', voidWindowMs: 86_400_000, storeKey: null };

/** Every row is in memory, so nothing need be declared or loaded. The tests on a database check what commands declare. */
Books.prototype.declare = () => null;
Index.prototype.want = function (key) {
  return this.buckets.get(key)?.rows ?? [];
};

/** Each table, by an index of it. */
const TABLES = {
  programs: 'program',
  accounts: 'account',
  owners: 'owners',
  holds: 'hold',
  lines: 'linesOfDeposit',
  coverage: 'coverage',
  exceptions: 'exception',
  decisions: 'decisions',
  writeOffs: 'writeOffs',
  differences: 'difference',
  approvals: 'approval',
};

/** Each account's number is its reference, in program `P`. */
export function newLedger(...references) {
  const usage = ['daily', 'weekly', 'monthly'].flatMap((period) =>
    ['Since', 'Count', 'Cents'].map((name) => [period + name, 0]),
  );
  const limits =
    'minCents maxCents maxBalanceCents dailyCount dailyCents weeklyCount weeklyCents monthlyCount monthlyCents';
  const unset = (names) => Object.fromEntries(names.split(' ').map((name) => [name, null]));
  return {
    ...Object.fromEntries(Object.keys(TABLES).map((name) => [name, []])),
    calls: [],
    programs: [{ number: 'P', status: 'active', limitsPer: 'account', ...unset(`${limits} paymentTypes`) }],
    owners: references.map((each) => ({ numberHash: each, programNumber: 'P', accountReference: each })),
    accounts: references.map((reference) => ({
      ...{ reference, programNumber: 'P', status: 'active', last4: reference, customerReference: reference },
      ...{ postedCents: 0, pendingCents: 0, ...Object.fromEntries(usage) },
      ...unset('kycStatus ownLimits frozenAt erasedAt'),
    })),
  };
}

export function booksOf(ledger) {
  const books = new Books(false);
  for (const [name, index] of Object.entries(TABLES)) books.by[index].load([], ledger[name]);
  books.by.bindingCalls.load([], ledger.calls);
  books.by.callsOfRequest.load([], ledger.calls);
  for (const { reference } of ledger.accounts) books.aged.add(reference);
  const named = [...ledger.lines, ...ledger.exceptions].flatMap((row) => [row.deposit, row.sourceReference]);
  books.by.inQuestion.want = (key) => key.split(' ').filter((name) => name && named.includes(name));
  return books;
}

export function run(ledger, command, policy = POLICY) {
  const books = booksOf(ledger);
  const result = execute(books, command, policy);
  const next = { ...ledger, result };
  for (const [name, index] of Object.entries(TABLES)) {
    const { table } = books.by[index];
    if (table.edits.size > 0) next[name] = [...table.byIdentity.values()];
  }
  next.exceptions = next.exceptions.map((each, index) => (each.id ? each : { ...each, id: index + 1 }));
  const heard = [...books.by.callsOfRequest.table.byIdentity.values()];
  next.calls = heard.map((call, index) => (call.id < UNWRITTEN_ID ? call : { ...call, id: index + 1 }));
  return next;
}
