// The real service on loopback, with a clock that a test can move, and a second connection to its ledger.
import { randomInt, randomUUID } from 'node:crypto';
import { Writable } from 'node:stream';
import { saveProgram } from '../../src/features/accounts/programs';
import { SANDBOX_DATA_KEY } from '../../src/features/accounts/sandbox';
import { saveAccounts } from '../../src/features/accounts/save-accounts';
import { loadSettings, policyOf } from '../../src/service/settings';
import { verify } from '../../src/features/verification/verify';
import { openVault } from '../../src/store/secrets/data-key';
import { createService } from '../../src/service/service';
import { BatchWriter } from '../../src/store/batch-writer';
import { openDatabase } from '../../src/store/open-database';
import { batchRunner } from '../../src/store/run-batch';
import { newLedgerUrl } from './environment';
import { greenDot } from './wire';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function testClock(start = '2026-03-02T18:00:00Z') {
  let now = Date.parse(start);
  return Object.assign(() => now, { advance: (ms) => (now += ms), set: (iso) => (now = Date.parse(iso)) });
}

let cardCount = 0;
/** Tests find accounts by their last four digits, so those come in turn, from a range that no test names. */
const newCard = () => `4${randomInt(1e10, 1e11)}${3000 + (cardCount++ % 1000)}`;

export async function openStore(url, settings = {}) {
  const database = await openDatabase({ url, lockWaitMs: 30_000, migrate: 'auto' });
  const writer = new BatchWriter(batchRunner(database, policyOf(loadSettings(settings))));
  const vault = await openVault(database, settings.GDN_DATA_KEY ?? SANDBOX_DATA_KEY, 0);
  const store = { database, writer, vault };
  const act = { at: 0, actor: 'test' };
  const rows = (table, where = {}) => database.knex(table).where(where);

  return {
    ...store,
    rows,
    problems: async () => (await verify(database)).problems,
    hold: (auth) => rows('report_holds', { confirmation_id: auth.ConfirmationID }).first(),
    balance: (account) =>
      rows('report_balances', { account_reference: account.reference }).first(
        'posted_cents',
        'pending_cents',
      ),
    exceptions: (account) =>
      rows('report_exceptions', { account_reference: account.reference }).orderBy('id'),
    change: (account, fields) =>
      saveAccounts(store, [{ account_reference: account.reference, ...fields }], act),
    async program(fields = {}, number = `P${randomInt(1e9)}`) {
      await saveProgram(database, number, fields, act);
      return number;
    },
    async account(fields = {}) {
      const [card, reference] = [newCard(), `acct-${randomUUID()}`];
      const customer = {
        customer_reference: `cust-${reference}`,
        first_name: 'Ada',
        last_name: 'Example',
        zip_code: '02134',
      };
      await saveAccounts(
        store,
        [
          {
            account_reference: reference,
            account_number: card,
            program_number: '1000',
            ...customer,
            ...fields,
          },
        ],
        act,
      );
      return { card: fields.account_number ?? card, reference: fields.account_reference ?? reference };
    },
  };
}

export async function startService({
  dialect = 'sqlite',
  databaseUrl = undefined,
  settings = {},
  clock = testClock(),
  ...options
} = {}) {
  const url = databaseUrl ?? (await newLedgerUrl(dialect));
  let logged = '';
  let reader;
  const log = new Writable({ write: (chunk, _encoding, done) => ((logged += chunk), done()) });
  const all = { GDN_DATABASE_URL: url, GDN_PORT: '0', GDN_ADMIN_PORT: '0', ...settings };
  const service = await createService({ sandbox: true, settings: all, clock, log, ...options });
  const urls = await service.listen();
  const store = await openStore(url, all);

  return {
    ...urls,
    ...store,
    ...greenDot(urls.url),
    service,
    clock,
    databaseUrl: url,
    logText: () => logged,
    logLines: () =>
      logged
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    metrics: async () => (await fetch(`${urls.adminUrl}/metrics`)).text(),
    /** A named token that only reads. */
    readToken: () =>
      (reader ??= service
        .perform(
          { name: 'test', permissions: ['admin', 'read'] },
          { type: 'token.create', name: 'only-reads', permissions: ['read'] },
        )
        .then(({ token }) => token)),
    async api(method, path, body = undefined, headers = {}) {
      const response = await fetch(urls.adminUrl + path, {
        method,
        headers: { Authorization: 'Bearer sandbox', 'Content-Type': 'application/json', ...headers },
        body: typeof body === 'object' ? JSON.stringify(body) : body,
      });
      return { status: response.status, headers: response.headers, body: await response.json() };
    },
    async close() {
      await store.database.close();
      await service.close();
    },
  };
}

/** One service for a `describe`. After each test, its books must verify. */
export function useService(options = {}) {
  const handle = {};
  beforeAll(async () =>
    Object.assign(handle, await startService(typeof options === 'function' ? await options() : options)),
  );
  afterEach(async () => expect(await handle.problems()).toEqual([]));
  afterAll(() => handle.close());
  return handle;
}

/** A service for the length of one piece of a test. */
export async function withService(options, work) {
  const service = await startService(options);
  try {
    const result = await work(service);
    expect(await service.problems()).toEqual([]);
    return result;
  } finally {
    await service.close();
  }
}
