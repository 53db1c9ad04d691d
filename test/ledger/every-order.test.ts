// Every order of up to seven events of one deposit, on the rules alone, against what really happened at the till.
import { exceptionNow } from '../../src/ledger/settlement/exception-now';
import { strangerName } from '../../src/ledger/settlement/names';
import { booksOf, calendar, newLedger, run } from '../support/memory-ledger';

const [CENTS, OTHER_CENTS, NEIGHBOR_CENTS] = [2000, 2500, 7000];
const START = Date.parse('2026-03-02T12:00:00Z');
const DATE = '2026-03-02';
const COMMITS = ['commit', 'commit again', 'commit for another amount'];
const VOIDS = { 'void of the Auth': 'Auth', 'void of a commit': 'commit' };

/**
 * What the customer should end with. `told` is what Green Dot was answered, and `file` the one that counts.
 * A void of a call that never reached us may be for an earlier try, and a commit that we refused may go unsettled.
 */
function dueCents({ order, told, file }) {
  const isAmountKnown =
    file === 'lists' || order.some((event) => ['Auth', 'commit', 'commit again'].includes(event));
  const voids = order.filter((event) => event in VOIDS && isAmountKnown);
  const commits = order.filter((event) => COMMITS.includes(event));
  const isAccepted = told.includes('committed');
  if (voids.some((event) => order.includes(VOIDS[event]))) return 0;
  if (voids.length > 0 && isAccepted && order.includes('Auth')) return { lists: CENTS, omits: 0 }[file];
  if (voids.some((event) => !order.slice(order.indexOf(event)).includes(commits[0]))) return 0;
  if (isAccepted && voids.length === 0) return CENTS;
  if (file) return file === 'lists' ? CENTS : 0;
  // With no file, a commit is enough to go on unless another call puts it in doubt.
  return commits.length > 0 && voids.length === 0 && !commits.includes(COMMITS[2]) ? CENTS : undefined;
}

const act = ({ at }) => ({ at, actor: 'clerk' });

function call(world, type, fields) {
  const unset = ['sourceHash', 'sourceLast4', 'retailer', 'dictionary', 'originalId', 'paymentType'];
  const ledger = run(world.ledger, {
    ...Object.fromEntries(unset.map((name) => [name, null])),
    ...{ type, at: world.at, amountCents: CENTS, programNumber: 'P', sourceReference: 'S' },
    ...{ targetHash: 'A', targetLast4: 'A', requestKey: fields.requestId, newId: 'COMMITTED' },
    ...fields,
  });
  return { ...world, ledger, told: [...world.told, ledger.result.outcome] };
}

const commit = (world, requestId, more = {}) =>
  call(world, 'commit', { requestId, originalId: 'X', confirmationId: 'X', ...more });
const voidOf = (world, named) =>
  call(world, 'void', { requestId: 'void', originalId: named, requestKey: named });

function withFile(world, file) {
  const { ledger } = world;
  const reach = { throughCallId: ledger.calls.length };
  const lineOf = (confirmationId, cents, line) => {
    const row = { confirmationId, sourceReference: 'S', cents, line, fileId: 1, date: null };
    const isHeld = ledger.holds.some((hold) => hold.confirmationId === confirmationId);
    const deposit = isHeld ? confirmationId : strangerName(row);
    return { ...row, deposit, loose: Number(!isHeld), firstDate: DATE, lastDate: DATE, ...reach };
  };
  const lines = [
    file === 'lists' && lineOf('X', CENTS, 2),
    file && world.hasNeighbor && lineOf('Y', NEIGHBOR_CENTS, 3),
  ].filter(Boolean);
  const coverage = file ? [{ businessDate: DATE, programNumber: '', graceFrom: null, ...reach }] : [];
  const [deposit] = [...lines, ...ledger.exceptions].map((row) => row.deposit).concat('X');
  const judge = { type: 'judge', deposit, ...act(world), note: 'A file came', withdrawn: !file };
  return { ...world, file, ledger: run({ ...ledger, lines, coverage }, judge) };
}

