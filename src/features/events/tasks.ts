import { count } from '../../platform/text';
import { task } from '../../surfaces/console/task';
import { resendEvents } from './operations';

export const tasks = [
  task(resendEvents, {
    title: 'Send events again',
    lead: 'Queues events for your webhook once more, under their own ids. Choose them by status, type, time or id.',
    button: 'Queue them',
    fields: ['status', 'event_type', 'since', 'ids'],
    differences: { since: { label: 'Since, as in 2026-03-02T18:00Z' } },
    done: ({ queued_count: queued }) => `${count(queued, 'event is', 'events are')} queued.`,
  }),
];
