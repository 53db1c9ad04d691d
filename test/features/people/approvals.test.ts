import { randomUUID } from 'node:crypto';
import { PERMISSIONS } from '../../../src';
import { gdnOn } from '../../support/cli';
import { onBothDatabases, tally, times } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, startService, testClock, useService } from '../../support/service';

onBothDatabases('above $100', (dialect) => {
  const settings = { GDN_APPROVAL_ABOVE: '100' };
  const s = useService({ dialect, settings, clock: testClock(new Date().toISOString()) });
  const tokens = {};
  let other;
  const make = async (name, maker = 'root') =>
    (tokens[name] = (
      await s.service.perform(
        { name: maker, permissions: PERMISSIONS },
        { type: 'token.create', name, permissions: PERMISSIONS },
      )
    ).token);
  beforeAll(async () => {
    other = await startService({ databaseUrl: s.databaseUrl, settings, clock: s.clock });
    for (const name of ['ann', 'bob', 'cy']) await make(name);
  });
  afterAll(() => other.close());

  const as = (name, path, body, headers = {}, node = s) =>
    node.api('POST', `/v1${path}`, body, { Authorization: `Bearer ${tokens[name]}`, ...headers });
  const adjust = ({ reference }, amount_cents, key = randomUUID(), name = 'ann') =>
    as(
      name,
      `/accounts/${reference}/adjustments`,
      { amount_cents, reason: 'Correction' },
      { 'Idempotency-Key': key },
    );
  const decide = (name, { body }, verb = 'approve', node = s) =>
    as(name, `/approvals/${body.approval_id}/${verb}`, { note: 'Checked' }, {}, node);
  const posted = async (account) => (await s.balance(account)).posted_cents;

  test('an adjustment waits for someone else, is one request however often it is sent, and posts once', async () => {
    const account = await s.account();
    expect((await adjust(account, 10_000)).status).toBe(201);
    const [request, again] = await Promise.all(times(2, () => adjust(account, 10_001, 'large')));
    expect([request.status, again.body.approval_id, await posted(account)]).toEqual([
      202,
      request.body.approval_id,
      10_000,
    ]);
    expect(await s.rows('events', { type: 'approval.requested' })).toHaveLength(1);
    expect((await decide('ann', request)).body.code).toBe('same_person');

    const replies = await Promise.all(
      times(6, (index) => decide(index % 2 ? 'bob' : 'cy', request, 'approve', index % 3 ? s : other)),
    );
    expect(tally(replies.map(({ status }) => status))).toEqual({ 200: 1, 409: 5 });
    expect([(await adjust(account, 10_001, 'large')).status, await posted(account)]).toEqual([201, 20_001]);
    expect(
      await s.rows('report_audit', { action: 'account.adjust' }).orderBy('id', 'desc').first(),
    ).toMatchObject({
      actor: 'ann',
      approved_by: replies.find(({ status }) => status === 200).body.decided_by,
    });
  });

  test('a yes and a no that race have one winner, and the money follows it', async () => {
    for (let round = 0; round < 6; round++) {
      const account = await s.account();
      const request = await adjust(account, 50_000);
      const [yes, no] = await Promise.all([decide('bob', request), decide('cy', request, 'reject', other)]);
      expect([[yes.status, no.status].sort(), await posted(account)]).toEqual([
        [200, 409],
        yes.status === 200 ? 50_000 : 0,
      ]);
    }
  });

  test('it is checked again when it is approved', async () => {
    const account = await s.account({ opening_balance_cents: 10_000 });
    await adjust(account, 10_000);
    const request = await adjust(account, -20_000);
    await adjust(account, -1);
    expect((await decide('bob', request)).body.code).toBe('insufficient_funds');
    await adjust(account, 1);
    expect((await decide('bob', request)).body.status).toBe('approved');

    await make('leaver');
    const orphan = await adjust(account, 20_000, 'orphan', 'leaver');
    await s.api('DELETE', '/v1/tokens/leaver');
    expect([(await decide('bob', orphan)).status, await posted(account)]).toEqual([409, 0]);
  });

  test('a resolution is approved only for the amount that was asked', async () => {
    const [f, account] = [financeOf(s), await s.account()];
    const auth = await f.paid('20', {}, account.card);
    const { file_id } = await f.settle([[auth, '320']]);
    const [{ id }] = await s.exceptions(account);
    const credit = () =>
      as('ann', `/exceptions/${id}/resolution`, { resolution: 'credit', note: 'In the file' });
    const request = await credit();
    await f.settle([[auth, '920']], { replaces: [file_id] });
    expect((await decide('bob', request)).body.code).toBe('already_decided');
    expect((await decide('bob', await credit())).body).toMatchObject({
      status: 'approved',
      amount_cents: 90_000,
      account_reference: account.reference,
    });
    expect(await posted(account)).toBe(92_000);
  });

  test('a command waits too, though it was not given the setting', async () => {
    const { stdout } = await gdnOn(s, 'remittance record --reference ACH-9 --amount 90 --fee 20 --actor dee');
    const [, id] = /approval (\d+)/.exec(stdout);
    expect((await gdnOn(s, `approvals approve ${id} --note Mine --actor Dee`)).code).toBe(1);
    expect(await s.rows('remittances')).toEqual([]);
    await decide('bob', { body: { approval_id: id } });
    expect(await s.rows('remittances')).toMatchObject([{ amount_cents: 9000, fee_cents: 2000 }]);
  });

  test('neither another X-Actor nor a token of their own makes someone a second person', async () => {
    const remit = { reference: 'ACH-10', amount_cents: 50_000 };
    const { approval_id } = (await s.api('POST', '/v1/remittances', remit, { 'X-Actor': 'one' })).body;
    expect(
      (await s.api('POST', `/v1/approvals/${approval_id}/approve`, { note: 'Fine' }, { 'X-Actor': 'two' }))
        .status,
    ).toBe(403);
    await make('sock', 'admin');
    const request = await adjust(await s.account(), 50_000, 'sock', 'sock');
    const admin = { id: 'user:admin', name: 'admin', permissions: PERMISSIONS };
    await expect(
      s.service.perform(admin, {
        type: 'approval.approve',
        approval_id: request.body.approval_id,
        note: 'Fine',
      }),
    ).rejects.toThrow('Someone else');
  });

  test('an opening balance is no way around it, and nor is a node without the setting', async () => {
    const account = await s.account();
    const open = (cents) =>
      s.api('PATCH', `/v1/accounts/${account.reference}`, { opening_balance_cents: cents });
    expect([(await open(10_001)).body.detail, await posted(account)]).toEqual([
      expect.stringContaining('GDN_APPROVAL_ABOVE'),
      0,
    ]);
    expect([(await open(10_000)).status, await posted(account)]).toEqual([200, 10_000]);

    const statusWith = async (settings) => {
      const node = await startService({ databaseUrl: s.databaseUrl, settings, clock: s.clock });
      const { status } = await as(
        'ann',
        '/remittances',
        { reference: randomUUID(), amount_cents: 50_000 },
        {},
        node,
      );
      await node.close();
      return status;
    };
    expect([
      await statusWith({}),
      await statusWith({ GDN_APPROVAL_ABOVE: 'off' }),
      await statusWith(settings),
    ]).toEqual([202, 201, 202]);
  });

  test('a part of a large difference waits, and a later request for an exception replaces the earlier', async () => {
    const [f, account] = [financeOf(s), await s.account()];
    s.clock.advance(DAY);
    await f.settle([[await f.paid('20', {}, account.card), '420']]);
    const [{ id }] = await s.exceptions(account);
    const resolve = (fields) => as('ann', `/exceptions/${id}/resolution`, { note: 'In the file', ...fields });
    const part = await resolve({ resolution: 'credit', amount_cents: 10_000 });
    const writeOff = await resolve({ resolution: 'write-off' });
    expect([part.status, (await decide('bob', writeOff)).status]).toEqual([202, 200]);
    const undo = await as('ann', `/exceptions/${id}/reopen`, { undo_write_off: true, note: 'Wrong' });
    expect((await decide('bob', undo)).body).toMatchObject({
      status: 'approved',
      account_reference: account.reference,
    });
    expect([(await decide('bob', part)).body.code, await posted(account)]).toEqual(['already_decided', 2000]);
  });

  test("an adjustment's key stays with its request, also after a rejection", async () => {
    const account = await s.account();
    const request = await adjust(account, 50_000, 'kept');
    for (const cents of [60_000, 5000]) expect((await adjust(account, cents, 'kept')).status).toBe(409);
    await decide('bob', request, 'reject');
    expect((await adjust(account, 5000, 'kept')).status).toBe(409);
    expect((await adjust(account, 50_000, 'kept')).body).toMatchObject({
      status: 409,
      detail: expect.stringMatching(/rejected.*Checked/),
    });
  });

  test('an action that needs no approval replaces the request that waited', async () => {
    const [f, account] = [financeOf(s), await s.account()];
    const remit = (amount_cents) => as('ann', '/remittances', { reference: 'TYPO', amount_cents });
    const typo = await remit(90_000);
    await remit(9000);
    await s.commit(await s.auth(account.card, { Amount: '200' }), { OriginalConfirmationID: 'LOST' });
    const [exception] = await s.exceptions(account);
    const credit = await as('ann', `/exceptions/${exception.id}/resolution`, {
      resolution: 'credit',
      note: 'Paid',
    });
    await f.resolve(exception, 'dismiss');
    await f.reopen(exception);
    for (const request of [typo, credit])
      expect((await decide('bob', request)).body.code).toBe('already_decided');
  });

  test("a remittance's files are checked again when it is approved", async () => {
    const f = financeOf(s);
    s.clock.advance(DAY);
    const { file_id } = await f.settle([[await f.paid('200'), '200']]);
    const request = await as('ann', '/remittances', {
      reference: 'W-1',
      amount_cents: 20_000,
      file_ids: [file_id],
    });
    await s.service.perform(
      { name: 'ann', permissions: PERMISSIONS },
      { type: 'settlement.withdraw', file_id, note: 'Wrong' },
    );
    expect(JSON.stringify((await decide('bob', request)).body)).toMatch(/no longer counts/);
    expect(await s.rows('remittances', { reference: 'W-1' })).toEqual([]);
  });

  test('a remittance keeps the day on which it was entered, and needs a requester who still may ask', async () => {
    const finance = { id: 'user:finance', name: 'finance', permissions: PERMISSIONS };
    const remit = { type: 'remittance.record', reference: 'ACH-11', amount_cents: 50_000 };
    const { approval } = await s.service.perform(finance, remit).catch((error) => error);
    await as('ann', '/remittances', { reference: 'SAME-DAY', amount_cents: 1 });
    s.clock.advance(3 * DAY);
    const approveAs = async (role) => {
      await s.api('PATCH', '/v1/users/finance', { role });
      return (await decide('bob', { body: { approval_id: approval.id } })).status;
    };
    expect([await approveAs('support'), await approveAs('finance')]).toEqual([409, 200]);
    const dateOf = async (reference) => (await s.rows('remittances', { reference }).first()).business_date;
    expect(await dateOf('ACH-11')).toBe(await dateOf('SAME-DAY'));
  });

  test('a request lapses after a week', async () => {
    const request = await adjust(await s.account(), 50_000);
    s.clock.advance(7 * DAY);
    expect((await decide('bob', request)).body.code).toBe('approval_lapsed');
    expect((await s.api('GET', '/v1/approvals?status=pending')).body.data).toEqual([]);
    expect((await s.api('GET', `/v1/approvals/${request.body.approval_id}`)).body.status).toBe('lapsed');
  });
});