function advice(world) {
  const open = world.ledger.exceptions.find(({ status }) => status === 'open');
  if (!open) return null;
  const [{ resolution, amountCents, needsAccount, fromCore = false }] = exceptionNow(
    booksOf(world.ledger),
    open.id,
    act(world),
    calendar,
  ).offers;
  const accountReference = needsAccount ? { X: 'A', Y: 'B' }[open.confirmationId] : null;
  return {
    type: 'resolve',
    exceptionId: open.id,
    resolution,
    amountCents,
    accountReference,
    fromCore,
    note: '',
    newId: 'NEW',
  };
}

function follow(world) {
  const resolution = advice(world);
  if (!resolution) return null;
  const ledger = run(world.ledger, { ...resolution, ...act(world) });
  if (ledger.result.outcome !== 'done')
    throw new Error(`${world.order}: advice was ${ledger.result.outcome}`);
  return { ...world, ledger };
}

/** Each gives the next world, or nothing where it cannot happen. */
const EVENTS = {
  Auth: (world) =>
    call(world, 'auth', {
      requestId: 'Auth',
      newId: 'X',
      lifeSpan: { unit: 'minutes', count: 30 },
      verdict: { approved: true },
    }),
  'Auth lost': (world) => world,
  commit: (world) => commit(world, 'commit'),
  'commit again': (world) => commit(world, 'again'),
  'commit for another amount': (world) => commit(world, 'other', { amountCents: OTHER_CENTS }),
  'void of the Auth': (world) => voidOf(world, 'Auth'),
  'void of a commit': (world) => voidOf(world, 'commit'),
  expiry(world) {
    if (!world.ledger.holds.some(({ state }) => state === 'held')) return null;
    const at = world.at + 3_600_000;
    return { ...world, at, ledger: run(world.ledger, { type: 'expire', at, confirmationId: 'X' }) };
  },
  'file lists it': (world) => withFile(world, 'lists'),
  'file omits it': (world) => withFile(world, 'omits'),
  'file withdrawn': (world) => world.file && withFile(world, null),
  'follow the advice': follow,
  ask(world) {
    const asked = advice(world);
    const { result } = asked ? run(world.ledger, { ...asked, ...act(world), limitCents: 0 }) : {};
    if (result?.outcome !== 'needs_approval') return null;
    const { amountCents, account, grounds } = result;
    const request = {
      id: 1,
      status: 'pending',
      expiresAt: Infinity,
      amountCents,
      accountReference: account?.reference ?? null,
      ...grounds,
    };
    return { ...world, asked, ledger: { ...world.ledger, approvals: [request] } };
  },
  approve(world) {
    if (world.ledger.approvals[0]?.status !== 'pending') return null;
    const approval = { id: 1, by: 'approver', note: '' };
    return { ...world, ledger: run(world.ledger, { ...world.asked, ...act(world), approval }) };
  },
};

function canHappen(event, { order, told }) {
  const isAuth = (each) => each.startsWith('Auth');
  if (!order.some(isAuth)) return isAuth(event) || (event === 'void of the Auth' && order.length === 0);
  // A declined Auth gives the till no ConfirmationID to go on with.
  if (order.includes('Auth') && !told.includes('approved')) return false;
  return !isAuth(event) && (event === 'follow the advice' || !order.includes(event));
}

/** All in a ledger that can bear on what follows, so that orders which end alike are gone on with once. */
function keyOf({ file, asked, ledger: { holds, calls, lines, coverage, exceptions, decisions, approvals } }) {
  const request = approvals[0]?.status === 'pending' && [approvals[0].gist, asked.exceptionId];
  return JSON.stringify([
    [file, coverage[0]?.throughCallId, lines.map((each) => each.deposit), request],
    holds.map((each) => [each.state, each.creditedCents, each.commitAnswer, each.voidAnswer]),
    calls.map((each) => `${each.requestKey} ${each.outcome}`),
    exceptions.map((each) => [each.kind, each.resolution, each.basis]),
    decisions.map((each) => [
      each.resolution,
      each.basis,
      each.oursCents,
      each.theirsCents,
      each.till,
      each.throughCallId,
    ]),
  ]);
}

/** Green Dot's file catches up with the calls, and then the clerk does as advised until nothing is open. */
function balancesInTheEnd(start) {
  const isBehind = start.file && start.ledger.coverage[0].throughCallId < start.ledger.calls.length;
  let world = isBehind ? withFile(start, start.file) : start;
  for (let turn = 0, next; (next = follow(world)); world = next)
    if (++turn > 8) throw new Error(`${start.order}: the advice never ends`);
  return world.ledger.accounts.map((account) => account.postedCents);
}

