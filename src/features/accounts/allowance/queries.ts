import type { Knex } from 'knex';
import type { Instant } from '../../../ledger/calendar';
import type { Hold } from '../../../ledger/model';
import { HOLDS } from '../../../store/tables';

const MAX_DEPOSITS = 1000;

/** Those that the sweeper has yet to mark. */
export function overdueHolds(knex: Knex, references: string[], at: Instant): Promise<Hold[]> {
  return knex('holds')
    .select<Hold[]>(HOLDS.aliases)
    .whereIn('account_reference', references)
    .whereRaw(`state = 'held'`)
    .where('expires_at', '<=', at);
}

export interface Counted {
  created_at: Instant;
  cents: number;
}

/** The first deposits that will leave a period which began at `since`. */
export function oldestCounted(
  knex: Knex,
  references: string[],
  since: Instant,
  at: Instant,
): Promise<Counted[]> {
  return knex('holds')
    .select<Counted[]>('created_at', knex.raw('coalesce(credited_cents, amount_cents) as cents'))
    .whereIn('account_reference', references)
    .where('created_at', '>', since)
    .whereRaw(`(state = 'committed' or (state || '' = 'held' and expires_at > ?))`, [at])
    .orderBy('created_at')
    .limit(MAX_DEPOSITS);
}
