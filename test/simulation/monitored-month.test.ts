// A synthetic month under the adoption guide's limits, with no monitoring setting. docs/compliance/monitoring.md gives its figures.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { saveAccounts } from '../../src/features/accounts/save-accounts';
import { saveProgram } from '../../src/features/accounts/programs';
import { catchUpAlerts } from '../../src/features/monitoring/monitor';
import { newConfirmationId } from '../../src/green-dot/protocol/confirmation-id';
import { loadSettings, monitoringRulesOf, policyOf } from '../../src/service/settings';
import { LOAD_PROGRAM, loadAccount, loadAccountNumber } from '../../src/simulator/load/scenario';
import { SANDBOX_DATA_KEY } from '../../src/features/accounts/sandbox';
import { openVault } from '../../src/store/secrets/data-key';
import { BatchWriter } from '../../src/store/batch-writer';
import { openDatabase } from '../../src/store/open-database';
import { batchRunner } from '../../src/store/run-batch';
import { newDatabaseUrl, ROOT } from '../support/environment';
import { calendar } from '../support/finance';
import { DAY, HOUR } from '../support/service';

const [ORDINARY, EACH, STORES, DAYS] = [2000, 10, 400, 30];
let seed = 26;
const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
const upTo = (least, most) => least + Math.floor(random() * (most - least + 1));
const sometimes = (chance, amounts) => (random() < chance ? amounts : []);

/** Each makes a customer, who gives the dollars that they bring on a day. */
const HABITS = [
  [0.45, () => () => sometimes(0.08, [upTo(20, 500)])],
  [
    0.25,
    (wage = upTo(250, 1500), payday = upTo(0, 6)) =>
      (day) =>
        day % 7 === payday ? [wage] : [],
  ],
  [
    0.15,
    (wage = upTo(600, 1500), payday = upTo(0, 13)) =>
      (day) =>
        day % 14 === payday ? [wage] : [],
  ],
  [
    0.12,
    (tips = upTo(40, 180)) =>
      () =>
        sometimes(0.7, [upTo(20, 2 * tips)]),
  ],
  // Small traders, of whom the busiest do pass $10,000.
  [
    0.03,
    (takings = upTo(100, 450)) =>
      (day) =>
        day % 7 === 0 ? [] : [upTo(takings >> 1, 1.5 * takings)],
  ],
];
const PLANTED = [
  ['near_limit', () => (day) => (day >= 10 && day < 16 ? [upTo(850, 1000)] : [])],
  ['near_limit', () => () => [500, 500, 450]],
  ['accumulation', () => () => [upTo(340, 480)]],
  ['repeated_declines', () => (day) => (day % 4 === 0 ? [750, 750, 300] : [])],
];

function ordinary() {
  let left = random();
  return (HABITS.find(([share]) => (left -= share) < 0) ?? HABITS[0])[1]();
}

test('every planted pattern is found, and under 1% of ordinary customers are flagged', async () => {
  const start = Date.parse('2026-03-01T16:00Z');
  const database = await openDatabase({
    url: await newDatabaseUrl('sqlite'),
    lockWaitMs: 30_000,
    migrate: 'auto',
  });
  const writer = new BatchWriter(batchRunner(database, policyOf(loadSettings({}))));
  const vault = await openVault(database, SANDBOX_DATA_KEY, start);
  const store = { database, writer, vault };
  const act = { at: start, actor: 'test' };
  const customers = [
    ...Array.from({ length: ORDINARY }, () => ({ brings: ordinary(), home: upTo(1, STORES) })),
    ...PLANTED.flatMap(([rule, habit]) => Array.from({ length: EACH }, () => ({ rule, brings: habit() }))),
    // Ten stores each feed 25 accounts on one day.
    ...Array.from({ length: 25 * EACH }, (_, index) => ({
      isMule: true,
      home: 9000 + (index % EACH),
      brings: (day) => (day === 12 ? [200] : []),
    })),
  ].map((customer, index) => ({
    ...customer,
    account: loadAccount(index, LOAD_PROGRAM),
    hash: vault.hashNumber(loadAccountNumber(index)),
  }));
  await saveProgram(
    database,
    LOAD_PROGRAM,
    { min_cents: 2000, max_cents: 100_000, daily_count: 4, daily_amount_cents: 150_000 },
    act,
  );
  for (let first = 0; first < customers.length; first += 250)
    await saveAccounts(
      store,
      customers.slice(first, first + 250).map(({ account }) => account),
      act,
    );

  async function pay({ hash, home = upTo(1, STORES) }, dollars, at) {
    const call = (more) => {
      const requestId = randomUUID();
      return writer.submit({
        at,
        requestId,
        requestKey: requestId,
        newId: newConfirmationId(at),
        amountCents: 100 * dollars,
        programNumber: LOAD_PROGRAM,
        targetHash: hash,
        targetLast4: '0000',
        sourceReference: null,
        originalId: null,
        sourceHash: null,
        sourceLast4: null,
        retailer: 'Market',
        dictionary: JSON.stringify({ StoreId: String(home) }),
        ...more,
      });
    };
    const { outcome, confirmationId } = await call({
      type: 'auth',
      lifeSpan: { unit: 'hours', count: 10 },
      paymentType: 1,
      cashPickUp: false,
      verdict: { approved: true },
    });
    if (outcome === 'approved') await call({ type: 'commit', confirmationId });
    // A cashier who is refused a large sum rings it up in two.
    if (outcome === 'amount_out_of_range')
      for (const part of [1000, Math.max(dollars - 1000, 20)]) await pay({ hash, home }, part, at);
  }

  for (let day = 0; day < DAYS; day++) {
    const at = start + day * (DAY + HOUR / 6);
    const visits = customers.map((customer) => [customer, customer.brings(day)]);
    await Promise.all(
      visits.map(async ([customer, amounts]) => {
        for (const dollars of amounts) await pay(customer, dollars, at);
      }),
    );
    await catchUpAlerts({ database, calendar, clock: () => at, rules: monitoringRulesOf(loadSettings({})) });
  }

  const alerts = await database.knex('cash_alerts');
  await database.close();
  const rulesOf = ({ account }) =>
    alerts.filter((alert) => alert.customer_reference === account.customer_reference).map(({ rule }) => rule);
  for (const customer of customers.filter(({ rule }) => rule))
    expect(rulesOf(customer)).toContain(customer.rule);
  expect(alerts.flatMap(({ store: number }) => number ?? []).sort()).toEqual(
    Array.from({ length: EACH }, (_, index) => String(9000 + index)),
  );
  const flagged = customers.slice(0, ORDINARY).filter((customer) => rulesOf(customer).length > 0).length;
  expect(flagged).toBeLessThan(ORDINARY / 100);
  expect(readFileSync(join(ROOT, 'docs/compliance/monitoring.md'), 'utf8')).toContain(
    `${flagged} ordinary customers`,
  );
});
