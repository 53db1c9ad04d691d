import type { Command } from 'commander';
import { withStore } from '../../cli/with-store';
import { spooled } from '../../platform/files/spool';
import type { ReportRow } from '../../reports/report';
import { type Format, FORMATS, writeSheet } from '../../reports/write-sheet';
import { addFields } from '../../surfaces/cli/operation-command';
import { example, formatOption } from '../../surfaces/cli/options';
import { printStream, say } from '../../surfaces/cli/terminal';
import { EVENT_FILTER, FILTER_FLAGS, filterOf } from './operations';
import { prunedSince } from './outbox';
import { type Delivery, deliveryPages } from './queries';

const COLUMNS = ['id', 'type', 'created_at', 'status', 'attempt_count', 'next_attempt_at', 'last_error'];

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

export function register(events: Command): void {
  const command = events.command('list').description('list events, and how their delivery stands');
  const readInput = addFields(
    command,
    { schema: EVENT_FILTER },
    { command: 'events list', flags: FILTER_FLAGS },
  );
  command
    .addOption(formatOption(FORMATS))
    .addHelpText('after', example('gdn events list --status failed'))
    .action(async ({ format }: { format: Format }) => {
      const filter = filterOf(await readInput());
      await withStore(command, async ({ database }) => {
        const gap = await prunedSince(database, filter);
        if (gap) say(`warning: ${gap}`);
        const pages = readable(spooled(deliveryPages(database, filter)));
        return printStream(writeSheet({ columns: COLUMNS, brief: COLUMNS, totals: [], pages }, format));
      });
    });
}
