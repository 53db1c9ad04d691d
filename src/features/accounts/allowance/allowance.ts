/** What an account may still deposit. It reads one snapshot, and changes nothing. */
import { z } from 'zod';
import {
  type Gauge,
  gaugesOf,
  limitsOf,
  mostAllowed,
  ownLimitsOf,
  type Standing,
  wantStanding,
} from '../../../ledger/admission';
import type { Books } from '../../../ledger/books';
import type { Instant } from '../../../ledger/calendar';
import { released, save } from '../../../ledger/deposit-life';
import { isCount, PERIODS } from '../../../ledger/limits';
import { LIMITS_PER } from '../../../ledger/model';
import type { Database, Reading } from '../../../store/database';
import { readAged } from '../../../store/load-books';
import { oldestCounted, overdueHolds } from './queries';

const ABOUT = {
  name: z.string().describe('The outcome of an Auth that it declines, such as daily_amount'),
  set_by: z.enum(['account', 'program']),
  frees_up_at: z.iso
    .datetime()
    .nullable()
    .describe('When more is next left, if pending deposits are committed. Null if time alone frees none'),
};
const most = z.int().nullable().describe('Null is no limit');

export const ALLOWANCE = z.object({
  account_reference: z.string(),
  max_deposit_cents: z.int().nullable().describe('The most that would be approved now. Null is no limit'),
  reason: z.string().nullable().describe('The outcome with which more would be declined'),
  min_cents: z.int().nullable().describe('The least for one deposit'),
  max_cents: z.int().nullable().describe('The most for one deposit'),
  limits_per: z.enum(LIMITS_PER),
  limits: z.array(
    z.union([
      z.object({ ...ABOUT, limit_cents: most, used_cents: z.int(), left_cents: most }),
      z.object({ ...ABOUT, limit_count: most, used_count: z.int(), left_count: most }),
    ]),
  ),
});

export type Allowance = z.output<typeof ALLOWANCE>;

const referencesOf = ({ counted }: Standing) => counted.map((account) => account.reference);

/** As an Auth would find it: periods brought up to now, and holds past their time released. */
async function standingOf(reading: Reading, reference: string, at: Instant): Promise<Standing | undefined> {
  const want = (books: Books) => {
    const account = books.by.account.one(reference);
    return account && wantStanding(books, reference, account.programNumber, at);
  };
  const books = await readAged(reading, want);
  const standing = want(books);
  for (const hold of standing ? await overdueHolds(reading.knex, referencesOf(standing), at) : []) {
    books.holds.addLoaded(hold);
    books.apply(save(released(hold, at)));
  }
  return want(books);
}

async function freesUpAt(
  { knex }: Reading,
  standing: Standing,
  gauge: Gauge,
  at: Instant,
): Promise<string | null> {
  const period = PERIODS.find(({ count, cents }) => gauge.field === count || gauge.field === cents);
  if (!period || gauge.limit === null || gauge.used === 0) return null;
  let { used } = gauge;
  for (const { created_at, cents } of await oldestCounted(
    knex,
    referencesOf(standing),
    at - period.lengthMs,
    at,
  )) {
    used -= isCount(gauge.name) ? 1 : cents;
    if (used < gauge.limit) return new Date(created_at + period.lengthMs).toISOString();
  }
  return null;
}

/** Null if there is no such account. */
export function allowanceOf(database: Database, reference: string, at: Instant): Promise<Allowance | null> {
  return database.snapshot(async (reading) => {
    const standing = await standingOf(reading, reference, at);
    if (!standing) return null;
    const own = ownLimitsOf(standing.account);
    const limits: Allowance['limits'] = [];
    for (const gauge of gaugesOf(standing)) {
      const { name, field, limit, used } = gauge;
      const left = limit === null ? null : Math.max(limit - used, 0);
      limits.push({
        name,
        set_by: field in own ? 'account' : 'program',
        ...(isCount(name)
          ? { limit_count: limit, used_count: used, left_count: left }
          : { limit_cents: limit, used_cents: used, left_cents: left }),
        frees_up_at: await freesUpAt(reading, standing, gauge, at),
      });
    }
    const { cents, outcome } = mostAllowed(standing);
    const { minCents, maxCents } = limitsOf(standing);
    return {
      account_reference: reference,
      max_deposit_cents: cents,
      reason: outcome,
      min_cents: minCents,
      max_cents: maxCents,
      limits_per: standing.program.limitsPer,
      limits,
    };
  });
}
