// What finance, an approver and support are told, through a running service. ../ledger/every-order has the orders.
import { PERMISSIONS } from '../../../src';
import { gdnOn } from '../../support/cli';
import { onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { withLedgerOf02 } from '../../support/fixtures';
import { DAY, HOUR, testClock, withService } from '../../support/service';
import { deposit } from '../../support/wire';

const approve = (s, id) =>
  s.service.perform(
    { name: 'abe', permissions: PERMISSIONS },
    { type: 'approval.approve', approval_id: id, note: 'Seen' },
  );
const request = async (s, id) => (await s.api('GET', `/v1/approvals/${id}`)).body;
const summaries = async (s, q) =>
  (await s.api('POST', '/v1/deposits', { q })).body.data.map(({ summary }) => summary);

function storiesOn(dialect) {
  return (title, work, options = {}) =>
    test(title, () =>
      withService({ dialect, sweeper: false, ...options }, (s) => {
        const f = financeOf(s);
        return work(s, {
          ...f,
          async one() {
            const open = await f.open();
            expect(open).toHaveLength(1);
            return open[0];
          },
          async expired(Amount) {
            const auth = await s.auth(undefined, { Amount, AuthLifeSpan: '301' });
            s.clock.advance(HOUR);
            return auth;
          },
          /** An Auth that never reached us, as its till remembers it. */
          lost: (Amount) => ({ sent: deposit(undefined, { Amount }), ConfirmationID: 'LOST' }),
        });
      }),
    );
}

describe('where the till has voided a deposit', () => {
  const story = storiesOn('sqlite');
  async function expectNoCreditAdvised(f, cents, named) {
    const exception = await f.one();
    expect((await f.offers(exception)).slice(0, 2)).toEqual(['dismiss 0', `credit ${cents}`]);
    expect(exception.advice).toContain('ask Green Dot');
    expect(exception.detail).toContain(`naming RequestID ${named.sent.RequestID}`);
    return exception;
  }

  story('its commit, coming after its expiry and its void, is not advised', async (s, f) => {
    const auth = await f.expired('400');
    await s.void(auth);
    await s.commit(auth);
    await expectNoCreditAdvised(f, 40_000, auth);
  });

  const refusals = {
    expired: async (s, f) => s.commit(await f.expired('40')),
    'for its amount': async (s) => s.commit(await s.auth(), { Amount: '40' }),
    'for its account': async (s) =>
      s.commit(await s.auth(undefined, { Amount: '40' }), {
        TargetAccount: { AccountNumber: (await s.account()).card },
      }),
    unknown: (s, f) => s.commit(f.lost('40')),
  };
  for (const [why, refuse] of Object.entries(refusals))
    story(
      `a file does not revive a commit that was refused (${why}), and Green Dot's reversal clears it`,
      async (s, f) => {
        const commit = await refuse(s, f);
        await s.void(commit);
        const row = { id: commit.sent.OriginalConfirmationID };
        await f.settle([[row, '40']], { date: f.today() });
        await f.takeAdvice(await expectNoCreditAdvised(f, 4000, commit));
        s.clock.advance(DAY);
        await f.settle([[row, '-40']], { date: f.today() });
        expect([await f.posted(), await f.open(), await f.differences()]).toEqual([0, [], []]);
      },
    );

  story(
    'a void of an Auth that we lost counts against its commit, even once a file lists it',
    async (s, f) => {
      const auth = f.lost('44');
      await s.commit(auth);
      await s.void(auth);
      await expectNoCreditAdvised(f, 4400, auth);
      await f.settle([[auth, '44']], { date: f.today() });
      await expectNoCreditAdvised(f, 4400, auth);
    },
  );

  story("an earlier try's void is put aside, once a file lists the commit that followed it", async (s, f) => {
    const auth = f.lost('44');
    await s.void(auth, { OriginalRequestID: 'first try' });
    await s.commit(auth);
    await f.takeAdvice(await f.one());
    await f.settle([[auth, '44']], { date: f.today() });
    await f.takeAdvice(await f.one());
    expect(await f.posted()).toBe(4400);
  });

  story('a credit that was shown before the void came is refused, or else advised back', async (s, f) => {
    const auth = f.lost('400');
    await s.commit(auth);
    const shown = await f.show(await f.one());
    s.clock.advance(1000);
    await s.void(auth);
    expect(await gdnOn(s, shown.resolutions[0].command.split(' ').slice(1))).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/has changed since it was shown.*may have voided it/),
    });
    await f.resolve(shown, 'credit');
    expect((await f.offers(await f.one()))[0]).toBe('reverse 40000');
  });

  story('a credit that was shown with its void stands', async (s, f) => {
    const auth = f.lost('400');
    await s.commit(auth);
    s.clock.advance(1000);
    await s.void(auth);
    const shown = await f.show(await f.one());
    await f.resolve(shown, 'credit', { seen: shown.seen });
    expect([await f.posted(), await f.open()]).toEqual([40_000, []]);
  });

  story("finance's earlier credit is advised back, and no file closes that", async (s, f) => {
    const auth = await f.expired('40');
    await s.commit(auth);
    await f.takeAdvice(await f.one());
    expect((await s.void(auth)).ResponseCode).toBe('00');
    await f.settle([[auth, '40']], { date: f.today() });
    expect((await f.offers(await f.one()))[0]).toBe('reverse 4000');
  });
});

