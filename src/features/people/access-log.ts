/** Who signed in, and who looked at or exported which customers. It is apart from the audit, because it is not kept for ever. */
import { hash } from 'node:crypto';
import { DAY_MS, HOUR_MS, type Instant } from '../../ledger/calendar';
import type { Principal } from '../../operations/principal';
import { withoutNumbers } from '../../platform/keys/redact';
import { Telemetry } from '../../platform/telemetry/telemetry';
import { FILTERS, type ReportFilter } from '../../reports/filters';
import type { Report } from '../../reports/report';
import type { Database } from '../../store/database';
import { accessCount, type AccessRow, addAccesses, knownAccesses } from './queries';

export const KEPT_DAYS = 400;
/** For each person or token, so that nobody's looking pushes out another's. */
export const MAX_ROWS_A_DAY = 2000;

type Who = Pick<Principal, 'id' | 'name'>;
type Looking = 'view' | 'search' | 'list' | 'export';

export class AccessLog {
  constructor(
    private readonly database: Database,
    private readonly clock: () => Instant,
    private readonly telemetry: Telemetry,
  ) {}

  /** The same look again within the hour adds nothing. */
  look(who: Who | undefined, action: Looking, what: string, accounts: (string | null)[]): Promise<void> {
    const shown = accounts.length === 0 && action === 'search' ? [null] : [...new Set(accounts)];
    return this.add(who, action, what, shown, Math.floor(this.clock() / HOUR_MS));
  }

  /** For a report whose rows are about customers, its filter says which. */
  async list(
    who: Who | undefined,
    action: Looking,
    { name, row }: Report,
    filter: ReportFilter,
  ): Promise<void> {
    const given = FILTERS.flatMap((each) => (filter[each] === undefined ? [] : `${each}=${filter[each]}`));
    if ('account_reference' in row.shape || 'customer_reference' in row.shape)
      await this.look(who, action, withoutNumbers([name, ...given].join(' ')), [
        filter.account ? withoutNumbers(filter.account) : null,
      ]);
  }

  signIn(who: Who, action: 'sign_in' | 'sign_in_refused', how: string): Promise<void> {
    return this.add(who, action, how, [null], this.clock());
  }

  private async add(
    who: Who | undefined,
    action: string,
    detail: string,
    accounts: (string | null)[],
    once: number,
  ): Promise<void> {
    if (!who || accounts.length === 0) return;
    const at = this.clock();
    const own = { day: Math.floor(at / DAY_MS), principal: who.id ?? who.name };
    const rowOf = (
      values: Pick<AccessRow, 'action' | 'detail' | 'account_reference'>,
      key: unknown,
    ): AccessRow => ({
      ...own,
      ...values,
      at,
      actor: who.name,
      once_key: hash('sha256', JSON.stringify([key, values, who.name]), 'base64url').slice(0, 22),
    });
    const full = rowOf(
      { action: 'unrecorded', detail: `more than ${MAX_ROWS_A_DAY} today`, account_reference: null },
      null,
    );
    const rows = accounts.map((account_reference) => rowOf({ action, detail, account_reference }, once));
    try {
      const known = await knownAccesses(this.database.knex, own, [full, ...rows]);
      const fresh = rows.filter(({ once_key }) => !known.includes(once_key));
      if (fresh.length === 0 || known.includes(full.once_key)) return;
      await this.database.write(async ({ knex }) => {
        const room = Math.max(MAX_ROWS_A_DAY - (await accessCount(knex, own)), 0);
        await addAccesses(
          knex,
          fresh.length > room ? [...fresh.slice(0, room), full] : fresh,
          own.day - KEPT_DAYS,
        );
      });
    } catch (error) {
      this.telemetry.failureOf('recording an access')(error);
    }
  }
}
