import { copyFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gdn, gdnOn } from '../../support/cli';
import { copyOf, coreFile, PostingsCore } from '../../support/core';
import { eventually, newDatabaseUrl, newFile, newFolder, onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { testClock, withService } from '../../support/service';

const now = () => testClock(new Date().toISOString());
const ADMIN = { name: 'ada', permissions: ['admin', 'read'] };

onBothDatabases('a restore', (dialect) => {
  test('gives no number out twice, ends sessions and requests, and says what it lost', async () => {
    const [clock, core] = [now(), new PostingsCore()];
    const account = {
      account_reference: 'A1',
      customer_reference: 'C1',
      first_name: 'Ada',
      last_name: 'Example',
      zip_code: '02134',
    };
    const options = {
      clock,
      decide: ({ account_number }) => ({ approved: true, ...(account_number && { account }) }),
    };
    const onDemand = (s) => s.auth('4510620000000011', { ProgramNumber: 'CORE' });
    const { databaseUrl, held } = await withService({ dialect, ...options }, async (s) => {
      await s.program({ accounts_from: 'core' }, 'CORE');
      await fetch(`${s.adminUrl}/sign-in`, {
        method: 'POST',
        body: new URLSearchParams({ token: 'sandbox' }),
        redirect: 'manual',
      });
      await financeOf(s).settle([[{ id: 'LARGE' }, '5000']]);
      await financeOf(s).takeAdvice({ id: 1 }, { account_reference: 'sandbox-active' });
      expect([await s.rows('sessions'), await s.rows('approvals')]).toMatchObject([
        [{}],
        [{ status: 'pending' }],
      ]);
      return { databaseUrl: s.databaseUrl, held: await s.auth() };
    });
    const backup = await copyOf(databaseUrl);

    const lost = await withService({ databaseUrl, ...options }, async (s) => {
      const [commit, other] = [await s.commit(held), await onDemand(s)];
      await s.commit(other);
      await financeOf(s).settle([[{ id: 'STRANGER' }, '7']], { replaces: [] });
      await gdnOn(s, 'accounts freeze sandbox-closed --note Case');
      await eventually(() =>
        expect(s.logLines()).toContainEqual(
          expect.objectContaining({ message: 'audit', action: 'account.freeze', subject: 'sandbox-closed' }),
        ),
      );
      await core.takeFrom(s);
      return { commit, other };
    });

    expect((await gdnOn({ databaseUrl: backup }, 'restore --done')).stdout).toContain(
      'lost all that happened from',
    );
    clock.set(new Date().toISOString());
    await withService({ databaseUrl: backup, ...options }, async (s) => {
      const f = financeOf(s);
      expect([await s.rows('sessions'), (await s.api('GET', '/v1/approvals/1')).body.status]).toEqual([
        [],
        'lapsed',
      ]);
      expect((await s.commit(held)).ConfirmationID).toBe(lost.commit.ConfirmationID);
      expect((await s.hold(held)).sequence).toBeGreaterThan(1e6);
      expect((await f.settle([[{ id: 'ANOTHER' }, '9000']], { replaces: [] })).file_id).toBeGreaterThan(1e6);
      expect((await f.resolve({ id: 2 }, 'credit', { account_reference: 'sandbox-active' })).status).toBe(
        404,
      );

      // Under another id or amount, the core could get lost money twice.
      await f.settle(
        [
          [{ source: 'only-a-source' }, '60'],
          [held, '15'],
        ],
        { replaces: [] },
      );
      const [large, ...small] = (await f.open()).slice(-3);
      const resolveEach = () =>
        Promise.all(
          small.map((each) =>
            each.kind === 'only_theirs'
              ? f.resolve(each, 'credit', { account_reference: 'sandbox-active' })
              : f.resolve(each, 'reverse'),
          ),
        );
      expect(await resolveEach()).toMatchObject([{ code: 'maybe_lost' }, { code: 'maybe_lost' }]);

      // The account was lost too.
      const { stdout } = await gdnOn(
        s,
        `core reconcile ${coreFile(core.rows())} --date ${core.rows()[0].date} --format json`,
      );
      const [{ exception_id: id, kind }, ...others] = JSON.parse(stdout).findings;
      expect((await gdnOn(s, 'restore --confirm --note Early')).stderr).toContain(`exception ${id}`);
      expect([kind, others, (await gdnOn(s, `exceptions resolve ${id} book --note Restored`)).code]).toEqual([
        'only_in_core',
        [],
        0,
      ]);
      expect((await s.commit(lost.other)).ResponseCode).toBe('00');
      expect((await onDemand(s)).Customer).toMatchObject({
        LastName: 'Example',
        CustomerReferenceNumber: 'C1',
      });
      expect(JSON.stringify((await s.api('POST', '/v1/deposits', { q: 'Ada Example' })).body)).toContain(
        'A1',
      );
      await core.takeFrom(s);
      expect([core.centsOf(), await f.posted('A1')]).toEqual([4000, 2000]);

      const said = async () =>
        [
          (await gdnOn(s, 'verify')).stdout,
          await (await fetch(s.adminUrl, { headers: { Authorization: 'Bearer sandbox' } })).text(),
        ].map((text) => text.includes('was restored from a backup'));
      expect([await said(), s.logText(), await s.metrics()]).toEqual([
        [true, true],
        expect.stringContaining('was restored'),
        expect.stringContaining('gdn_unconfirmed_restores 1'),
      ]);
      expect(
        (await s.service.perform(ADMIN, { type: 'restore.confirm', note: 'Frozen again' })).confirmed,
      ).toHaveLength(1);
      expect([await said(), (await gdnOn(s, 'restore --confirm --note Again')).code]).toEqual([
        [false, false],
        1,
      ]);
      expect((await resolveEach()).map((each) => each.resolution).sort()).toEqual(['credit', 'reverse']);
      expect(
        (await f.takeAdvice(large, { account_reference: 'sandbox-active' })).approval_id,
      ).toBeGreaterThan(1e6);
    });
  });

  test.each(['before', 'after'])(
    "a first try's void %s the booking does not cost the customer the second",
    async (when) => {
      const [clock, core] = [now(), new PostingsCore()];
      const till = { SourceAccount: { AccountReferenceNumber: 'one-till' } };
      const tieOut = (s) =>
        gdnOn(s, `core reconcile ${coreFile(core.rows())} --date ${financeOf(s).today()}`);
      const databaseUrl = await withService({ dialect, clock }, async (s) => {
        await s.commit(await s.auth());
        await core.takeFrom(s);
        await tieOut(s);
        return s.databaseUrl;
      });
      const backup = await copyOf(databaseUrl);
      const [first, second] = await withService({ databaseUrl, clock }, async (s) => {
        const tries = [await s.auth(undefined, till), await s.auth(undefined, till)];
        await s.commit(tries[1], till);
        await core.takeFrom(s);
        return tries;
      });
      await gdnOn({ databaseUrl: backup }, 'restore --done');
      clock.set(new Date().toISOString());

      await withService({ databaseUrl: backup, clock }, async (s) => {
        const f = financeOf(s);
        const confirm = () => gdnOn(s, 'restore --confirm --note Booked');
        expect((await confirm()).stderr).toContain('have not been tied out since the restore');
        if (when === 'before') await s.void(first, till);
        await tieOut(s);
        await f.takeAdvice((await f.open()).find(({ kind }) => kind === 'only_in_core'));
        if (when === 'after') await s.void(first, till);
        expect([(await confirm()).code, await f.posted()]).toEqual([0, 2000]);

        await f.settle([[second, '20']], { date: f.today() });
        const lacking = (await f.open()).find(({ kind }) => kind === 'settled_not_credited');
        expect((await f.offers(lacking))[0]).toBe('credit 2000');
      });
    },
  );
});

describe('a backup of SQLite', () => {
  const backup = join(newFolder(), 'backup.db');
  let databaseUrl;
  const holdsIn = (url) =>
    withService({ databaseUrl: url, clock: now() }, async (s) => [
      (await s.rows('holds')).length,
      (await s.rows('report_restores')).length,
    ]);

  beforeAll(() =>
    withService({ clock: now() }, async (s) => {
      await s.auth();
      await gdnOn(s, ['backup', backup]);
      await s.auth();
      ({ databaseUrl } = s);
    }),
  );

  test('stays a backup while it is only read, and is recognized when it is put in place by hand', async () => {
    const byHand = await newDatabaseUrl();
    copyFileSync(backup, byHand);
    expect(await gdnOn({ databaseUrl: byHand }, 'verify')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('This is a backup of'),
    });
    expect([await holdsIn(byHand), await holdsIn(byHand)]).toEqual([
      [1, 1],
      [1, 1],
    ]);
  });

  test('is not restored over a ledger in use, or from a file that is none', async () => {
    await withService({ databaseUrl, clock: now() }, async (s) => {
      expect(await gdn(['restore', backup, '--sandbox'], { GDN_DATABASE_URL: s.databaseUrl })).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('is in use'),
      });
    });
    for (const file of [newFile('posting_id'), newFile(''), join(newFolder(), 'none.db')])
      expect(await gdnOn({ databaseUrl }, ['restore', file])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('Nothing was restored'),
      });
    expect(await holdsIn(databaseUrl)).toEqual([2, 0]);
  });

  test('replaces the ledger and keeps it, even a damaged one', async () => {
    const { code, stdout } = await gdnOn({ databaseUrl }, ['restore', backup]);
    expect([code, await holdsIn(databaseUrl), await holdsIn(/is now (\S+)/.exec(stdout)[1])]).toEqual([
      0,
      [1, 1],
      [2, 0],
    ]);
    writeFileSync(databaseUrl, 'damaged'.repeat(1000));
    expect([(await gdnOn({ databaseUrl }, ['restore', backup])).code, await holdsIn(databaseUrl)]).toEqual([
      0,
      [1, 1],
    ]);
    expect(readdirSync(dirname(databaseUrl)).filter((name) => name.includes('partial'))).toEqual([]);
  });
});
