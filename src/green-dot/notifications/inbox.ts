/** Green Dot's own notifications. They are kept and passed on, and never move money here. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { withoutErased } from '../../features/compliance/erasure/notifications';
import { readBody } from '../../platform/http/body';
import { echoRequestId, sendJson } from '../../platform/http/send';
import { withoutPlainSecrets } from '../../store/secrets/identifiers';
import type { KeyedStore } from '../../store/keyed-store';
import { withoutNumbers } from '../../platform/keys/redact';
import { UUID } from '../../platform/keys/vault';
import { eventRow, GREEN_DOT_PREFIX } from '../../store/event-row';
import type { Telemetry } from '../../platform/telemetry/telemetry';
import { addEvents, noteReceived, receivedAmong } from './queries';
import { type GreenDotEvent, readNotification, SUB_CODES } from './read-notification';

const MAX_NOTIFICATION_BYTES = 1024 * 1024;
const MAX_FLAWS_NAMED = 10;

export interface InboxParts {
  store: KeyedStore;
  clock: () => number;
  isGreenDot: (request: IncomingMessage) => Promise<boolean>;
  telemetry: Telemetry;
}

export function inbox({ store, clock, isGreenDot, telemetry }: InboxParts) {
  return async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    echoRequestId(request, response);
    const answer = (status: number, subCode: number, description: string) =>
      sendJson(response, status, {
        responseDetails: [{ code: status === 200 ? 0 : status, subCode, description }],
      });
    const refuse = (status: number, subCode: number, description: string) => {
      telemetry.recordLostNotification('whole', description);
      answer(status, subCode, description);
    };

    if (!(await isGreenDot(request)))
      return answer(401, SUB_CODES.invalid, 'An API key, a bearer token or a client certificate is needed');
    const body = await readBody(request, response, MAX_NOTIFICATION_BYTES);
    if (body === 'aborted') return;
    if (body === 'too_large') return refuse(413, SUB_CODES.invalid, 'The body is over 1 MiB');

    const notification = readNotification(body);
    if ('subCode' in notification) return refuse(400, notification.subCode, notification.description);
    const { events, skipped } = notification;

    try {
      const stored = `Stored ${await keep(store, events, clock())} new`;
      if (skipped.length === 0) return answer(200, SUB_CODES.success, stored);
      const causes = skipped.slice(0, MAX_FLAWS_NAMED).map((flaw) => flaw.description);
      const loss = `Skipped ${skipped.length}: ${causes.join('; ')}`;
      telemetry.recordLostNotification('part', loss);
      answer(200, SUB_CODES.success, `${stored}. ${loss}`);
    } catch (cause) {
      telemetry.failureOf('storing a notification')(cause);
      answer(500, SUB_CODES.retry, 'The notification could not be stored; send it again');
    }
  };
}

/** Each event once, by its identifier. Returns how many were new. */
function keep({ database, vault }: KeyedStore, all: GreenDotEvent[], at: number): Promise<number> {
  const keyOf = ({ eventIdentifier: id }: GreenDotEvent) =>
    withoutPlainSecrets(vault, UUID.test(id) ? id.toLowerCase() : id);
  // Release 0.1 kept a UUID as it was sent.
  const formerKeysOf = ({ eventIdentifier: id }: GreenDotEvent) =>
    UUID.test(id) ? [id, id.toUpperCase()].filter((each) => each !== id.toLowerCase()) : [];
  // In sorted order, so that two nodes given the same events cannot deadlock.
  const identifiers = [...new Set(all.map(keyOf))].sort();

  return database.write(async (transaction) => {
    const events = await withoutErased(transaction, vault, all);
    const fresh = await noteReceived(transaction, identifiers, at);
    const former = new Set(await receivedAmong(transaction, all.flatMap(formerKeysOf)));
    const rows = events
      .filter((event) => fresh.delete(keyOf(event)) && !formerKeysOf(event).some((key) => former.has(key)))
      .map((payload) =>
        eventRow({
          type: GREEN_DOT_PREFIX + withoutNumbers(payload.eventType),
          at,
          subject: 'greendot_event',
          ref: null,
          payload,
        }),
      );
    await addEvents(
      transaction,
      rows.map((row) => ({ ...row, body: vault.seal(row.body) })),
    );
    return rows.length;
  });
}
