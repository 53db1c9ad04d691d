/** The second step of a close. Anyone can finish what another began. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import { closeEvent } from '../../ledger/events';
import { spooled } from '../../platform/files/spool';
import type { Database } from '../../store/database';
import { eventRow } from '../../store/event-row';
import { Pace } from '../../store/give-way';
import { EVENTS } from '../../store/tables';
import { digestAudit, digestDays, periodOf } from './digests';
import { allCloses, balancesMovedIn, type Close, insertCarried, insertSeal, lastClose } from './queries';
import { sealOf } from './seal-format';

const TAKE_OVER_AFTER_MS = 60_000;

async function sealOne(database: Database, close: Close, previous: Close | undefined): Promise<string> {
  const { business_date, closed_at, closed_by } = close;
  const period = periodOf(close, previous);
  const days = await digestDays(database, period);
  const auditDigest = await digestAudit(database, close, previous);
  const pace = new Pace(database);
  for await (const balances of spooled(balancesMovedIn(database, period))) {
    await database.write(({ knex }) => insertCarried(knex, business_date, balances));
    await pace.restAfterWrite();
  }

  const previous_seal = previous?.seal ?? null;
  const seal = sealOf(previous_seal, close, days, auditDigest);
  const event = closeEvent({ business_date, seal, previous_seal, closed_by }, Date.parse(closed_at));
  await database.write(async (transaction) => {
    const isFirst = await insertSeal(
      transaction.knex,
      { business_date, seal, audit_digest: auditDigest },
      days,
    );
    await (isFirst ? transaction.save(EVENTS.insert([eventRow(event)])) : transaction.confirm());
  });
  return seal;
}

/** Seals every close that has no seal yet, oldest first. */
export async function sealCloses(database: Database): Promise<void> {
  let previous: Close | undefined;
  for (const close of await allCloses(database.knex))
    previous = { ...close, seal: close.seal ?? (await sealOne(database, close, previous)) };
}

/** Finishes a close that was killed between its two steps. */
export async function sealIfAbandoned(database: Database, knex: Knex, now: Instant): Promise<void> {
  const last = await lastClose(knex);
  if (last?.seal === null && Math.abs(now - Date.parse(last.closed_at)) > TAKE_OVER_AFTER_MS)
    await sealCloses(database);
}
