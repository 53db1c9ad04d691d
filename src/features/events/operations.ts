import { z } from 'zod';
import { keyed } from '../../operations/action';
import { commandGroup, commands, operation } from '../../operations/declare';
import { InputError } from '../../platform/errors';
import { oneOf, plainText, wholeNumber } from '../../platform/schemas';
import { count } from '../../platform/text';
import { EVENT } from './event-schemas';
import { CURSOR_PATTERN, readFeed } from './feed';
import { EVENT_STATUSES, replayEvents } from './outbox';

/** A time as it is typed, in ISO form. */
function instant(text: string): string {
  const at = /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:\d\d))?$/.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(at))
    throw new InputError('It is not a UTC date, or a time with its zone, such as 2026-03-02T18:00Z.');
  return new Date(at).toISOString();
}

export const EVENT_FILTER = z
  .strictObject({
    status: oneOf(EVENT_STATUSES).describe('Only events with this status'),
    event_type: plainText(255).describe('Only events of this type'),
    since: z.iso
      .datetime({ offset: true, error: 'must be a time with its zone, such as 2026-03-02T18:00:00Z' })
      .describe('Only events from this time on'),
  })
  .partial();

export const FILTER_FLAGS = {
  event_type: { flag: '--type <type>' },
  since: { flag: '--since <time>', parse: instant },
};

export function filterOf({ status, event_type: type, since }: z.output<typeof EVENT_FILTER>) {
  return { status, type, since: since === undefined ? undefined : Date.parse(since) };
}

const FEED = z.object({
  data: z.array(z.intersection(EVENT, z.object({ cursor: z.string() }))),
  next_cursor: z.string().describe('Where to go on from, also when there is nothing new yet'),
});

export const eventCommands = commandGroup('events', 'See and resend outbound events');
export const eventListCommand = commands('events', () => import('./list-command.js'));
export const notificationCommands = commands('notifications', () => import('./notifications-command.js'));

export const followEvents = operation({
  name: 'events.list',
  summary:
    'Follow the events, oldest first. A cursor that has missed pruned events, or that a restore has lost, gets 410',
  permission: 'read',
  schema: z.strictObject({
    after: z
      .string()
      .regex(CURSOR_PATTERN, 'is not a cursor of this feed')
      .optional()
      .describe('The next_cursor of the page before'),
    limit: wholeNumber(1, 1000).default(100).describe('How many events, up to 1,000'),
  }),
  output: FEED,
  run: ({ after, limit }, { store, may }) => readFeed(keyed(store), after, limit, may('compliance')),
  http: 'GET /events',
  cli: {
    command: 'events feed',
    summary: 'Print a page of the feed as JSON, as GET /v1/events gives it',
    examples: ['gdn events feed --limit 10'],
    needsKey: true,
    needsLedger: true,
    say: (page) => JSON.stringify(page, null, 2).split('\n'),
  },
});

export const resendEvents = operation({
  name: 'events.replay',
  summary: 'Send events again, with their own ids. A running service delivers them',
  permission: 'admin',
  schema: EVENT_FILTER.extend({
    ids: z.array(plainText(100)).min(1, 'is empty').max(10_000, 'has over 10,000').optional(),
  }).refine(
    (filter) => Object.values(filter).some(Boolean),
    'Give the ids of events, or a status, a type or a time',
  ),
  output: z.object({ queued_count: z.int() }),
  run: async (given, { store, act }) => ({
    queued_count: await replayEvents(store.database, { ids: given.ids, ...filterOf(given) }, act()),
  }),
  http: 'POST /events/replay',
  cli: {
    command: 'events replay [ids...]',
    examples: ['gdn events replay --status failed', 'gdn events replay --since 2026-03-02T18:00Z'],
    flags: FILTER_FLAGS,
    input: ({ ids, ...filter }) => ({ ...filter, ids: String(ids) === '' ? undefined : ids }),
    say: ({ queued_count }) => `${count(queued_count, 'event')} queued`,
  },
});
