/** What Green Dot's traffic does to an endpoint, one case at a time. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Contract } from '../../green-dot/protocol/contract';
import type { Exchange } from '../client';
import { type Deposit, message, randomDigits } from '../messages';
import { commitOf, type Plan, type Session, voidOf } from './session';

export interface CertificationCase {
  id: string;
  title: string;
  /** Why the case is left out, if it is. */
  skip?: (plan: Plan, contract: Contract) => string | false;
  run(session: Session): Promise<void>;
}

const AT_ONCE = 8;
/** The shortest life span, and some seconds for an endpoint that expires holds on a timer. */
const EXPIRY = { lifeSpan: '301', waitMs: 75_000 };

const centsOf = (auth: Exchange) => auth.sent.deposit.amountCents ?? 0;

/** What tells retailers apart on the wire is their names, when they send them, and how long they ask for. */
const RETAILERS: Record<string, { name: string; atAuth: boolean; lifeSpan: string }> = {
  supercenter: { name: 'Supercenter #2252', atAuth: true, lifeSpan: '210' },
  pharmacy: { name: "O'Hara & Sons Pharmacy <24h>", atAuth: false, lifeSpan: '101' },
  convenience: { name: 'Tienda Peña Café', atAuth: false, lifeSpan: '360' },
};

const deposits = Object.entries(RETAILERS).flatMap(([kind, { name, atAuth, lifeSpan }]) =>
  ['swipe', 'barcode'].map((way): CertificationCase => ({
    id: `${way}-${kind}`,
    title: `A ${way === 'swipe' ? 'card swipe' : 'barcode deposit'} at a ${kind === 'convenience' ? 'convenience store' : kind}`,
    async run(session) {
      const auth = await session.authorize(
        session.deposit({
          lifeSpan,
          retailer: atAuth ? name : undefined,
          barcode: way === 'barcode' ? `83${randomDigits(28)}` : undefined,
        }),
      );
      await session.succeed(commitOf(auth, name), 'commit');
      await session.expectGain(auth, centsOf(auth));
    },
  })),
);

function declined(id: string, title: string, change: (plan: Plan) => Deposit): CertificationCase {
  return {
    id,
    title,
    async run(session) {
      const auth = await session.send(message('Auth', session.deposit(change(session.plan))));
      session.expect(auth.code !== '00', 'decline', auth);
      session.expect(auth.code !== null, 'decline-code', auth);
    },
  };
}

function expectRetry(session: Session, first: Exchange, retry: Exchange): void {
  if (
    !session.expect(
      retry.code === first.code,
      'commit-retry',
      retry,
      `The first commit got ${first.code}, a retry ${retry.summary}`,
    )
  )
    return;
  session.expect(
    retry.field('ConfirmationID') === first.field('ConfirmationID'),
    'same-confirmation',
    retry,
    'A retry got a new one',
  );
}

