/** The outbox for those who poll. */
import type { PrunedPoint } from '../retention/queries';
import { ALERT_PREFIX } from '../../ledger/events';
import type { KeyedStore } from '../../store/keyed-store';
import { InputError } from '../../platform/errors';
import { bodyOf } from './outbox';
import { feedFrom, type FeedRow } from './queries';

/** Events after the cursor have been pruned, or it names one that a restore from backup has lost. */
export class StaleCursor extends InputError {
  override readonly answer = { status: 410, code: 'stale_cursor' };
}

/** What an empty feed gives. Unlike no cursor at all, it asks for every event that there has been. */
export const START_CURSOR = '0';
export const CURSOR_PATTERN = /^(0|[1-9]\d{0,14}\.[\da-f]{8}(\.\d{1,15})?)$/;

const AGAIN = 'Start again without a cursor, and skip the ids that you have.';

type Placed = Pick<FeedRow, 'place' | 'event_id'>;

const nameOf = ({ place, event_id: id }: Placed) => `${place}.${id.slice(0, 8)}`;

/**
 * Pruning keeps some events from before its point, such as failed ones. The cursor of one says how many
 * events were gone when it was given, and so it works only until more have gone.
 */
function cursorOf(row: Placed, point: PrunedPoint | undefined): string {
  return point && row.place < point.place ? `${nameOf(row)}.${point.removed_count}` : nameOf(row);
}

function checkCursor(after: string, anchor: Placed | undefined, point: PrunedPoint | undefined): void {
  if (after === (point ? nameOf(point) : START_CURSOR)) return;
  if (anchor && after === cursorOf(anchor, point)) return;
  if (point && parseInt(after, 10) < point.place) {
    throw new StaleCursor(
      `Events after this cursor have been pruned, up to ${new Date(point.latest_at).toISOString()}. ${AGAIN}`,
    );
  }
  throw new StaleCursor(
    `This database does not have the event that the cursor names; it may have been restored from a backup. ${AGAIN}`,
  );
}

export interface Feed {
  data: object[];
  next_cursor: string;
}

/** The most that is read at once to get past hidden events. */
const SKIP_ROWS = 1000;
const MAX_SKIPS = 20;

/** Alerts are left out unless the reader is compliance. The cursor passes them all the same. */
export async function readFeed(
  store: KeyedStore,
  after: string | undefined,
  limit: number,
  isCompliance = false,
): Promise<Feed> {
  const isShown = ({ type }: FeedRow) => isCompliance || !type.startsWith(ALERT_PREFIX);
  const data: object[] = [];
  // A short page tells a reader that they are up to date, so hidden events must not make one.
  for (let skips = 0, cursor = after; ; skips++) {
    const page = await readPage(store, cursor, skips === 0 ? limit : SKIP_ROWS, limit - data.length, isShown);
    data.push(...page.data);
    cursor = page.next_cursor;
    if (page.isLast || data.length === limit || skips === MAX_SKIPS) return { data, next_cursor: cursor };
  }
}

async function readPage(
  { database, vault }: KeyedStore,
  after: string | undefined,
  limit: number,
  room: number,
  isShown: (row: FeedRow) => boolean,
): Promise<Feed & { isLast: boolean }> {
  const place = parseInt(after ?? START_CURSOR, 10);
  const { rows, point } = await feedFrom(database, place, limit);
  const anchor = rows[0]?.place === place ? rows.shift() : undefined;
  if (after !== undefined) checkCursor(after, anchor, point);

  const filling = rows.slice(0, limit).filter(isShown)[room - 1];
  const page = rows.slice(0, filling ? rows.indexOf(filling) + 1 : limit);
  const isLast = !filling && page.length < limit;
  // A reader who has had all that is left has also passed the pruned point.
  const last = page.at(-1) ?? anchor;
  const reached = point && isLast && (last?.place ?? 0) < point.place ? point : last;
  return {
    isLast,
    data: page.filter(isShown).map((row) => ({
      ...(JSON.parse(bodyOf(vault, row)) as object),
      cursor: cursorOf(row, point),
    })),
    next_cursor: reached ? cursorOf(reached, point) : (after ?? START_CURSOR),
  };
}
