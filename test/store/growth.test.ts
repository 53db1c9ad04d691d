// What must not grow with a backlog, a wrong clock or a slow reader.
import { once } from 'node:events';
import { spawn } from 'node:child_process';
import Sqlite from 'better-sqlite3';
import { spooled } from '../../src/platform/files/spool';
import { Request } from '../../src/green-dot/soap/request';
import { toCommand } from '../../src/green-dot/soap/to-command';
import { BatchWriter } from '../../src/store/batch-writer';
import { batchRunner } from '../../src/store/run-batch';
import { loadSettings, policyOf } from '../../src/service/settings';
import { GDN } from '../support/cli';
import { eventually, onBothDatabases, times } from '../support/environment';
import { runSql } from '../support/locks';
import { DAY, HOUR, withService } from '../support/service';
import { CARD, deposit } from '../support/wire';

function authsOf(s, count, card = CARD, fields = {}) {
  return times(count, () => ({
    ...toCommand('Auth', new Request({ ...deposit(card, fields), PaymentType: '1' }), s.clock(), s.vault),
    verdict: { approved: true },
  }));
}

async function hold(s, count, ...more) {
  for (let made = 0; made < count; made += 250)
    await Promise.all(authsOf(s, 250, ...more).map((each) => s.writer.submit(each)));
}

onBothDatabases('limits', (dialect) => {
  test('hold after a deposit that was made with the clock a year ahead', () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const ProgramNumber = await s.program({ daily_count: 4 });
      const { card } = await s.account({ program_number: ProgramNumber });
      const paid = async () => {
        const auth = await s.auth(card, { ProgramNumber });
        return auth.ResponseCode === '00' ? (await s.commit(auth)).ResponseCode : auth.ResponseCode;
      };
      await paid();
      s.clock.advance(365 * DAY);
      await paid();
      s.clock.advance(HOUR - 365 * DAY);
      expect([await paid(), await paid(), await paid()]).toEqual(['00', '00', '41']);

      await runSql(s.databaseUrl, 'update accounts set daily_count = daily_count + 1 where daily_count > 0');
      expect(await s.problems()).toEqual([expect.stringContaining('daily_count is 5')]);
      await runSql(s.databaseUrl, 'update accounts set daily_count = daily_count - 1 where daily_count > 0');
    }));

  test("read a few of an account's expired holds, and none of any other's", () =>
    withService({ dialect, sweeper: false }, async (s) => {
      const ProgramNumber = await s.program({ daily_count: 250 });
      const { card } = await s.account({ program_number: ProgramNumber });
      await hold(s, 1000);
      await hold(s, 250, card, { ProgramNumber });
      s.clock.advance(11 * HOUR);

      const seen = { rows: 0, plans: [] };
      const counting = (transaction) => ({
        ...transaction,
        async select(lookup, keys) {
          const rows = await transaction.select(lookup, keys);
          seen.rows += rows.length;
          if (dialect === 'sqlite' && keys[0] && lookup.sql.includes('from holds'))
            seen.plans.push(
              ...(await transaction.knex.raw(`explain query plan ${lookup.sql}`, keys[0])).map(
                (row) => row.detail,
              ),
            );
          return rows;
        },
      });
      const write = (work) => s.database.write((transaction) => work(counting(transaction)));
      const writer = new BatchWriter(batchRunner({ ...s.database, write }, policyOf(loadSettings({}))));
      expect((await writer.submit(authsOf(s, 1, card, { ProgramNumber })[0])).outcome).toBe('approved');
      // Far fewer than the account's 250, or the others' 1,000.
      expect(seen.rows).toBeLessThan(70);
      expect(seen.plans.filter((plan) => !plan.includes('(account_reference=?'))).toEqual([]);
    }));
});

test('REPLACE cannot rewrite an entry or an audit row', () =>
  withService({}, async (s) => {
    await s.commit(await s.auth());
    const columns =
      'posting_id, line, kind, ledger_account, debit_cents, credit_cents, posted_at, business_date';
    for (const statement of [
      'replace into entries select * from entries limit 1',
      `insert or replace into entries (${columns}) select ${columns} from entries limit 1`,
      `replace into audit (id, at, actor, action, subject, detail) select id, 0, 'x', 'x', 'x', '{}' from audit limit 1`,
    ])
      await expect(runSql(s.databaseUrl, statement)).rejects.toMatchObject({
        message: expect.stringContaining('append-only'),
      });
  }));

test('a report that is left unread keeps no read open, and is whole when it is read', () =>
  withService({ sweeper: false }, async (s) => {
    await hold(s, 4000);
    const report = spawn(process.execPath, [GDN, 'report', 'holds', '--format', 'raw-csv'], {
      env: { GDN_DATABASE_URL: s.databaseUrl },
    });
    const file = new Sqlite(s.databaseUrl, { timeout: 50 });
    try {
      await once(report.stdout, 'readable');
      // The heading comes before the read begins, so wait for rows.
      await eventually(() => expect(report.stdout.readableLength).toBeGreaterThan(4000));
      await s.auth();
      await eventually(() => expect(file.pragma('wal_checkpoint(truncate)')[0].busy).toBe(0));
      expect(report.exitCode).toBe(null);
      const lines = (await report.stdout.toArray()).join('').trim().split('\n');
      expect(lines.slice(1).map((line) => parseInt(line))).toEqual(times(4000, (index) => index + 1));
    } finally {
      report.kill();
      file.close();
    }
  }));

test('a spool passes on the failure of its source, after the pages before it', async () => {
  async function* failing() {
    yield* times(20, (index) => [index]);
    throw new Error('lost');
  }
  const read = [];
  const reading = async () => {
    for await (const page of spooled(failing())) read.push(...page);
  };
  await expect(reading()).rejects.toThrow('lost');
  expect(read).toEqual(times(20, (index) => index));
});
