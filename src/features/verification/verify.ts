/** Recomputes what the ledger stores. */
import { InputError } from '../../platform/errors';
import type { Database } from '../../store/database';
import { Pace, untilLogIsShort } from '../../store/give-way';
import { type LostSpan, lostSpans } from '../../store/restores';
import { allCloses, type Close } from '../closing/queries';
import { paymentProblems } from '../remittances/verify-payments';
import { waitForJudging } from '../settlement/catch-up';
import { CARRIED_CHECK, checksOfLedger, checksOfTotals, problemsOf, rowCounts } from './queries';
import { sealProblems } from './verify-seals';
import { settlementProblems } from './verify-settlement';

export interface Verification {
  /** Each names its row. */
  problems: string[];
  accounts: number;
  holds: number;
  entries: number;
  /** How many seals were checked. Absent, as the next two are, where it does not apply. */
  seals?: number;
  /** The close whose carried balances were taken as given. */
  since?: string;
  /** The close whose seal was given. */
  sealed_through?: string;
  /** What restores have lost, until an admin confirms that it is made good. The books can be whole without it. */
  lost?: LostSpan[] | undefined;
}

export interface VerifyOptions {
  since?: string | undefined;
  /** A seal that the partner kept elsewhere. */
  seal?: string | undefined;
  /** Let a reconciliation that is under way finish its exceptions, in place of reporting them as behind. */
  waitsForJudging?: boolean;
}

function startOf(closes: Close[], date: string): string {
  const close = closes.findLast(({ business_date, seal }) => business_date <= date && seal !== null);
  if (!close) throw new InputError(`There is no close on or before ${date} to start from`);
  return close.business_date;
}

export async function verify(database: Database, options: VerifyOptions = {}): Promise<Verification> {
  const pace = new Pace(database);
  const closes = await allCloses(database.knex);
  const since = options.since === undefined ? null : startOf(closes, options.since);
  // A seal vouches only for rows that have been read.
  const trusted = options.seal === undefined ? since : null;
  const problems = await sealProblems(database, closes, trusted);
  const given = closes.find(({ seal }) => seal === options.seal?.toLowerCase());
  if (options.seal !== undefined && !given)
    problems.push(
      'no close has the seal that was given: the seals were made anew or removed, or it is from another ledger',
    );

  // Counted first, so that every check sees all the rows that are counted.
  const counts = await database.snapshot((reading) => rowCounts(reading, since));
  const inOneStatement = (check: string) => () => problemsOf(database, check);
  // Each reads one instant by itself. One read for them all would keep the database from reusing its log.
  const checks = [
    ...checksOfLedger(database, since).map(inOneStatement),
    async () => {
      if (options.waitsForJudging) await waitForJudging(database.knex);
      return database.snapshot((reading) => settlementProblems(reading, since));
    },
    ...(trusted === null && closes.length > 0 ? [inOneStatement(CARRIED_CHECK)] : []),
    () => database.snapshot(paymentProblems),
    ...checksOfTotals(database, trusted).map(inOneStatement),
  ];
  for (const check of checks) {
    await pace.rest();
    await untilLogIsShort(database);
    problems.push(...(await check()));
  }
  const lost = await lostSpans(database.knex);
  return {
    problems,
    ...counts,
    ...(lost.length > 0 && { lost }),
    ...(closes.length > 0 && { seals: closes.length }),
    ...(since !== null && { since }),
    ...(given && { sealed_through: given.business_date }),
  };
}
