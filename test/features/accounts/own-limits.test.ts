import { spawnSync } from 'node:child_process';
import { GDN, gdnOn } from '../../support/cli';
import { newFile, onBothDatabases } from '../../support/environment';
import { useService } from '../../support/service';

const ada = { name: 'ada', permissions: ['accounts'] };

onBothDatabases("an account's own limits and numbers", (dialect) => {
  const s = useService({ dialect });
  const patch = ({ reference }, body) => s.api('PATCH', `/v1/accounts/${reference}`, body);

  test("replace the program's, outlast an import, and are audited", async () => {
    const account = await s.account();
    const code = async () => (await s.auth(account.card, { Amount: '2000' })).ResponseCode;
    const declined = await code();
    const own = { max_cents: null, daily_count: 5 };
    expect((await patch(account, own)).body.own_limits).toEqual(own);
    const path = newFile(`account_reference,last_name\n${account.reference},Byron\n`);
    expect(await s.service.perform(ada, { type: 'accounts.import', path })).toMatchObject({ updated: 1 });
    expect(await code()).not.toBe(declined);

    for (let time = 0; time < 2; time++)
      expect((await patch(account, { max_cents: 'program' })).body.own_limits).toEqual({ daily_count: 5 });
    expect(await code()).toBe(declined);
    const rows = await s
      .rows('report_audit', { subject: account.reference, action: 'account.update' })
      .orderBy('id');
    expect(rows).toHaveLength(3);
    expect([rows[2].before, rows[2].after]).toEqual(['{"max_cents":null}', '{"max_cents":"program"}']);
  });

  test('refuse a bad value, and a minimum above the maximum from either side', async () => {
    const program = await s.program({ min_cents: 100, max_cents: 5000 });
    const account = await s.account({ program_number: program });
    for (const body of [{ min_cents: 5001 }, { max_cents: 99 }, { daily_count: -1 }, { max_cents: 'none' }]) {
      const reply = await patch(account, body);
      expect([reply.status >= 400, JSON.stringify(reply.body)]).toEqual([
        true,
        expect.stringContaining(Object.keys(body)[0]),
      ]);
    }
    expect((await patch(account, { min_cents: 4000 })).status).toBe(200);
    await expect(s.program({ max_cents: 3000 }, program)).rejects.toThrow(`for account ${account.reference}`);
  });

  test('a card is retired by its whole number where two end alike', async () => {
    const account = await s.account({ account_number: '4000000000017777' });
    await s.change(account, { account_number: '4000000000027777' });
    const path = `/v1/accounts/${account.reference}/numbers`;
    const retire = (account_number) => s.api('POST', `${path}/retire`, { account_number });
    expect((await s.api('DELETE', `${path}/7777`)).body.detail).toContain('give the whole number');
    expect((await retire('4111111111111111')).body.detail).toBe('The account does not have that number');
    expect((await retire('4000 0000 0001 7777')).body).toMatchObject({
      account_last4: '7777',
      numbers_last4: ['7777'],
    });
    expect((await s.auth('4000000000017777')).ConfirmationID).toBeUndefined();
    expect((await s.auth('4000000000027777')).ConfirmationID).toBeDefined();
    expect((await retire('4000000000027777')).body.detail).toContain('only number');
  });

  if (dialect === 'sqlite')
    test('the command line sets limits, and reads a card number from standard input', async () => {
      const account = await s.account({ min_cents: 500 });
      await s.change(account, { account_number: '4000000000038888' });
      const set = await gdnOn(
        s,
        `accounts set ${account.reference} --min program --max none --daily-amount 25`,
      );
      expect(set.stdout).toMatch(/own_limits +max none, daily-amount \$25\.00\n/);
      const { stdout } = spawnSync(
        process.execPath,
        [GDN, 'accounts', 'retire-number', account.reference, '--sandbox'],
        {
          input: `${account.card}\n`,
          encoding: 'utf8',
          env: { ...process.env, GDN_DATABASE_URL: s.databaseUrl },
        },
      );
      expect(stdout).toMatch(/numbers_last4 +8888\n/);
    });
});
