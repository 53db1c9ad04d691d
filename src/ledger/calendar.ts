import { DateTime } from 'luxon';

/** Milliseconds since the epoch. */
export type Instant = number;

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export interface LifeSpan {
  unit: 'days' | 'hours' | 'minutes';
  count: number;
}

const UNITS: Record<string, LifeSpan['unit']> = { 1: 'days', 2: 'hours', 3: 'minutes' };

/** Reads an `AuthLifeSpan`. A count of 00 means something only for days: the end of today. */
export function parseLifeSpan(text: string): LifeSpan | null {
  const unit = /^\d{3}$/.test(text) ? UNITS[text.charAt(0)] : undefined;
  const count = Number(text.slice(1));
  return unit && (count > 0 || unit === 'days') ? { unit, count } : null;
}

/** `2026-03-01` plus or minus whole days. */
export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export const isoOf = (at: Instant | null) => (at === null ? null : new Date(at).toISOString());

export function isDate(text: string): boolean {
  return /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) && DateTime.fromISO(text).isValid;
}

/** Calendar days and business dates in one time zone. */
const MAX_CUT_OFFS = 1000;

export class Calendar {
  // A zone look-up costs more than the rest of a decision, and nearly every call falls on the same day.
  /** A time zone's offset is slow to find. */
  private readonly cutOffs = new Map<string, Instant>();
  private recent = { date: '', from: 0, until: 0 };

  constructor(
    readonly zone: string,
    readonly cutOffMinutes: number,
    /** The last closed date. Only the calendar that rules are given has one. */
    readonly closedThrough: string | null = null,
  ) {}

  isClosed(date: string): boolean {
    return this.closedThrough !== null && date <= this.closedThrough;
  }

  /** The first instant at which a hold is expired. */
  expiry(from: Instant, { unit, count }: LifeSpan): Instant {
    if (unit !== 'days') return from + count * (unit === 'hours' ? HOUR_MS : MINUTE_MS);
    return this.local(from)
      .plus({ days: count + 1 })
      .startOf('day')
      .toMillis();
  }

  /** A closed date gives way to the first open one. */
  businessDate(at: Instant): string {
    const date = this.dateOf(at);
    return this.isClosed(date) ? addDays(this.closedThrough ?? '', 1) : date;
  }

  /** Closed or not. From the cut-off on, an instant belongs to the next date. */
  dateOf(at: Instant): string {
    if (at < this.recent.from || at >= this.recent.until) {
      const today = this.local(at).toFormat('yyyy-MM-dd');
      const date = at < this.cutOff(today) ? today : addDays(today, 1);
      this.recent = { date, from: this.cutOff(addDays(date, -1)), until: this.cutOff(date) };
    }
    return this.recent.date;
  }

  /** The instant at which a business date ends. */
  cutOff(date: string): Instant {
    const known = this.cutOffs.get(date);
    if (known !== undefined) return known;
    if (this.cutOffs.size >= MAX_CUT_OFFS) this.cutOffs.clear();
    const day = DateTime.fromISO(date, { zone: this.zone });
    const hour = Math.floor(this.cutOffMinutes / 60);
    const end =
      hour === 24 ? day.plus({ days: 1 }).startOf('day') : day.set({ hour, minute: this.cutOffMinutes % 60 });
    this.cutOffs.set(date, end.toMillis());
    return end.toMillis();
  }

  /** What to add to an instant near `at` for its date in UTC to be its business date. */
  dayShiftMs(at: Instant): number {
    return (this.local(at).offset + 24 * 60 - this.cutOffMinutes) * MINUTE_MS;
  }

  private local(at: Instant): DateTime {
    return DateTime.fromMillis(at, { zone: this.zone });
  }
}
