import type { Calendar } from '../ledger/calendar';
import type { Database } from '../store/database';
import { calendarOf, type LedgerSettings, settingsInForce } from '../store/ledger-settings';

/**
 * A node's copy of the ledger's settings, at most a second old, for what it shows and sends. Batches and
 * actions, which decide, read the database.
 */
export class InForce {
  settings: LedgerSettings;
  calendar: Calendar;
  private asked = 0;
  private answered = 0;

  constructor(readonly own: LedgerSettings) {
    this.settings = own;
    this.calendar = calendarOf(own);
  }

  async refresh(database: Database): Promise<void> {
    const turn = ++this.asked;
    const settings = await database.snapshot((reading) => settingsInForce(reading, this.own));
    // A slow read must not undo a later one.
    if (turn < this.answered) return;
    this.answered = turn;
    this.settings = settings;
    if (settings.timeZone !== this.calendar.zone || settings.cutOffMinutes !== this.calendar.cutOffMinutes)
      this.calendar = calendarOf(settings);
  }
}
