// A ledger of release 0.2 keeps its settings, its programs' behavior, its tokens' makers and its masks.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { SANDBOX_DATA_KEY } from '../../src/features/accounts/sandbox';
import { connect } from '../../src/store/connect';
import { existingVault } from '../../src/store/secrets/data-key';
import { asSuspect } from '../../src/store/secrets/identifiers';
import { dump } from '../support/dump';
import { newDatabaseUrl, onBothDatabases, ROOT } from '../support/environment';
import { financeOf } from '../support/finance';
import { ledgerOf02 } from '../support/fixtures';
import { testClock, withService } from '../support/service';

/** Opens the fixture on a node that is given no setting, after `edit` has changed its rows as 0.2 could have. */
async function upgraded(dialect, edit, work) {
  const fixture = await ledgerOf02(dialect);
  const { databaseUrl, now } = fixture;
  const database = connect({ url: databaseUrl, lockWaitMs: 1000 });
  const vault = await existingVault(database.knex, SANDBOX_DATA_KEY);
  await database.write(async ({ knex }) => edit(knex, vault)).finally(() => database.close());
  await withService({ databaseUrl, clock: testClock(now), sweeper: false }, (s) => work(s, fixture));
}

onBothDatabases('a ledger of 0.2', (dialect) => {
  test('keeps its calendar, thresholds, program and the makers of its tokens', () =>
    upgraded(
      dialect,
      () => null,
      async (s, { cases, details, tokens }) => {
        expect(await s.rows('ledger_settings')).toMatchObject([
          {
            time_zone: 'America/New_York',
            cut_off_minutes: 17 * 60,
            approval_above_cents: 50_000,
            approval_off: 0,
          },
        ]);
        expect(JSON.parse((await s.rows('cash_monitor').first()).rules).velocityStores).toBe(2);

        expect((await s.api('GET', '/v1/programs/1000')).body).toMatchObject({
          show_balance: true,
          limits_per: 'account',
          customer_fields: ['ssn', 'dob', 'address', 'phone', 'license', 'middle_name'],
        });
        expect(await s.auth(cases.detailed.card)).toMatchObject({
          Balance: '154.80',
          Customer: { SSN: details.ssn, DOB: details.dob, DLNumber: details.dl_number },
        });

        const approve = (token) =>
          s.api(
            'POST',
            `/v1/approvals/${cases.waiting.approval_id}/approve`,
            { note: 'Fine' },
            { Authorization: `Bearer ${token}` },
          );
        // The shared admin token made both "maker", who asked, and "checker".
        for (const token of [tokens['made-by-maker'], tokens.checker, 'sandbox'])
          expect((await approve(token)).body.code).toBe('same_person');
        const abe = { id: 'user:abe', name: 'abe', permissions: ['approve'] };
        await s.service.perform(abe, {
          type: 'approval.approve',
          approval_id: cases.waiting.approval_id,
          note: 'Fine',
        });
        expect((await s.balance({ reference: 'waiting' })).posted_cents).toBe(70_000);
      },
    ));

  test('keeps a threshold off, and a 22-digit source reference masked in its later calls and lines', () => {
    const source = '8127668885259655123456';
    let mask;
    async function edit(knex, vault) {
      await knex('ledger_settings').update({ approval_above_cents: null });
      ({ mask } = asSuspect(vault, source));
      for (const table of ['holds', 'calls'])
        await knex(table).where({ source_reference: 'src-held' }).update({ source_reference: mask });
    }
    return upgraded(dialect, edit, async (s, { cases: { held } }) => {
      expect(await s.rows('ledger_settings')).toMatchObject([{ approval_off: 1 }]);
      await s.commit(held.auth, { SourceAccount: { AccountReferenceNumber: source } });
      expect(await s.rows('calls', { source_reference: mask }).orderBy('id').pluck('outcome')).toEqual([
        'approved',
        'committed',
      ]);

      const lines = [[{ source }, '12']];
      await expect(financeOf({ ...s, vault: null }).settle(lines)).rejects.toThrow('Set GDN_DATA_KEY');
      await financeOf(s).settle(lines, { date: '2026-03-05' });
      expect(await s.rows('settlement_lines', { deposit: held.auth.ConfirmationID })).toMatchObject([
        { cents: 1200 },
      ]);
      expect(await s.exceptions({ reference: 'held' })).toEqual([]);
      expect(dump(s.databaseUrl)).not.toContain(source);
    });
  });
});

test('what release 0.1 deleted is gone from its file, though no row of it needs a mask', async () => {
  const databaseUrl = await newDatabaseUrl();
  copyFileSync(join(ROOT, 'test/fixtures/ledger-0.1.db'), databaseUrl);
  const old = new Sqlite(databaseUrl);
  old.exec(
    `pragma secure_delete = off; create table gone as select replace(hex(zeroblob(300000)), '00', 'Quill') as name; drop table gone`,
  );
  old.close();
  expect(readFileSync(databaseUrl).includes('QuillQuill')).toBe(true);
  await withService({ databaseUrl }, async (s) => expect(await s.rows('keyed_steps')).toEqual([]));
  expect(readFileSync(databaseUrl).includes('QuillQuill')).toBe(false);
});