export const CASES: CertificationCase[] = [
  {
    id: 'connection',
    title: 'A first Auth is approved, and voided',
    async run(session) {
      const auth = await session.inquire();
      session.expect(auth.cents('Balance') !== null, 'balance', auth, 'The Auth has none');
    },
  },
  {
    id: 'ping',
    title: 'Ping',
    skip: (_plan, { operations }) => !operations.has('Ping') && 'the WSDL has no Ping',
    async run(session) {
      const ping = await session.send(message('Ping'));
      session.expect(ping.code === '00', 'ping', ping);
    },
  },
  ...deposits,
  declined('unknown-account', 'An unknown account is declined', () => ({
    account: `9999${randomDigits(12)}`,
  })),
  declined('unknown-program', 'An unknown program is declined', () => ({ program: `9${randomDigits(11)}` })),
  declined('negative-amount', 'A negative amount is declined', ({ amountCents }) => ({
    amountCents: -amountCents,
  })),
  {
    ...declined('declined-account', 'An account that takes no deposits is declined', (plan) => ({
      account: plan.declinedAccount,
    })),
    skip: (plan) => !plan.declinedAccount && 'needs --declined-account',
  },
  {
    id: 'auth-replay',
    title: 'An Auth is sent again, and its RequestID is then reused',
    async run(session) {
      const auth = await session.authorize();
      const again = await session.send(auth.sent);
      session.expect(
        again.code === '00' && again.field('ConfirmationID') === auth.field('ConfirmationID'),
        'replay',
        again,
        'The second answer differs from the first',
      );
      const reused = await session.send({
        ...auth.sent,
        deposit: { ...auth.sent.deposit, amountCents: centsOf(auth) + 100 },
      });
      session.expect(
        reused.code !== '00',
        'replay',
        reused,
        'Another amount was approved under the same RequestID',
      );
    },
  },
  {
    id: 'commit-retry',
    title: 'A commit is retried, in turn',
    async run(session) {
      const auth = await session.authorize();
      const first = await session.succeed(commitOf(auth), 'commit');
      for (let retry = 0; retry < 2; retry++) expectRetry(session, first, await session.send(commitOf(auth)));
      await session.expectGain(auth, centsOf(auth));
    },
  },
  {
    id: 'commit-race',
    title: `${AT_ONCE} commits of one Auth arrive at once`,
    async run(session) {
      const auth = await session.authorize();
      const racers = await Promise.all(Array.from({ length: AT_ONCE }, () => session.send(commitOf(auth))));
      // A fault is a fair answer to a race, since Green Dot then tries again.
      const settled = await session.succeed(commitOf(auth), 'commit-retry');
      for (const racer of racers) if (racer.code !== null) expectRetry(session, settled, racer);
      await session.expectGain(auth, centsOf(auth));
    },
  },
  {
    id: 'commit-unknown',
    title: 'A commit names an Auth that never was',
    async run(session) {
      const before = await session.inquire();
      const commit = await session.send(
        message('AuthCommit', session.deposit(), `CERTIFY-${randomDigits(12)}`),
      );
      session.expect(commit.code !== '00', 'decline', commit);
      session.expect(commit.code !== null, 'decline-code', commit);
      await session.expectGain(before, 0);
    },
  },
  {
    id: 'void-unknown',
    title: 'A void names an unknown request',
    run: async (session) =>
      void (await session.succeed(message('AuthVoid', session.deposit(), randomUUID()), 'void')),
  },
  {
    id: 'void-repeated',
    title: 'A hold is voided three times',
    async run(session) {
      const auth = await session.authorize();
      for (let time = 0; time < 3; time++) await session.release(auth);
      await session.expectGain(auth, 0);
    },
  },
  {
    id: 'commit-after-void',
    title: 'A commit comes after the void',
    async run(session) {
      const auth = await session.inquire();
      const commit = await session.send(commitOf(auth));
      if (!session.expect(commit.code !== '00', 'decline', commit))
        session.open.set(auth.sent.requestId, auth.sent);
      await session.expectGain(auth, 0);
    },
  },
  {
    id: 'void-early',
    title: 'A void overtakes its Auth',
    async run(session) {
      const late = message('Auth', session.deposit());
      await session.succeed(voidOf(late), 'void');
      const auth = await session.send(late);
      session.expect(auth.code !== '00', 'early-void', auth);
    },
  },
  ...(['Auth', 'commit'] as const).map((named): CertificationCase => ({
    id: `void-after-commit-by-${named.toLowerCase()}`,
    title: `A committed deposit is voided twice, by the RequestID of its ${named}`,
    async run(session) {
      const auth = await session.authorize();
      const commit = await session.succeed(commitOf(auth), 'commit');
      const { sent } = named === 'Auth' ? auth : commit;
      const [first, second] = [await session.send(voidOf(sent)), await session.send(voidOf(sent))];
      if (!session.expect(first.code !== null, 'answer', first)) return;
      // The specification lets a partner refuse a void whose Auth it has found.
      const reversed = session.expect(first.code === '00', 'reversal', first);
      if (reversed) session.expect(second.code === '00', 'void', second);
      await session.expectGain(auth, reversed ? 0 : centsOf(auth));
    },
  })),
  {
    id: 'commit-void-race',
    title: 'A commit and a void of one Auth arrive at once',
    async run(session) {
      const auth = await session.authorize();
      const [, racer] = await Promise.all([session.send(commitOf(auth)), session.send(voidOf(auth.sent))]);
      const voided = racer.code === null ? await session.send(voidOf(auth.sent)) : racer;
      await session.expectGain(auth, voided.code === '00' ? 0 : centsOf(auth));
    },
  },
  {
    id: 'wrong-credentials',
    title: 'An Auth, a commit and a void come with wrong credentials',
    async run(session) {
      const { login } = session;
      const wrong = login.password
        ? { ...login, password: `wrong-${randomDigits(8)}` }
        : { ...login, partnerCode: `wrong-${randomDigits(8)}` };
      const stranger = await session.send(message('Auth', session.deposit()), wrong);
      session.expect(stranger.code !== '00', 'credentials', stranger);

      const auth = await session.authorize();
      for (const call of [commitOf(auth), voidOf(auth.sent)]) {
        const refused = await session.send(call, wrong);
        if (!session.expect(refused.code !== '00', 'credentials', refused)) return;
        session.expect(refused.code === null, 'credentials-retry', refused);
      }
      await session.succeed(commitOf(auth), 'commit');
      await session.expectGain(auth, centsOf(auth));
    },
  },
  {
    id: 'expiry',
    title: 'A commit comes after its hold has expired',
    skip: (plan) => !plan.slow && 'needs --slow',
    async run(session) {
      const auth = await session.authorize(session.deposit({ lifeSpan: EXPIRY.lifeSpan }));
      if (!(await sleep(EXPIRY.waitMs, true, { signal: session.plan.signal }).catch(() => false))) return;
      const commit = await session.send(commitOf(auth));
      if (!session.expect(commit.code !== null, 'answer', commit)) return;
      session.expect(commit.code !== '00', 'late-commit', commit);
      expectRetry(session, commit, await session.send(commitOf(auth)));
      await session.expectGain(auth, commit.code === '00' ? centsOf(auth) : 0);
    },
  },
];