onBothDatabases('a request for approval', (dialect) => {
  const story = (title, work, above = '500') =>
    storiesOn(dialect)(title, work, {
      settings: above ? { GDN_APPROVAL_ABOVE: above } : {},
      clock: testClock(new Date().toISOString()),
    });
  async function asked(s, f) {
    const auth = await f.expired('800');
    await s.commit(auth);
    return { auth, id: (await f.resolve(await f.one(), 'credit')).approval_id };
  }

  story('ends when the void comes, and says why', async (s, f) => {
    const { auth, id } = await asked(s, f);
    expect((await request(s, id)).story).toContain('it came after its hold had expired');
    expect((await gdnOn(s, 'approvals list')).stdout).toContain('We approved $800.00');
    await s.void(auth);
    expect(await request(s, id)).toMatchObject({
      status: 'rejected',
      decided_by: 'Green Dot',
      note: expect.stringMatching(/^A void came. The till voided it on .* Its exception is closed$/),
    });
    await expect(approve(s, id)).rejects.toThrow('A void came');
    expect(await f.posted()).toBe(0);
  });

  story('outlasts a file that bears it out, but not one with another amount', async (s, f) => {
    const { auth, id } = await asked(s, f);
    await f.settle([[auth, '800']], { date: f.today() });
    expect((await request(s, id)).status).toBe('pending');
    await f.settle([[auth, '900']], { date: f.today() });
    expect((await request(s, id)).note).toContain('The advice is now to credit, at a difference of -$900.00');
    await approve(s, (await f.resolve(await f.one(), 'credit')).approval_id);
    expect(await f.posted()).toBe(90_000);
  });

  story('ends when a commit names the account, and when a void becomes certain', async (s, f) => {
    const auth = f.lost('800');
    await f.settle([[auth, '800']], { date: f.today() });
    const first = await f.resolve(await f.one(), 'credit', { account_reference: 'sandbox-closed' });
    const commit = await s.commit(auth);
    expect((await request(s, first.approval_id)).note).toContain('for account sandbox-active');
    await s.void(auth);
    const second = await f.resolve(await f.one(), 'credit');
    await s.void(commit);
    expect((await request(s, second.approval_id)).status).toBe('rejected');
  });

  story("is needed once one deposit's credits add up to more than the threshold", async (s, f) => {
    await f.settle([[{ id: 'X' }, '500']], { date: f.today() });
    await f.resolve(await f.one(), 'credit', { account_reference: 'sandbox-active' });
    await f.settle([[{ id: 'X' }, '1000']], { date: f.today(), replaces: [1] });
    expect([(await f.takeAdvice(await f.one())).approval_id, await f.posted()]).toEqual([1, 50_000]);
  });

  story('is needed to dismiss a shortfall above the threshold', async (s, f) => {
    await f.paid('900');
    await f.settle([], { date: f.today() });
    const { approval_id: id } = await f.resolve(await f.one(), 'dismiss');
    expect([(await request(s, id)).amount_cents, await f.differences()]).toEqual([90_000, ['open 90000']]);
    await approve(s, id);
    expect(await f.differences()).toEqual(['accepted 90000']);
  });

  story(
    'with no threshold set, is needed to dismiss a loss of over $1,000, and no other difference',
    async (s, f) => {
      await f.settle([
        [{ id: 'MORE' }, '5000'],
        [{ id: 'LESS' }, '-1000.01'],
      ]);
      const open = (await f.open()).sort((a, b) => a.difference_cents - b.difference_cents);
      const replies = [await f.resolve(open[0], 'dismiss'), await f.resolve(open[1], 'dismiss')];
      expect(replies).toMatchObject([{ status: 'resolved' }, { approval_id: 1 }]);
    },
    null,
  );
});

