/** Green Dot's own notifications. They are kept and passed on, and never move money here. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { readBody } from '../http/body';
import { echoRequestId, sendJson } from '../http/send';
import type { KeyedStore } from '../security/keyed-store';
import { eventRow } from '../store/event-row';
import { EVENTS } from '../store/tables';
import { chunks } from '../support/chunks';
import { GREEN_DOT_PREFIX } from './outbox';

const MAX_NOTIFICATION_BYTES = 1024 * 1024;

/** Green Dot's documented sub-codes. */
const SUB_CODES = {
  success: 0,
  malformed: 100,
  invalid: 200,
  missing: 300,
  wrongType: 350,
  badCharacter: 700,
  retry: 600,
};

const name = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[ -~]*$/);

/** Green Dot does not send a notification again after a 400, so only what we cannot do without is required. */
const NOTIFICATION = z.object({
  accounts: z.array(
    z.looseObject({ events: z.array(z.looseObject({ eventIdentifier: name, eventType: name })) }),
  ),
});

export interface InboxParts {
  store: KeyedStore;
  clock: () => number;
  isGreenDot: (request: IncomingMessage) => Promise<boolean>;
  onError: (error: unknown) => void;
}

export function inbox({ store, clock, isGreenDot, onError }: InboxParts) {
  return async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    echoRequestId(request, response);
    const answer = (status: number, subCode: number, description: string) =>
      sendJson(response, status, {
        responseDetails: [{ code: status === 200 ? 0 : status, subCode, description }],
      });

    if (!(await isGreenDot(request)))
      return answer(401, SUB_CODES.invalid, 'An API key, a bearer token or a client certificate is needed');
    const body = await readBody(request, response, MAX_NOTIFICATION_BYTES);
    if (body === 'aborted') return;
    if (body === 'too_large') return answer(413, SUB_CODES.invalid, 'The body is over 1 MiB');

    let json: unknown;
    try {
      json = JSON.parse(body.toString().replace(/^\ufeff/, ''));
    } catch {
      return answer(400, SUB_CODES.malformed, 'The body is not JSON');
    }
    const { data, error } = NOTIFICATION.safeParse(json, { reportInput: true });
    if (!data) return answer(400, ...refusalOf(error.issues[0]));

    try {
      answer(200, SUB_CODES.success, `Stored ${await keep(store, data, clock())} new`);
    } catch (cause) {
      onError(cause);
      answer(500, SUB_CODES.retry, 'The notification could not be stored; send it again');
    }
  };
}

function refusalOf(issue: z.core.$ZodIssue | undefined): [subCode: number, description: string] {
  const path = issue?.path.join('.');
  if (!issue || !path) return [SUB_CODES.malformed, 'The body is not an object'];
  if (issue.input == null || issue.input === '') return [SUB_CODES.missing, `${path} is missing`];
  if (issue.code === 'invalid_type')
    return [SUB_CODES.wrongType, `${path} must be of type ${issue.expected}`];
  return issue.code === 'too_big'
    ? [SUB_CODES.invalid, `${path} is too long`]
    : [SUB_CODES.badCharacter, `${path} has a character that is not printable ASCII`];
}

/** Each event once, by its identifier. Returns how many were new. */
function keep(
  { database, vault }: KeyedStore,
  { accounts }: z.output<typeof NOTIFICATION>,
  at: number,
): Promise<number> {
  const all = accounts.flatMap(({ events, ...account }) => events.map((event) => ({ ...account, ...event })));
  // In sorted order, so that two nodes given the same events cannot deadlock.
  const identifiers = [...new Set(all.map((event) => event.eventIdentifier))].sort();

  return database.write(async (transaction) => {
    const fresh = new Set<string>();
    for (const some of chunks(identifiers, 250)) {
      const rows = some.map((identifier) => ({ event_identifier: identifier, received_at: at }));
      const inserted = await transaction
        .knex('inbox')
        .insert(rows)
        .onConflict('event_identifier')
        .ignore()
        .returning<typeof rows>('event_identifier');
      for (const row of inserted) fresh.add(row.event_identifier);
    }
    const rows = all
      .filter((event) => fresh.delete(event.eventIdentifier))
      .map((payload) =>
        eventRow({
          type: GREEN_DOT_PREFIX + payload.eventType,
          at,
          subject: 'greendot_event',
          ref: null,
          payload,
        }),
      );
    await transaction.save(EVENTS.insert(rows.map((row) => ({ ...row, body: vault.seal(row.body) }))));
    return rows.length;
  });
}
