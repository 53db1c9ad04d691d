/** Finds the events of the daily file that never reached the inbox, whose identifiers outlive pruning and erasure. */
import type { ReadOptions } from '../../platform/files/layout';
import type { FileAccount, Observer } from '../../platform/files/remarks';
import { type Pages, type Scratch, withScratch } from '../../platform/files/scratch';
import type { Database } from '../../store/database';
import { type ListedEvent, readDailyFile } from './daily-file';
import { mixedCaseIdentifiers, receivedAmong } from './queries';

export interface NotificationSummary extends FileAccount {
  event_count: number;
  received_count: number;
  missing_count: number;
  repeated_row_count: number;
}

const keyOf = (event: { event_identifier: string }) => event.event_identifier.toLowerCase();

/** The inbox keeps an identifier in the letter case that it came in, which the file need not share. */
async function missingOf(
  database: Database,
  events: Pages<ListedEvent>,
  scratch: Scratch,
  observer: Observer,
) {
  const unfound = scratch.newPages<ListedEvent>();
  for (const page of events.read((fraction) => observer.progress('Comparing', fraction))) {
    const spellings = page.map(keyOf).flatMap((key) => [key, key.toUpperCase()]);
    const received = new Set((await receivedAmong(database, spellings)).map((each) => each.toLowerCase()));
    for (const event of page) if (!received.has(keyOf(event))) unfound.add(event);
  }
  if (unfound.length === 0) return unfound;

  for await (const rows of mixedCaseIdentifiers(database))
    for (const key of rows.map(keyOf))
      if (scratch.get(`listed ${key}`)) scratch.see(`received ${key}`, 'yes');
  const missing = scratch.newPages<ListedEvent>();
  for (const page of unfound.read())
    for (const event of page) if (!scratch.get(`received ${keyOf(event)}`)) missing.add(event);
  return missing;
}

/** `missing` can be read only until `report` ends. */
export function reconcileNotifications(
  database: Database,
  path: string,
  options: ReadOptions,
  observer: Observer,
  report: (summary: NotificationSummary, missing: Iterable<ListedEvent[]>) => Promise<void>,
): Promise<void> {
  return withScratch(async (scratch) => {
    const { events, repeats, account } = await readDailyFile(path, options, scratch, observer);
    const missing = await missingOf(database, events, scratch, observer);
    const summary = {
      event_count: events.length,
      received_count: events.length - missing.length,
      missing_count: missing.length,
      repeated_row_count: repeats,
      ...account,
    };
    await report(summary, missing.read());
  });
}
