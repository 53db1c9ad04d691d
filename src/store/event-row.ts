import { randomUUID } from 'node:crypto';
import type { EventRow } from './tables';

/** Starts the type of each of Green Dot's own notifications. */
export const GREEN_DOT_PREFIX = 'greendot.';

interface Happening {
  type: string;
  at: number;
  subject: string;
  ref: string | null;
  payload: object;
}

/** An event as the outbox holds it. The body is fixed here, so every delivery of it is the same. */
export function eventRow({ type, at, subject, ref, payload }: Happening): EventRow {
  const id = randomUUID();
  const body = { type, id, timestamp: new Date(at).toISOString(), data: [{ type: subject, ref, payload }] };
  return { eventId: id, type, body: JSON.stringify(body), createdAt: at };
}
