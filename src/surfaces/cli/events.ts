import { type Command, InvalidArgumentError, Option } from 'commander';
import { CURSOR_PATTERN, readFeed } from '../../features/events/feed';
import { prunedSince } from '../../features/events/outbox';
import {
  type Delivery,
  deliveryPages,
  EVENT_STATUSES,
  type EventFilter,
} from '../../features/events/queries';
import type { ReportRow } from '../../reports/catalog';
import { spooled } from '../../platform/files/spool';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { wholeNumber } from '../../platform/schemas';
import { count } from '../../platform/text';
import { checkedAction } from './checked-action';
import { checked, example, formatOption, whole } from './options';
import { print, printJson, printStream, say, UsageError } from './terminal';
import { requireLedger, withKeyedStore, withStore } from '../../cli/with-store';

const COLUMNS = ['id', 'type', 'created_at', 'status', 'attempt_count', 'next_attempt_at', 'last_error'];

function instant(text: string): number {
  const at = /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:\d\d))?$/.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(at))
    throw new InvalidArgumentError(
      'It is not a UTC date, or a time with its zone, such as 2026-03-02T18:00Z.',
    );
  return at;
}

function cursor(text: string): string {
  if (!CURSOR_PATTERN.test(text)) throw new InvalidArgumentError('It is not a cursor of the feed.');
  return text;
}

function withFilters(command: Command): Command {
  return command
    .addOption(new Option('--status <status>', 'only events with this status').choices(EVENT_STATUSES))
    .option('--type <type>', 'only events of this type')
    .option('--since <time>', 'only events from this time on', instant);
}

async function* readable(pages: AsyncIterable<Delivery[]>): AsyncGenerator<ReportRow[]> {
  const iso = (at: unknown) => new Date(Number(at)).toISOString();
  for await (const rows of pages) {
    yield rows.map((row) => ({
      ...row,
      created_at: iso(row.created_at),
      next_attempt_at: row.status === 'pending' && row.next_attempt_at ? iso(row.next_attempt_at) : null,
    }));
  }
}

export function register(gdn: Command): void {
  const events = gdn
    .command('events')
    .description('see and resend outbound events')
    .addHelpText('after', example('gdn events list --status failed'));

  withFilters(events.command('list').description('list events, and how their delivery stands'))
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn events list --status failed'))
    .action(({ format, ...filter }: EventFilter & { format: Format }, command: Command) =>
      withStore(command, async ({ database }) => {
        const gap = await prunedSince(database, filter);
        if (gap) say(`warning: ${gap}`);
        const pages = readable(spooled(deliveryPages(database, filter)));
        return printStream(writeSheet({ columns: COLUMNS, brief: COLUMNS, totals: [], pages }, format));
      }),
    );

  events
    .command('feed')
    .description('print a page of the feed as JSON, as GET /v1/events gives it')
    .option('--after <cursor>', 'the next_cursor of the page before (default: the oldest event)', cursor)
    .option('--limit <count>', 'how many events, up to 1000', whole, 100)
    .addHelpText('after', example('gdn events feed --limit 10'))
    .action(({ after, limit }: { after?: string; limit: number }, command: Command) => {
      checked(wholeNumber(1, 1000), limit, '--limit');
      requireLedger(command);
      return withKeyedStore(command, async (store) => printJson(await readFeed(store, after, limit, true)));
    });

  withFilters(
    events
      .command('replay [ids...]')
      .description('send events again, with their own ids; a running service delivers them'),
  )
    .addHelpText(
      'after',
      example('gdn events replay --status failed', 'gdn events replay --since 2026-03-02T18:00Z'),
    )
    .action((ids: string[], filter: EventFilter, command: Command) => {
      if (ids.length === 0 && Object.keys(filter).length === 0)
        throw new UsageError('Give the ids of events, or --status, --type or --since');
      const { status, type, since } = filter;
      const action = checkedAction('events.replay', {
        ids: ids.length > 0 ? ids : undefined,
        status,
        event_type: type || undefined,
        since: since === undefined ? undefined : new Date(since).toISOString(),
      });
      return withStore(command, async ({ perform }) =>
        print(`${count((await perform(action)).queued_count, 'event')} queued`),
      );
    });
}