function whatIsWrong(world, [cents, neighborCents]) {
  // Where the calls disagree and no file has come, the customer has one of their amounts, or waits.
  const due = dueCents(world) ?? ([CENTS, OTHER_CENTS].includes(cents) ? cents : 0);
  if (world.hasNeighbor && neighborCents !== NEIGHBOR_CENTS) return `the other customer has ${neighborCents}`;
  return cents === due ? null : `the customer has ${cents}, and not ${due}`;
}

/** `fault` alters the ledger after each event. Returns the first order that ends wrongly, or how many there were. */
function explore({ depth = 7, hasNeighbor = false, fault = (ledger) => ledger } = {}) {
  const known = new Map();
  const once = (key, work) => (known.has(key) ? known : known.set(key, work())).get(key);
  let start = { ledger: newLedger('A', 'B'), at: START, order: [], told: [], file: null, hasNeighbor };
  if (hasNeighbor) {
    const neighbor = { originalId: 'Y', confirmationId: 'Y', targetHash: 'B', amountCents: NEIGHBOR_CENTS };
    start = { ...commit(start, 'neighbor', neighbor), told: [] };
  }
  let [worlds, orderCount] = [[{ ...start, key: '', ways: 1 }], 0];
  while (worlds[0]?.order.length < depth) {
    const reached = new Map();
    for (const world of worlds)
      for (const event of Object.keys(EVENTS).filter((each) => canHappen(each, world))) {
        const after = once(`${world.key} ${event}`, () => {
          const next = EVENTS[event]({ ...world, at: world.at + 1000 });
          const faulty = next && { ...next, ledger: fault(next.ledger) };
          return (
            faulty &&
            once(keyOf(faulty), () => ({ ...faulty, key: keyOf(faulty), end: balancesInTheEnd(faulty) }))
          );
        });
        if (!after) continue;
        const next = { ...after, order: [...world.order, event], ways: world.ways };
        const wrong = whatIsWrong(next, after.end);
        if (wrong) return { wrong: `${next.order.join(', ')}: ${wrong}` };
        orderCount += world.ways;
        const key = `${after.key} ${next.order.toSorted()}`;
        reached.set(key, { ...next, ways: world.ways + (reached.get(key)?.ways ?? 0) });
      }
    worlds = [...reached.values()];
  }
  return { wrong: null, orderCount };
}

test('a clerk who follows the advice leaves the customer with what the till kept', () => {
  const { wrong, orderCount } = explore();
  expect([wrong, orderCount > 150_000]).toEqual([null, true]);
});

test("and so they do beside another customer's lost deposit with the same source reference", () => {
  expect(explore({ depth: 5, hasNeighbor: true }).wrong).toBeNull();
});

/** Release 0.2's faults, each as the fact that its rules could not see. */
const withoutCalls = (isUnseen) => (ledger) => ({
  ...ledger,
  calls: ledger.calls.map((each) =>
    isUnseen(each) ? { ...each, operation: 'Auth', standing: 'noted' } : each,
  ),
});
const FAULTS = {
  'the void of an expired hold is forgotten': [
    withoutCalls(({ outcome }) => outcome === 'already_expired'),
    'Auth, expiry, void of the Auth, commit',
  ],
  'the void of a refused commit is forgotten once a file lists it': [
    (ledger) => withoutCalls(({ operation }) => operation === 'AuthVoid' && ledger.lines.length > 0)(ledger),
    'file lists it',
  ],
  'a void that names a lost Auth is forgotten': [
    withoutCalls(({ outcome, requestKey }) => outcome === 'void_not_found' && requestKey === 'Auth'),
    'Auth lost',
  ],
  'a request outlives its story': [
    (ledger) => ({ ...ledger, approvals: ledger.approvals.map((each) => ({ ...each, exceptionId: null })) }),
    'approve',
  ],
};

test.each(Object.entries(FAULTS))('it finds the fault where %s', (_title, [fault, part]) => {
  expect(explore({ fault }).wrong).toContain(part);
});