describe('a deposit that nobody voided', () => {
  const story = storiesOn('sqlite');

  for (const [why, authOf] of [
    ['expired', (f) => f.expired('35')],
    ['unknown', (f) => f.lost('35')],
  ])
    story(`keeps the rest of a refused commit open (${why})`, async (s, f) => {
      await s.commit(await authOf(f));
      await f.resolve(await f.one(), 'credit', { amount_cents: 3000 });
      expect((await f.offers(await f.one()))[0]).toBe('credit 500');
      await f.takeAdvice(await f.one());
      expect([await f.posted(), await f.open()]).toEqual([3500, []]);
    });

  story('is not advised back because a file omits it', async (s, f) => {
    await f.paid();
    await f.settle([], { date: f.today() });
    expect(await f.offers(await f.one())).toEqual(['dismiss 0', 'reverse 2000', 'write-off 2000']);
  });

  story('is advised back after all, when a later file takes it back', async (s, f) => {
    const auth = await f.paid();
    await f.settle([], { date: f.today() });
    await f.takeAdvice(await f.one());
    s.clock.advance(DAY);
    await f.settle(
      [
        [auth, '20'],
        [auth, '-20'],
      ],
      { date: f.today() },
    );
    expect((await f.offers(await f.one()))[0]).toBe('reverse 2000');
  });

  story('gives back what finance credited above the commit that we then accept', async (s, f) => {
    const auth = await s.auth();
    await s.commit(auth, { Amount: '200' });
    await f.resolve(await f.one(), 'credit', { amount_cents: 20_000 });
    await s.commit(auth);
    expect((await f.offers(await f.one()))[0]).toBe('reverse 18000');
  });

  story('tells support why its commit was refused', async (s, f) => {
    const auth = await s.auth(undefined, { AuthLifeSpan: '301' });
    await s.commit(auth, { Amount: '25' });
    s.clock.advance(HOUR);
    await s.writer.submit({ type: 'expire', at: s.clock(), confirmationId: auth.ConfirmationID });
    expect(await summaries(s, auth.ConfirmationID)).toEqual([
      'The $20.00 is not in the account, because its commit was for $25.00, unlike its Auth, and was refused, and finance has yet to resolve exception #1.',
    ]);
    await s.commit(f.lost('7'));
    expect((await summaries(s, 'LOST'))[0]).toContain(
      'A commit of $7.00 was refused because it named an Auth that we do not have.',
    );
  });

  story('is dismissed again when the figures that finance dismissed come back', async (s, f) => {
    const auth = await f.paid();
    const version = (dollars) => f.settle([[auth, dollars]], { date: f.today() });
    await version('25');
    const exception = await f.one();
    await f.resolve(exception, 'dismiss', { note: 'A tip' });
    await version('26');
    await f.settle([[auth, '25']], { date: f.today(), replaces: [2] });
    expect([await f.show(exception), await f.differences()]).toMatchObject([
      { resolution: 'dismiss', note: 'A tip' },
      ['accepted -500'],
    ]);
    expect((await f.reopen(exception)).status).toBe('open');
  });
});

