/** What a feature does unasked, in a running service. */
import type { Calendar } from '../ledger/calendar';
import type { Pace, Repeating } from '../platform/repeat';
import type { Telemetry } from '../platform/telemetry/telemetry';
import type { Database } from '../store/database';
import type { KeyedStore } from '../store/keyed-store';
import type { LedgerSettings } from '../store/ledger-settings';

/** For a job whose one turn may judge a file of a million rows, or seal a month. */
export const LONG_STALL_MS = 30 * 60_000;

export interface JobContext<Settings> {
  /** This node's own. */
  settings: Settings;
  store: KeyedStore;
  /** Connections that no report can keep waiting. */
  background: Database;
  calendar: () => Calendar;
  clock: () => number;
  telemetry: Telemetry;
  issuesBarcodes: boolean;
  /** For a thread that performs operations of its own. */
  ownSettings: LedgerSettings;
  /** Runs `turn` for ever, watched under the job's name. A turn gives true if more is waiting. */
  every: (pace: Pace, turn: () => Promise<boolean>) => Repeating;
}

export interface Job<Settings> {
  kind: 'job';
  /** Its label in the metrics and the log. */
  name: string;
  /** Null where this node has no use for it. */
  start(context: JobContext<Settings>): Repeating | null;
}

export const job = <Settings>(name: string, start: Job<Settings>['start']): Job<Settings> => ({
  kind: 'job',
  name,
  start,
});
