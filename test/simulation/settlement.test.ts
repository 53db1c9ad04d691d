// Lost and repeated calls, messy files and finance's choices, against what really happened at the tills.
import fc from 'fast-check';
import { COMMAND_TYPES } from '../../src/ledger/commands';
import { newLedgerUrl, onBothDatabases, removeDatabase } from '../support/environment';
import { HOUR, openStore } from '../support/service';
import { SEED, small, stepsFor, stepsUntil, weighted } from './random';
import { SETTLEMENT_REGRESSIONS } from './regressions';
import { SettlementWorld } from './settlement-world';

const MUST_SEE = [
  // The simulation of restores has the tie-out.
  ...COMMAND_TYPES.filter((type) => type !== 'tie'),
  ...'only_theirs only_ours amount_differs listed_twice settled_not_credited reversal_only_theirs write_off_outdated'.split(
    ' ',
  ),
  ...['credit', 'reverse', 'reverse from the core', 'write-off', 'dismiss'].map(
    (each) => `resolved by ${each}`,
  ),
  'closed',
  'date_closed',
];

const step = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields });
const naming = fc.constantFrom('both', 'id', 'source', 'commit');
const flaw = fc.constantFrom('none', 'none', 'partial', 'half', 'twice', 'more', 'less', 'false line');
const cents = small(3).map((n) => 200 * (n + 1));

const steps = weighted([
  [
    9,
    step('deposit', {
      account: small(1),
      cents,
      fate: fc.constantFrom(
        'paid',
        'paid',
        'paid',
        'paid',
        'paid more',
        'voided',
        'walked away',
        'commit lost',
        'commit delayed',
        'auth lost',
        'wrong commit first',
        'invalid commit',
      ),
      isRetry: weighted([
        [4, false],
        [1, true],
      ]),
    }),
  ],
  [
    4,
    step('refund', {
      back: small(5),
      how: fc.constantFrom(
        'void',
        'void',
        'void by mistake',
        'void lost',
        'void delayed',
        'unknown void first',
        'invalid void',
        'void for less',
        'part',
      ),
    }),
  ],
  [2, step('repeat', { back: small(7) })],
  [2, step('deliver')],
  [3, step('wait', { days: fc.boolean() })],
  [1, step('sweepToCore', { account: small(1) })],
  [1, step('remit', { cents })],
  [
    5,
    step('file', {
      back: small(2),
      flaw,
      which: small(5),
      naming,
      dating: fc.constantFrom('right', 'right', 'none', 'wrong'),
    }),
  ],
  [2, step('strayFile', { back: small(1), flaw, which: small(5), naming })],
  [1, step('withdraw', { back: small(2) })],
  [
    7,
    step('finance', {
      back: small(3),
      choice: small(2),
      amount: fc.constantFrom('whole', 'whole', 'whole', 'whole', 'part', 'over', 'opposite'),
    }),
  ],
  [3, step('rollUp', { rows: fc.constantFrom(1, 5, 1000), turns: fc.constantFrom(1, 3) })],
  [1, step('reopen', { back: small(3) })],
  [2, step('close', { back: small(1), turns: small(3), cents })],
]);
const stories = fc.record({
  options: fc.record({ honor: fc.boolean(), graceMs: fc.constantFrom(0, 14 * HOUR), naming }),
  steps: fc.array(steps, { maxLength: 70, size: 'max' }),
});

onBothDatabases('settlement', (dialect) => {
  const stepCount = stepsFor(0.1, dialect === 'sqlite' ? 900 : 100);

  async function play({ options, steps }, seen = new Set()) {
    const url = await newLedgerUrl(dialect);
    const store = await openStore(url);
    try {
      const world = new SettlementWorld(store, seen, options);
      await world.start();
      for (const each of steps) await world.play(each);
      await world.finish();
    } finally {
      await store.database.close();
      await removeDatabase(url);
    }
  }

  test(
    `ties after each of ${stepCount} steps, and its advice leaves every customer with their cash`,
    async () => {
      const seen = new Set();
      let played = 0;
      const property = fc.asyncProperty(
        stories,
        (story) => ((played += story.steps.length), play(story, seen)),
      );
      const unseen = () => (stepCount < 900 ? [] : MUST_SEE.filter((each) => !seen.has(each)));
      for (let seed = SEED; played < stepsUntil(unseen(), stepCount); seed++)
        await fc.assert(property, { seed, numRuns: 2, unbiased: true, interruptAfterTimeLimit: 120_000 });
      expect(unseen()).toEqual([]);
    },
    3 * HOUR,
  );

  test.each(Object.entries(SETTLEMENT_REGRESSIONS))('stays right where %s', (_title, story) => play(story));
});
