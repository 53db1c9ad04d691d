import { randomUUID } from 'node:crypto';
import { eraseAccount } from '../../../src/features/compliance/erasure/erase-account';
import { gdnOn } from '../../support/cli';
import { dump } from '../../support/dump';
import { newFile, onBothDatabases, times } from '../../support/environment';
import { DAY, useService } from '../../support/service';
import { post } from '../../support/wire';

const ada = { name: 'ada', permissions: ['accounts', 'compliance', 'adjustments'] };

onBothDatabases('freezes and erasure', (dialect) => {
  const s = useService({ dialect, settings: { GDN_INBOX_API_KEY: 'key', GDN_APPROVAL_ABOVE: '100' } });
  const act = (verb, { reference }, more = {}) =>
    s.service.perform(ada, {
      type: `account.${verb}`,
      account_reference: reference,
      note: 'Case 1',
      ...more,
    });
  const adjust = ({ reference }, amount_cents) =>
    s.service.perform(ada, {
      type: 'account.adjust',
      account_reference: reference,
      amount_cents,
      reason: 'Sweep',
      idempotency_key: randomUUID(),
    });
  const load = (text) => s.service.perform(ada, { type: 'accounts.import', path: newFile(text) });
  const audited = ({ reference }, action) => s.rows('report_audit', { subject: reference, action });
  const notify = (accountIdentifier, count = 1) => {
    const events = times(count, () => ({
      eventIdentifier: randomUUID(),
      eventType: 'userUpdate',
      user: { lastName: 'Lovelace' },
    }));
    return post(
      new URL('/webhooks', s.url).href,
      JSON.stringify({ accounts: [{ accountIdentifier, events }] }),
      {
        headers: { 'Content-Type': 'application/json', 'x-api-key': 'key' },
      },
    );
  };
  const stillNamed = async () =>
    (await s.rows('events', { type: 'greendot.userUpdate' }))
      .map(({ body }) => JSON.parse(s.vault.open(body)).data[0].payload)
      .filter((payload) => !payload.erased || payload.user)
      .map((payload) => payload.accountIdentifier);

  test("erasure changes no answer to a call that named the card and another's deposit, or its own", async () => {
    const [gone, other] = [
      await s.account({ account_number: '4510620000007301' }),
      await s.account({ account_number: '4510620000007302' }),
    ];
    const [own, held, paid] = [await s.auth(gone.card), await s.auth(other.card), await s.auth(other.card)];
    await s.commit(paid);
    await s.void(own);
    const wrong = { TargetAccount: { AccountNumber: gone.card } };
    const answers = async () =>
      [await s.commit(held, wrong), await s.void(paid, wrong), await s.void(own)].map(
        (reply) => reply.ResponseText,
      );
    const [before, balance] = [await answers(), await s.balance(other)];
    const exceptions = (await s.exceptions(other)).length;
    await s.change(gone, { status: 'closed' });
    await act('erase', gone);
    await s.replay(own, { Amount: '1' });
    expect((await s.rows('calls').orderBy('id', 'desc').first()).target_hash).toBeNull();
    expect(await answers()).toEqual(before);
    expect(await s.exceptions(other)).toHaveLength(exceptions);
    expect(await s.rows('calls', { target_hash: s.vault.hashNumber(gone.card) })).toEqual([]);
    await s.account({ account_number: gone.card });
    expect([await answers(), await s.balance(other)]).toEqual([before, balance]);
  });

  test('an import brings back no retired card, nor by it an erased customer', async () => {
    const account = await s.account({ account_number: '4510620000007401', customer_reference: 'ret' });
    await s.change(account, { account_number: '4510620000007402' });
    await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/7401`);
    const row = `account_number,program_number,customer_reference,first_name,last_name,zip_code\n${account.card},1000,ret,A,B,02134\n`;
    expect(await load(row)).toMatchObject({ added: 0, updated: 1 });
    expect((await s.auth(account.card)).ResponseCode).toBe('20');
    for (const note of ['Case 1', 'Case 2']) await act('freeze', account, { note });
    expect(await audited(account, 'account.freeze')).toHaveLength(2);
    await act('unfreeze', account);
    await s.change(account, { status: 'closed' });
    await act('erase', account);
    expect(await load(row)).toMatchObject({ added: 0, skipped: 1 });
  });

  for (const [lastHolder, card] of [
    ['erased', '4510620000007501'],
    ['live', '4510620000007601'],
  ])
    test(`an erased customer's row changes no other account, when the ${lastHolder} one had their card last`, async () => {
      const first = await s.account({ account_number: card, customer_reference: `first-${lastHolder}` });
      await s.change(first, { account_number: `${card.slice(0, -1)}2` });
      await s.api('DELETE', `/v1/accounts/${first.reference}/numbers/${card.slice(-4)}`);
      const second = await s.account({ account_number: card, customer_reference: `second-${lastHolder}` });
      const [gone, live, customer] =
        lastHolder === 'erased' ? [second, first, 'second'] : [first, second, 'first'];
      await s.change(gone, { status: 'closed' });
      await act('erase', gone);
      const shown = async () => (await s.api('GET', `/v1/accounts/${live.reference}`)).body;
      const before = await shown();
      const row = `account_number,program_number,customer_reference,last_name\n${card},1000,${customer}-${lastHolder},Gone\n`;
      expect([await load(row), await shown()]).toMatchObject([{ updated: 0, skipped: 1 }, before]);
    });

  test('a frozen account keeps its cards', async () => {
    const account = await s.account({ account_number: '4510620000007701' });
    await act('freeze', account);
    await s.change(account, { account_number: '4510620000007702' });
    const { body } = await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/7701`);
    expect(body.detail).toMatch(/frozen/);
  });

  test('a freeze outlasts imports and updates that race it, and a repeat changes nothing', async () => {
    const account = await s.account({ status: 'blocked' });
    const blocked = await s.auth(account.card);
    const results = await Promise.all([
      act('freeze', account),
      load(`account_reference,status\n${account.reference},active\n`),
      s.change(account, { city: 'Boston' }),
      act('freeze', account),
    ]);
    expect([results[0].changed, results[3].changed].sort()).toEqual([false, true]);
    await s.change(account, { status: 'active', city: 'Salem' });
    expect((await s.auth(account.card)).ResponseCode).toBe(blocked.ResponseCode);
    expect(await audited(account, 'account.freeze')).toHaveLength(1);
    const lifted = await s.api('POST', `/v1/accounts/${account.reference}/unfreeze`, { note: 'Cleared' });
    expect(lifted.body).toMatchObject({ changed: true, account: { frozen_at: null } });
    expect((await s.auth(account.card)).ConfirmationID).toBeDefined();
    expect((await s.api('POST', '/v1/accounts/nobody/freeze', { note: 'x' })).status).toBe(404);
  });

  test("the console's form freezes, for compliance only", async () => {
    const account = await s.account({ max_cents: 500 });
    await s.change(account, { max_cents: 'program' });
    const send = (path, cookie, form = undefined) =>
      fetch(s.adminUrl + path, {
        redirect: 'manual',
        headers: { cookie },
        ...(form && { method: 'POST', body: new URLSearchParams(form) }),
      });
    const as = async (name) =>
      (await send('/sign-in', '', { name, password: 'sandbox' })).headers.getSetCookie()[0].split(';')[0];
    const [admin, support, path] = [await as('admin'), await as('support'), `/accounts/${account.reference}`];
    const page = async (cookie) => (await send(path, cookie)).text();
    const [, form_token] = /name="form_token" value="([^"]+)"/.exec(await page(admin));
    expect(await page(support)).not.toContain('Freeze account');
    expect((await send(`${path}/freeze`, support, { form_token, note: 'x' })).status).toBe(403);
    const [note] = (
      await send(`${path}/freeze`, admin, { form_token, form: 'freeze', note: '' })
    ).headers.getSetCookie();
    expect(await page(`${admin}; ${note.split(';')[0]}`)).toContain('Reason is empty');
    expect((await send(`${path}/freeze`, admin, { form_token, note: 'Case 2' })).status).toBe(303);
    expect(await page(admin)).toMatch(/Frozen since[\s\S]*\$5\.00 → program[\s\S]*Unfreeze account/);
  });

  test('erasure names all that is in its way', async () => {
    const account = await s.account();
    await s.commit(await s.auth(account.card));
    await s.commit(await s.auth(account.card), { Amount: '21' });
    await act('freeze', account);
    await expect(adjust(account, 20_000)).rejects.toThrow('second person');
    await expect(act('erase', account)).rejects.toThrow(
      /not closed; it is frozen; it holds \$20.00; \$20.00 is pending; it has open exceptions \(\d+\); it has approvals/,
    );
  });

  test('erasure leaves no hash in the database, and late calls are answered as before', async () => {
    const [account, other] = [await s.account(), await s.account()];
    const paid = await s.auth(account.card, {
      SourceAccount: { AccountNumber: '7'.repeat(30), AccountType: 4 },
    });
    const committed = await s.commit(paid);
    const declined = await s.auth(account.card, { Amount: '5000' });
    const voided = await s.auth(account.card);
    await s.void(voided);
    await s.void(await s.auth(other.card), {
      TargetAccount: { AccountNumber: account.card, AccountType: 2 },
    });
    await adjust(account, -2000);
    await s.change(account, { status: 'closed' });
    const where = { account_reference: account.reference };
    const { customer } = await s.rows('accounts', { reference: account.reference }).first();
    const secrets = [s.vault.hashNumber(account.card), s.vault.hashNumber('7'.repeat(30)), customer];
    const left = () => ((text) => secrets.filter((secret) => text.includes(secret)))(dump(s.databaseUrl));
    const entries = await s.rows('entries').orderBy('id');
    expect(left()).toEqual(secrets);

    const { body } = await s.api('POST', `/v1/accounts/${account.reference}/erase`, { note: 'Asked' });
    expect(body).toMatchObject({
      changed: true,
      log_cleared: dialect === 'sqlite',
      needs_vacuum: dialect === 'postgres',
      account: { first_name: null, zip_code: null, numbers_last4: [], erased_at: expect.any(String) },
    });
    expect([left(), await s.rows('account_names', where)]).toEqual([[], []]);
    expect(await s.rows('entries').orderBy('id')).toEqual(entries);

    expect(await s.replay(paid)).toMatchObject({
      ResponseCode: paid.ResponseCode,
      ConfirmationID: paid.ConfirmationID,
      Customer: { LastName: 'Erased' },
    });
    expect((await s.replay(declined)).ResponseCode).toBe(declined.ResponseCode);
    expect((await s.commit(paid)).ConfirmationID).toBe(committed.ConfirmationID);
    for (const call of [voided, declined, paid]) expect((await s.void(call)).status).toBe(200);
    expect([left(), (await s.rows('holds', where)).length]).toEqual([[], 2]);
    expect((await act('erase', account)).changed).toBe(false);
    expect(await audited(account, 'account.erase')).toHaveLength(1);
  });

  test('a late commit goes to finance, who can credit it and pay it out', async () => {
    const account = await s.account();
    const auth = await s.auth(account.card);
    s.clock.advance(DAY);
    await s.writer.submit({ type: 'expire', at: s.clock(), confirmationId: auth.ConfirmationID });
    await s.change(account, { status: 'closed' });
    await act('erase', account);
    expect((await s.commit(auth)).ResponseCode).toBe('01');
    const [{ id }] = await s.exceptions(account);
    const credit = await s.api('POST', `/v1/exceptions/${id}/resolution`, {
      resolution: 'credit',
      note: 'Paid',
    });
    expect(credit.status).toBe(200);
    expect((await s.exceptions(account)).map(({ detail }) => detail)).toContain(
      'The account is closed and erased',
    );
    expect(await adjust(account, -2000)).toMatchObject({ posted_cents: 0 });
  });

  test('no import or update restores it', async () => {
    const account = await s.account({
      status: 'closed',
      account_number: '4000000000051234',
      customer_reference: 'C9',
    });
    await act('erase', account);
    const heading =
      'account_reference,account_number,program_number,customer_reference,first_name,last_name,zip_code,status,opening_balance';
    const rest = '1000,C9,Ada,Example,02134,active';
    for (const row of [
      `${account.reference},${account.card},${rest},5`,
      `,${account.card},${rest},5`,
      `${account.reference},,1000,C9,,,,closed,`,
    ])
      expect(await load(`${heading}\n${row}\n`)).toMatchObject({
        rows: 1,
        skipped: 1,
        added: 0,
        opening_cents: 0,
      });
    expect(await load(`${heading}\n,4000000000059999,${rest},\n`)).toMatchObject({ skipped: 0, added: 1 });
    const path = `/v1/accounts/${account.reference}`;
    expect((await s.api('PUT', path, { first_name: 'Ada' })).body.detail).toContain('was erased');
    expect((await s.api('GET', path)).body).toMatchObject({
      status: 'closed',
      first_name: null,
      posted_cents: 0,
    });
    expect(
      await s.rows('account_numbers', { last4: '1234', number_hash: s.vault.hashNumber(account.card) }),
    ).toEqual([]);
  });

  test('notifications are stripped, later ones too, and a second run finishes a half-done one', async () => {
    const [account, theirs] = [await s.account({ status: 'closed' }), randomUUID()];
    await notify(account.card, 150);
    for (const identifier of [account.reference, theirs, 'someone-else']) await notify(identifier);
    let writes = 0;
    const database = {
      ...s.database,
      write: (work) => (++writes > 2 ? Promise.reject(new Error('Cut short')) : s.database.write(work)),
    };
    const erasure = { reference: account.reference, note: 'Asked', identifiers: [] };
    await expect(eraseAccount({ ...s, database }, erasure, { at: 0, actor: 'ada' })).rejects.toThrow(
      'Cut short',
    );
    expect(await stillNamed()).toContain(account.card);

    const { stdout } = await gdnOn(
      s,
      `accounts erase ${account.reference} --note Again --green-dot-identifiers ${theirs}`,
    );
    expect(stdout).toContain('was already erased; 52 notifications stripped');
    for (const identifier of [account.reference, theirs.toUpperCase()])
      expect((await notify(identifier)).status).toBe(200);
    expect(await stillNamed()).toEqual(['someone-else']);
    await expect(act('erase', account, { green_dot_identifiers: ['sandbox-active'] })).rejects.toThrow(
      'another account',
    );
  });
});
