import { WebhookSender } from '../../../src/features/events/webhook-sender';
import { SignedPoster } from '../../../src/features/events/signed-post';
import { eventually, onBothDatabases, tally, times } from '../../support/environment';
import { startServer } from '../../support/proxy';
import { DAY, HOUR, MINUTE, withService } from '../../support/service';

const SECRET = `whsec_${Buffer.alloc(32, 1).toString('base64')}`;
const DELIVERY = { id: 'e', body: '{}', timeoutMs: 10_000 };

async function withPoster(handle, work) {
  const receiver = await startServer((request, _body, response) => handle(response, request));
  const poster = new SignedPoster(receiver.url, [SECRET]);
  return work(poster, receiver.url).finally(() => poster.close().then(receiver.close));
}

function trickle(response) {
  response.writeHead(200).write(' ');
  const timer = setInterval(() => response.write(' '), 50);
  response.on('close', () => clearInterval(timer));
}

describe('a receiver that never ends its body', () => {
  test('holds at most 128 sockets, loses them, and its 200 counts', () => {
    const open = new Set();
    let most = 0;
    return withPoster(
      (response) => {
        open.add(response.on('close', () => open.delete(response)));
        // A socket's end may be seen just after the request that took its place.
        setTimeout(() => (most = Math.max(most, open.size)), 100);
        trickle(response);
      },
      async (poster) => {
        const replies = await Promise.all(times(300, () => poster.post(DELIVERY)));
        expect(tally(replies.map(({ status }) => status))).toEqual({ 200: 300 });
        await eventually(() => expect(open.size).toBe(0));
        expect(most).toBeLessThanOrEqual(128);
      },
    );
  });

  test('cannot outlast the deadline, whether its body is read or not', () =>
    withPoster(trickle, async (poster) => {
      expect(await poster.post({ ...DELIVERY, timeoutMs: 800 })).toMatchObject({ status: 200 });
      await expect(poster.post({ ...DELIVERY, timeoutMs: 300, readReply: true })).rejects.toThrow(
        'No answer in time',
      );
    }));
});

test('a hook that hangs gets 128 questions; one that waits for a socket times out, and is never sent', () => {
  const held = [];
  return withPoster(
    (response) => (held.length < 128 ? held.push(response) : (held.push(response), response.end('late'))),
    async (poster) => {
      const ask = (timeoutMs) => poster.post({ ...DELIVERY, timeoutMs, readReply: true });
      const first = Promise.all(times(128, () => ask(30_000)));
      await eventually(() => expect(held.length).toBe(128));
      await Promise.all(times(50, () => expect(ask(100)).rejects.toThrow('No answer in time')));
      for (const response of held) response.end();
      await first;
      expect([(await ask(10_000)).text, held.length]).toEqual(['late', 129]);
    },
  );
});

test.each([
  ['50%off%', '50%off%'],
  ['100%dead', '100%dead'],
  ['a%40b%25%zzé', 'a@b%%zzé'],
])('the password %s in the URL of a webhook and a hook is sent as %s', (written, sent) => {
  const seen = {};
  return withPoster(
    (response, { url, headers }) => ((seen[url] = headers.authorization), response.end('{"approved":true}')),
    (_poster, url) => {
      const base = url.replace('//', `//us%er:${written}@`);
      const settings = {
        GDN_WEBHOOK_URL: `${base}events`,
        GDN_DECISION_URL: `${base}hook`,
        GDN_WEBHOOK_SECRET: SECRET,
      };
      return withService({ settings }, async (s) => {
        expect((await s.auth()).ResponseCode).toBe('00');
        const basic = `Basic ${Buffer.from(`us%er:${sent}`).toString('base64')}`;
        await eventually(() => expect(seen).toEqual({ '/events': basic, '/hook': basic }));
      });
    },
  );
});

onBothDatabases('the next attempt', (dialect) => {
  let answer;
  const withCourier = (work) =>
    withPoster(
      (response) => response.writeHead(...answer).end(),
      (poster) =>
        withService({ dialect, sweeper: false }, (s) => {
          const sender = new WebhookSender(s.database, s.vault, poster, s.clock);
          return work(s, async () => (await sender.turn(), await sender.idle(), sender.turn(0)));
        }),
    );

  test('waits for as long as a 429 or 503 asks, up to an hour', () =>
    withCourier(async (s, round) => {
      await s.auth();
      const waitAfter = async (status, retryAfter) => {
        answer = [status, { 'Retry-After': retryAfter }];
        expect(await round()).toMatchObject({ retried: 1 });
        const wait = (await s.rows('events').first()).next_attempt_at - s.clock();
        s.clock.advance(wait - 1);
        expect(await round()).toMatchObject({ retried: 0 });
        s.clock.advance(1);
        return wait;
      };
      expect(await waitAfter(429, '120')).toBe(2 * MINUTE);
      expect(await waitAfter(503, new Date(s.clock() + 30 * MINUTE).toUTCString())).toBe(30 * MINUTE);
      expect(await waitAfter(429, '9'.repeat(400))).toBe(HOUR);
      for (const unheeded of [
        [500, '3000'],
        [429, 'soon'],
        [429, '0'],
        [503, new Date(0).toUTCString()],
      ]) {
        const wait = await waitAfter(...unheeded);
        expect([wait >= 16_000, wait <= 256_000]).toEqual([true, true]);
      }
    }));

  test('is made at once if a clock a year ahead scheduled it, and its 72 hours start again', () =>
    withCourier(async (s, round) => {
      await s.auth();
      answer = [500];
      s.clock.advance(365 * DAY);
      expect(await round()).toMatchObject({ retried: 1 });
      s.clock.advance(-365 * DAY);
      answer = [200];
      expect(await round()).toMatchObject({ delivered: 1 });
      expect(await s.rows('events').pluck('first_attempt_at')).toEqual([s.clock()]);
    }));
});
