/** One pattern for each rule of cash monitoring. */
import { HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import { type Plot, STRUCTURING_ACCOUNT } from './traffic';

export function suspiciousOn(ago: number, from: Instant): Plot[] {
  const series = (length: number, stepMs: number, each: (index: number) => Partial<Plot>) =>
    Array.from({ length }, (_, index): Plot => ({
      at: from + index * stepMs,
      ending: 'commit',
      ...each(index),
    }));
  // Eleven stores in a day. It is also the month's one day of large cash.
  if (ago === 5) return series(11, HOUR_MS, (index) => ({ account: 0, cents: 99_626, store: 2000 + index }));
  if (ago === 9)
    return series(25, 10 * MINUTE_MS, (index) => ({ account: 10 + index, cents: 48_000, store: 3000 }));
  if (ago >= 11 && ago <= 14)
    return series(10, HOUR_MS, () => ({ account: STRUCTURING_ACCOUNT, cents: 99_000 }));
  return [];
}
