import { type Command, InvalidArgumentError, Option } from 'commander';
import { EVENT_STATUSES, type EventFilter, eventsWhere, replayEvents } from '../events/outbox';
import type { ReportRow } from '../finance/reports';
import { type Format, FORMATS, writeSheet } from '../finance/write-sheet';
import { InputError } from '../support/errors';
import { count } from '../support/text';
import { example, formatOption } from './options';
import { print, printStream, UsageError } from './terminal';
import { withStore } from './with-store';

const COLUMNS = ['id', 'type', 'created_at', 'status', 'attempt_count', 'next_attempt_at', 'last_error'];

function instant(text: string): number {
  const at = /^\d{4}-\d\d-\d\d(T.*(Z|[+-]\d\d:\d\d))?$/.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(at))
    throw new InvalidArgumentError(
      'It is not a UTC date, or a time with its zone, such as 2026-03-02T18:00Z.',
    );
  return at;
}

function withFilters(command: Command): Command {
  return command
    .addOption(new Option('--status <status>', 'only events with this status').choices(EVENT_STATUSES))
    .option('--type <type>', 'only events of this type')
    .option('--since <time>', 'only events from this time on', instant);
}

async function* readable(pages: AsyncIterable<ReportRow[]>): AsyncGenerator<ReportRow[]> {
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
      withStore(command, ({ database }) => {
        const query = eventsWhere(database.knex, filter).select(
          { id: 'event_id' },
          'type',
          'created_at',
          'status',
          { attempt_count: 'attempts' },
          'next_attempt_at',
          'last_error',
        );
        return printStream(
          writeSheet(
            { columns: COLUMNS, brief: COLUMNS, totals: [], pages: readable(database.stream(query)) },
            format,
          ),
        );
      }),
    );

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
      return withStore(command, async ({ database, act }) => {
        const known =
          ids.length > 0 ? await eventsWhere(database.knex, { ids }).pluck<string[]>('event_id') : [];
        const unknown = ids.find((id) => !known.includes(id));
        if (unknown !== undefined) throw new InputError(`There is no event ${unknown}; nothing was queued`);
        print(
          `${count(await replayEvents(database, { ...filter, ids: ids.length > 0 ? ids : undefined }, act()), 'event')} queued`,
        );
      });
    });
}