describe('deposits that share a source reference', () => {
  const story = storiesOn('sqlite');
  const TILL = { SourceAccount: { AccountReferenceNumber: 'TILL' } };
  const lost = (ConfirmationID, Amount) => ({
    sent: deposit(undefined, { Amount, ...TILL }),
    ConfirmationID,
  });
  const line = (id, dollars) => [{ id, source: 'TILL' }, dollars];
  const endDay = (s, f, ...rows) =>
    f.settle(rows, { date: [f.today(), s.clock.advance(DAY)][0], replaces: [] });
  async function followAdvice(f, turns = 10) {
    const [open] = await f.open();
    expect(turns).toBeGreaterThan(0);
    if (!open) return;
    const { needs_account } = (await f.show(open)).resolutions[0];
    await f.takeAdvice(open, needs_account ? { account_reference: 'sandbox-active' } : {});
    await followAdvice(f, turns - 1);
  }

  story('a probable void stays with the deposit that it followed', async (s, f) => {
    const first = lost('ONE', '400');
    await s.commit(first);
    await s.void(first);
    await endDay(s, f, line('ONE', '400'));
    await followAdvice(f);
    await s.commit(lost('TWO', '400'));
    await endDay(s, f, line('TWO', '400'));
    await followAdvice(f);
    expect(await f.report('holds')).toMatchObject([{ confirmation_id: 'TWO', credited_cents: 40_000 }]);
  });

  for (const [what, cents, before, after = () => undefined] of [
    ['a deposit of another amount', 40_500, (s, f) => f.paid('405', TILL)],
    ['a voided commit', 0, async (s) => s.void(await s.commit(lost('LOST', '400')))],
    ['a commit that comes after its credit', 40_000, () => undefined, (s) => s.commit(lost('LOST', '400'))],
  ])
    story(`a line under Green Dot's own number does not pay ${what} again`, async (s, f) => {
      await before(s, f);
      await endDay(s, f, line('GD1', '400'));
      await followAdvice(f);
      await after(s);
      await followAdvice(f);
      expect(await f.posted()).toBe(cents);
    });

  story("a stranger's reversal is not charged to a customer", async (s, f) => {
    const auth = await f.paid('100', TILL);
    await endDay(s, f, [auth, '100'], line('GD1', '60'), line('GD2', '-60'));
    await followAdvice(f);
    expect(await f.posted()).toBe(10_000);
  });

  story(
    "a later file's line that fits nothing is no top-up of a line that finance credited",
    async (s, f) => {
      await endDay(s, f, line('', '100'));
      await followAdvice(f);
      for (const dollars of ['11', '12']) await f.paid(dollars, TILL);
      await endDay(s, f, line('', '11'), line('', '12'), line('', '45'));
      expect(await f.one()).toMatchObject({
        kind: 'only_theirs',
        amount_cents: 4500,
        account_reference: null,
      });
      await followAdvice(f);
      expect([await f.posted(), await f.differences()]).toEqual([16_800, []]);
    },
  );

  story('a commit that names no Auth is told of, on the latest hold that it fits', async (s, f) => {
    await f.paid('100', TILL);
    s.clock.advance(1000);
    const auth = await s.auth(undefined, { Amount: '100', ...TILL });
    await s.commit(auth, { OriginalConfirmationID: undefined });
    expect(await f.one()).toMatchObject({ kind: 'commit_invalid', confirmation_id: auth.ConfirmationID });
  });

  story('two lines that give nothing else are not advised to one customer', async (s, f) => {
    await endDay(s, f, line('', '100'), line('', '250'));
    expect((await f.offers(await f.one()))[0]).toBe('dismiss 0');
  });

  story('a file that gives it to over 100 unknown deposits is refused', async (s, f) => {
    const rows = Array.from({ length: 101 }, (_, index) => line(`GD${index}`, '5'));
    await expect(endDay(s, f, ...rows)).rejects.toThrow('over 100 rows');
  });
});

onBothDatabases('what release 0.2 left open', (dialect) => {
  test("is advised by today's rules", () =>
    withLedgerOf02(dialect, async (s, f, { cases }) => {
      const advised = [];
      for (const exception of await f.open())
        advised.push(`${exception.source_reference}: ${(await f.offers(exception)).slice(0, 2).join(', ')}`);
      const wereOpen = Object.values(cases).flatMap(({ exceptions = [] }) =>
        exceptions.filter(({ status }) => status === 'open'),
      );
      for (const exception of wereOpen) expect((await f.show(exception)).status).toBe('open');
      expect(advised.sort()).toEqual([
        'src-expired-voided: dismiss 0, credit 4100',
        'src-lost-auth-voided: dismiss 0, credit 4400',
        'src-mismatch-voided: dismiss 0, credit 4200',
        'src-two-commits: credit 25000, write-off -25000',
        'src-two-lines: credit 10000, write-off -10000',
        'src-two-lines: credit 25000, write-off -25000',
        'src-unknown-voided: dismiss 0, credit 4300',
        'src-void-then-commit: dismiss 0, credit 40000',
        'src-waiting-voided: dismiss 0, credit 80000',
        'src-waiting: credit 70000, write-off -70000',
      ]);
      await expect(approve(s, cases['waiting-voided'].approval_id)).rejects.toThrow('The till voided it');
      await approve(s, cases.waiting.approval_id);
      expect([await f.posted('waiting-voided'), await f.posted('waiting')]).toEqual([0, 70_000]);
    }));
});
