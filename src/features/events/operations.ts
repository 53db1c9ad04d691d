import { z } from 'zod';
import { EVENT_STATUSES, replayEvents } from './outbox';
import { oneOf, plainText } from '../../platform/schemas';
import { action } from '../../operations/action';

/** Sends events again, with their own ids. */
export const resendEvents = action({
  schema: z
    .strictObject({
      ids: z.array(plainText(100)).min(1, 'is empty').max(10_000, 'has over 10,000'),
      status: oneOf(EVENT_STATUSES),
      event_type: plainText(255),
      since: z.iso.datetime({
        offset: true,
        error: 'must be a time with its zone, such as 2026-03-02T18:00:00Z',
      }),
    })
    .partial()
    .refine(
      (filter) => Object.values(filter).some(Boolean),
      'Give the ids of events, or a status, a type or a time',
    ),
  permission: 'admin',
  async run({ ids, status, event_type: type, since }, { store, act }) {
    const filter = { ids, status, type, since: since === undefined ? undefined : Date.parse(since) };
    return { queued_count: await replayEvents(store.database, filter, act()) };
  },
});
