import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ACTIONS, Forbidden, InvalidFields, PERMISSIONS } from '../../src';
import { gdnOn } from '../support/cli';
import { onBothDatabases, ROOT } from '../support/environment';
import { financeOf, settlementFile } from '../support/finance';
import { runSql } from '../support/locks';
import { useService } from '../support/service';

const ada = { name: 'ada', permissions: PERMISSIONS };

onBothDatabases('actions', (dialect) => {
  const s = useService({ dialect });
  const lastAudit = async () => {
    const { before, after, ...row } = await s.rows('report_audit').orderBy('id', 'desc').first();
    return { ...row, before: JSON.parse(before), after: JSON.parse(after) };
  };
  const upload = (path, text) => s.api('POST', path, text, { 'Content-Type': 'text/csv' });

  test.each(Object.keys(ACTIONS))('%s needs its permission, and a known shape', async (type) => {
    const permissions = PERMISSIONS.filter((each) => each !== ACTIONS[type].permission && each !== 'audit');
    await expect(s.service.perform({ name: 'eve', permissions }, { type })).rejects.toBeInstanceOf(Forbidden);
    await expect(s.service.perform(ada, { type, unheard_of: 1 })).rejects.toBeInstanceOf(InvalidFields);
  });

  test('leave the same audit row from the library, the API and the command line', async () => {
    const { reference } = await s.account();
    const ways = {
      blocked: (status) =>
        s.service.perform(ada, { type: 'account.change', account_reference: reference, status }),
      closed: (status) => s.api('PATCH', `/v1/accounts/${reference}`, { status }, { 'X-Actor': 'ada' }),
      active: (status) => gdnOn(s, `accounts set ${reference} --status ${status} --actor ada`),
    };
    let before = 'active';
    for (const [status, change] of Object.entries(ways)) {
      await change(status);
      expect(await lastAudit()).toMatchObject({
        ...(status === 'closed' ? { actor: 'api', claimed_actor: 'ada' } : { actor: 'ada' }),
        action: 'account.update',
        account_reference: reference,
        before: { status: before },
        after: { status },
      });
      before = status;
    }
  });

  test('take a name in UTF-8, and permissions only as a list', async () => {
    await s.api('PUT', '/v1/programs/zoe', {}, { 'X-Actor': Buffer.from('Zoë').toString('latin1') });
    expect((await lastAudit()).claimed_actor).toBe('Zoë');
    await expect(
      s.service.perform(
        { name: 'eve', permissions: 'no-admin' },
        { type: 'program.save', program_number: 'x' },
      ),
    ).rejects.toBeInstanceOf(Forbidden);
    expect((await s.api('POST', '/v1/settlements/99/withdraw', { note: 'Gone' })).status).toBe(404);
  });

  test('audit that a personal detail changed, and never what it was', async () => {
    const { reference } = await s.account();
    await s.service.perform(ada, {
      type: 'account.change',
      account_reference: reference,
      last_name: 'Byron',
    });
    expect((await lastAudit()).after).toEqual({ last_name: '(changed)' });
    expect(JSON.stringify(await s.rows('report_audit'))).not.toMatch(/Byron|Example|02134/);
  });

  test('mask a reason once, so that a repeat matches whichever way it comes', async () => {
    const body = { amount_cents: 5, reason: 'Order 4111111111111111-2026-0042' };
    const first = await s.api('POST', '/v1/accounts/sandbox-blocked/adjustments', body, {
      'Idempotency-Key': 'once',
    });
    expect(first.body.reason).toBe('Order ****1111-2026-0042');
    const again = {
      type: 'account.adjust',
      account_reference: 'sandbox-blocked',
      idempotency_key: 'once',
      ...body,
    };
    expect((await s.service.perform(ada, again)).posted_cents).toBe(5);
  });

  test("audit a card that is added, and leave the sandbox's key alone", async () => {
    const { reference } = await s.account();
    await s.api('PATCH', `/v1/accounts/${reference}`, {
      account_number: '4510620000009911',
      customer_reference: '123-45-6789',
    });
    expect((await lastAudit()).after).toEqual({ added_number_last4: '9911', customer_reference: '****6789' });
    await expect(
      s.service.perform(ada, { type: 'keys.rotate', data_keys: ['ab'.repeat(32)] }),
    ).rejects.toThrow('fixed');
  });

  test('audit money with its figures before and after', async () => {
    const { reference, card } = await s.account({ opening_balance_cents: 700 });
    await s.service.perform(ada, {
      type: 'account.adjust',
      account_reference: reference,
      idempotency_key: 'k',
      amount_cents: -200,
      reason: 'Spent',
    });
    expect(await lastAudit()).toMatchObject({ before: { posted_cents: 700 }, after: { posted_cents: 500 } });
    await s.commit(await s.auth(card), { Amount: '21' });
    const [{ id }] = await s.exceptions({ reference });
    await s.service.perform(ada, {
      type: 'exception.resolve',
      exception_id: id,
      resolution: 'credit',
      amount_cents: 2100,
      note: 'Paid',
    });
    expect(await lastAudit()).toMatchObject({
      account_reference: reference,
      before: { status: 'open', credited_cents: 0 },
      after: { status: 'resolved', credited_cents: 2100 },
    });
  });

  test('change nothing if their audit row cannot be written', async () => {
    const { reference } = await s.account();
    await runSql(s.databaseUrl, 'alter table audit rename column after_values to gone');
    const results = await Promise.allSettled([
      s.service.perform(ada, { type: 'account.change', account_reference: reference, status: 'blocked' }),
      s.service.perform(ada, {
        type: 'account.adjust',
        account_reference: reference,
        idempotency_key: 'lost',
        amount_cents: 5,
        reason: 'Gift',
      }),
    ]);
    await runSql(s.databaseUrl, 'alter table audit rename column gone to after_values');
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
    expect((await s.api('GET', `/v1/accounts/${reference}`)).body).toMatchObject({
      status: 'active',
      posted_cents: 0,
    });
  });

  test('record a remittance by the API, once', async () => {
    const remit = async (body) =>
      (await s.api('POST', '/v1/remittances', { reference: 'ACH-1', amount_cents: 500, ...body })).status;
    expect([
      await remit(),
      await remit(),
      await remit({ fee_cents: 1 }),
      await remit({ reference: 'ach 1' }),
      await remit({ reference: 'x', date: '2999-01-01' }),
    ]).toEqual([201, 200, 422, 409, 422]);
  });

  test('try, record and withdraw a settlement file by the API', async () => {
    const text = readFileSync(settlementFile([[await financeOf(s).paid('20'), '25']]), 'utf8').replace(
      'amount',
      'Gross',
    );
    const path = '/v1/settlements?date=2026-03-01&name=march.csv&map=amount=Gross';
    expect(await upload(`${path}&dry_run=true`, text)).toMatchObject({
      status: 200,
      body: { findings: [{ kind: 'amount_differs', exception_id: null }] },
    });
    const { status, body } = await upload(path, text);
    expect([status, (await upload(path, text)).status]).toEqual([201, 200]);
    expect((await upload(path, text.replace(',25', ',lots'))).body).toMatchObject({
      status: 422,
      errors: [{ field: expect.stringContaining('line 2') }],
    });
    expect((await upload(path, '')).body.detail).toBe('The file is empty');
    expect(
      (await s.api('POST', `/v1/settlements/${body.summary.file_id}/withdraw`, { note: 'Wrong' })).body
        .closed_count,
    ).toBe(1);
    expect(await lastAudit()).toMatchObject({ subject: 'march.csv', after: { status: 'withdrawn' } });
  });

  test('import accounts and replay events by the API', async () => {
    const text =
      'account_number,program_number,customer_reference,first_name,last_name,zip_code\n4510620000000011,1000,C-9,Ada,Example,02134';
    expect((await upload('/v1/imports', text)).body).toMatchObject({ rows: 1, added: 1 });
    await s.auth('4510620000000011');
    const [{ id }] = (await s.api('GET', '/v1/events')).body.data;
    expect((await s.api('POST', '/v1/events/replay', { ids: [id] })).body).toEqual({ queued_count: 1 });
    expect((await s.api('POST', '/v1/events/replay', {})).status).toBe(422);
  });
});

test('no route or command writes for itself', () => {
  const writes =
    /writer\.submit\(|database\.write\(|auditedWrite\(|\b(saveAccounts|saveProgram|withdrawFile|replayEvents|rewrapKeys)\(/;
  const files = readdirSync(join(ROOT, 'src'), { recursive: true })
    .filter((name) => /^(cli|surfaces)\/.*\.tsx?$|^features\/.*(pages?|commands?|tasks)\.tsx?$/.test(name))
    .map((name) => join('src', name));
  expect(files.length).toBeGreaterThan(30);
  expect(files.filter((file) => writes.test(readFileSync(join(ROOT, file), 'utf8')))).toEqual([]);
});
