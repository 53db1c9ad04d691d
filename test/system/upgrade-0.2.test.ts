import { verify } from '../../src/features/verification/verify';
import { SANDBOX_DATA_KEY } from '../../src/features/accounts/sandbox';
import { connect } from '../../src/store/connect';
import { existingVault } from '../../src/store/secrets/data-key';
import { gdnOn } from '../support/cli';
import { dump } from '../support/dump';
import { newFile, onBothDatabases } from '../support/environment';
import { ledgerOf02, withLedgerOf02 } from '../support/fixtures';
import { testClock, withService } from '../support/service';

const bearing = (token) => ({ Authorization: `Bearer ${token}` });

onBothDatabases('a ledger of release 0.2', (dialect) => {
  test('has all its money, files and decisions, and carries on', () =>
    withLedgerOf02(dialect, async (s, f, { reports, cases, close, files, details }) => {
      const report = (name) => f.report(`${name}?limit=1000`);
      for (const name of [
        'balances',
        'entries',
        'trial-balance',
        'settlement-files',
        'remittances',
        'closes',
      ])
        expect({ [name]: await report(name) }).toMatchObject({ [name]: reports[name] });
      expect((await report('audit')).slice(0, reports.audit.length)).toMatchObject(reports.audit);
      // 0.2 showed the deposit that was reversed in parts as its last part.
      const whole = (rows) => rows.filter((row) => row.account_reference !== 'in-parts');
      // It timed a credit with no Auth by finance's act, and not by the refused commit that told of the cash.
      const cashAt = reports.exceptions.find(
        ({ id }) => id === cases['two-commits'].exceptions[0].id,
      ).created_at;
      const timed = (row) =>
        row.origin === 'finance' ? { ...row, created_at: cashAt, expires_at: cashAt } : row;
      expect(whole(await report('holds'))).toMatchObject(whole(reports.holds).map(timed));
      const decided = reports.exceptions.filter((row) => row.resolved_by === 'pat');
      expect(decided).toHaveLength(6);
      for (const { id, status, resolution, note } of decided)
        expect(await f.show({ id })).toMatchObject({ status, resolution, note });
      expect(await verify(s.database, { seal: close.seal })).toMatchObject({
        problems: [],
        sealed_through: '2026-03-02',
      });
      expect(await s.hold(cases['after-cut-off'].auth)).toMatchObject({ business_date: '2026-03-03' });

      for (const name of ['held', 'detailed'])
        expect((await s.commit(cases[name].auth)).ResponseCode).toBe('00');
      const posted = { held: 1200, detailed: 15_480, 'in-parts': 0, credited: 2500, 'written-off': 3000 };
      for (const [name, cents] of Object.entries(posted))
        expect([name, await f.posted(name)]).toEqual([name, cents]);
      const [account] = await s.rows('accounts', { reference: 'detailed' });
      expect(Object.values(JSON.parse(s.vault.open(account.customer)))).toEqual(
        expect.arrayContaining(Object.values(details)),
      );

      const again = {
        type: 'settlement.reconcile',
        path: newFile(files['march-03.csv']),
        date: '2026-03-03',
      };
      await s.service.perform({ name: 'fay', permissions: ['finance'] }, again);
      expect(await report('settlement-files')).toMatchObject(reports['settlement-files']);
    }));

  test('has its people, alerts, freeze, erasure and barcodes', () =>
    withLedgerOf02(dialect, async (s, f, { reports, cases, users, password, tokens, barcodes }) => {
      const signedIn = [];
      for (const name of Object.keys(users)) {
        const body = new URLSearchParams({ name, password });
        const reply = await fetch(`${s.adminUrl}/sign-in`, { method: 'POST', body, redirect: 'manual' });
        if (reply.status === 303) signedIn.push(name);
      }
      expect(signedIn).toEqual(['ada', 'fay', 'abe', 'cy']);
      const statuses = {};
      for (const [name, token] of Object.entries(tokens))
        statuses[name] = (await s.api('GET', '/v1/accounts', undefined, bearing(token))).status;
      expect(statuses).toEqual({ maker: 200, 'made-by-maker': 200, checker: 200, revoked: 401 });
      expect((await s.api('GET', `/v1/approvals/${cases.waiting.approval_id}`)).body).toMatchObject({
        amount_cents: 70_000,
        requester: 'token:maker',
      });

      const velocity = (await f.report('cash-alerts')).filter(({ rule }) => rule === 'velocity');
      expect(velocity).toMatchObject(reports['cash-alerts']);
      const account = async (name) => (await s.api('GET', `/v1/accounts/${name}`)).body;
      expect([await account('frozen'), await account('erased')]).toMatchObject([
        { frozen_at: expect.stringMatching(/^2026-03-03/), erased_at: null },
        { frozen_at: null, erased_at: expect.stringMatching(/^2026-03-02/) },
      ]);
      const isApproved = async (name, more = {}) =>
        (await s.auth(cases[name].card, more)).ResponseCode === '00';
      expect([await isApproved('frozen'), await isApproved('erased')]).toEqual([false, false]);

      for (const [status, { id, number }] of Object.entries(barcodes)) {
        const shown = (await s.api('GET', `/v1/barcodes/${id}`)).body;
        expect(shown).toMatchObject({ status, number: status === 'issued' ? number : null });
        const scan = { PaymentType: 7, SourceAccount: { AccountNumber: number } };
        expect([status, await isApproved('barcodes', scan)]).toEqual([status, status === 'issued']);
      }
    }));

  test('has a retired number masked wherever it was in a source reference, and its seal holds', async () => {
    const { databaseUrl, now, settings, close, cases } = await ledgerOf02(dialect);
    const number = '9876543210';
    const old = connect({ url: databaseUrl, lockWaitMs: 1000 });
    const hash = (await existingVault(old.knex, settings.GDN_DATA_KEY ?? SANDBOX_DATA_KEY)).hashNumber(
      number,
    );
    await old.write(async ({ knex }) => {
      const [row] = await knex('account_numbers').where({ account_reference: 'held' });
      const columns = Object.keys(await knex('retired_numbers').columnInfo());
      const retired = { retired_at: 0, ...row, number_hash: hash, last4: '3210' };
      await knex('retired_numbers').insert(Object.fromEntries(columns.map((name) => [name, retired[name]])));
      for (const table of ['holds', 'calls', 'exceptions', 'settlement_lines'])
        for (const name of ['held', 'credited'])
          await knex(table)
            .where({ source_reference: cases[name].source })
            .update({ source_reference: `${name}-${number}` });
    });
    await old.close();
    await withService({ databaseUrl, clock: testClock(now), settings }, async (s) => {
      expect((await s.hold(cases.held.auth)).source_reference).toMatch(/^held-\*{4}3210~/);
      expect(dump(databaseUrl)).not.toContain(number);
      expect((await verify(s.database, { seal: close.seal })).problems).toEqual([]);
    });
  });

  test('is upgraded by gdn migrate alone', async () => {
    const fixture = await ledgerOf02(dialect);
    for (const command of ['migrate', `verify --seal ${fixture.close.seal}`])
      expect(await gdnOn(fixture, command, { GDN_MIGRATE: 'manual' })).toMatchObject({ code: 0 });
  });
});
