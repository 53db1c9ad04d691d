// What waits for a second person when nobody has set a threshold, and who counts as one.
import { randomUUID } from 'node:crypto';
import { AwaitingApproval, PERMISSIONS } from '../../../src';
import { financeOf } from '../../support/finance';
import { DAY, useService, withService } from '../../support/service';

const CLERK = { name: 'clerk', permissions: PERMISSIONS };

/** A file of one line, for a deposit that we never had. Gives its exception. */
async function stranger(s, dollars) {
  const [f, id] = [financeOf(s), `X${randomUUID().slice(0, 8).toUpperCase()}`];
  s.clock.advance(DAY);
  await f.settle([[{ id }, dollars]], { date: f.today() });
  return (await f.open()).find((each) => each.confirmation_id === id);
}

const credit = async (s, dollars, { reference }, more = {}) =>
  financeOf(s).resolve(await stranger(s, dollars), 'credit', { account_reference: reference, ...more });

describe('with no threshold set', () => {
  const s = useService();
  const posted = async (account) => (await s.balance(account)).posted_cents;

  test("one clerk's credit of over $1,000 waits, and so does a part of it", async () => {
    const account = await s.account();
    expect(await credit(s, '50000', account)).toMatchObject({ status: 'pending', amount_cents: 5_000_000 });
    expect((await credit(s, '1000.01', account, { amount_cents: 100 })).status).toBe('pending');
    expect(await posted(account)).toBe(0);
    await credit(s, '1000', account);
    expect(await posted(account)).toBe(100_000);
  });

  test('a write-off of over $1,000 waits', async () =>
    expect((await financeOf(s).resolve(await stranger(s, '1000.01'), 'write-off')).status).toBe('pending'));

  test("the core's adjustments, opening balances and remittances do not wait; the console's adjustments do", async () => {
    const account = await s.account();
    const path = `/v1/accounts/${account.reference}`;
    await s.api('PATCH', path, { opening_balance_cents: 500_000 });
    await financeOf(s).sweep(200_000, account.reference);
    expect((await s.api('POST', '/v1/remittances', { reference: 'A', amount_cents: 500_000 })).status).toBe(
      201,
    );
    const adjust = (amount_cents) =>
      s.service.perform(
        { ...CLERK, inConsole: true },
        {
          type: 'account.adjust',
          account_reference: account.reference,
          idempotency_key: randomUUID(),
          amount_cents,
          reason: 'Correction',
        },
      );
    await adjust(100_000);
    await expect(adjust(100_001)).rejects.toThrow(AwaitingApproval);
    expect(await posted(account)).toBe(400_000);
  });

  test('a token is the same person as its maker, through any chain', async () => {
    const tokens = { sandbox: 'sandbox' };
    const as = (name, path, body) =>
      s.api('POST', `/v1${path}`, body, { Authorization: `Bearer ${tokens[name]}` });
    for (const name of ['root', 'other'])
      tokens[name] = (
        await s.service.perform(CLERK, { type: 'token.create', name, permissions: PERMISSIONS })
      ).token;
    const makers = { child: 'root', grandchild: 'child', sibling: 'root', shared: 'sandbox' };
    for (const [name, maker] of Object.entries(makers))
      tokens[name] = (await as(maker, '/tokens', { name, permissions: PERMISSIONS })).body.token;

    const account = await s.account();
    async function statuses(asker, approvers) {
      const { id } = await stranger(s, '50000');
      const asked = { resolution: 'credit', account_reference: account.reference, note: 'In the file' };
      const { approval_id } = (await as(asker, `/exceptions/${id}/resolution`, asked)).body;
      const results = [];
      for (const name of approvers)
        results.push((await as(name, `/approvals/${approval_id}/approve`, { note: 'Fine' })).status);
      return results;
    }
    expect(await statuses('root', ['child', 'grandchild'])).toEqual([403, 403]);
    expect(await statuses('sandbox', ['shared'])).toEqual([403]);
    expect(await statuses('grandchild', ['root', 'sibling', 'other'])).toEqual([403, 403, 200]);
    expect(await posted(account)).toBe(5_000_000);
  });
});

test.each([
  ['off', 5_000_000],
  ['50000', 5_000_000],
  ['49999.99', 0],
])('with GDN_APPROVAL_ABOVE=%s, a credit of $50,000 posts %d cents', (GDN_APPROVAL_ABOVE, cents) =>
  withService({ settings: { GDN_APPROVAL_ABOVE } }, async (s) => {
    const account = await s.account();
    await credit(s, '50000', account);
    expect((await s.balance(account)).posted_cents).toBe(cents);
  }),
);
