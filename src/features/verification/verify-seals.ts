/** Recomputes the chain of seals. It reads the rows themselves, so it holds against the database's owner too. */
import type { Database } from '../../store/database';
import { digestAudit, digestDays, periodOf } from '../closing/digests';
import { auditDigestOf, type Close, sealedDaysOf, vanishedCloses } from '../closing/queries';
import { type SealedDay, sealOf } from '../closing/seal-format';

function alteredDates(sealed: SealedDay[], now: SealedDay[]): string[] {
  const [was, is] = [sealed, now].map((days) => new Map(days.map((day) => [day.business_date, day.digest])));
  const dates = new Set([...sealed, ...now].map((day) => day.business_date));
  return [...dates].filter((date) => was?.get(date) !== is?.get(date)).sort();
}

async function problemsOf(
  database: Database,
  close: Close,
  previous: Close | undefined,
  readsRows: boolean,
): Promise<string[]> {
  const name = `the close of ${close.business_date}`;
  const period = periodOf(close, previous);
  const days = await sealedDaysOf(database.knex, period);
  const auditDigest = await auditDigestOf(database.knex, close.business_date);
  const problems: string[] = [];
  if (readsRows) {
    for (const date of alteredDates(days, await digestDays(database, period)))
      problems.push(`${date} was altered: its entries are not those that ${name} sealed`);
    if ((await digestAudit(database, close, previous)) !== auditDigest)
      problems.push(
        `the audit was altered: rows ${(previous?.last_audit_id ?? 0) + 1} to ${close.last_audit_id} are not those that ${name} sealed`,
      );
  }
  if (sealOf(previous?.seal ?? null, close, days, auditDigest) !== close.seal)
    problems.push(`${name} was altered: its seal does not follow from its record and the seal before it`);
  return problems;
}

/** Oldest first. The closes through `since` are checked against their stored digests alone. */
export async function sealProblems(
  database: Database,
  closes: Close[],
  since: string | null,
): Promise<string[]> {
  const problems: string[] = [];
  for (const [index, close] of closes.entries()) {
    const date = close.business_date;
    if (close.seal === null)
      problems.push(
        `the close of ${date} has no seal yet. If no close is running, run gdn close ${date} again`,
      );
    else problems.push(...(await problemsOf(database, close, closes[index - 1], date > (since ?? ''))));
  }
  for (const date of await vanishedCloses(database.knex))
    problems.push(`the close of ${date} was removed: the audit has it, and the list of closes does not`);
  return problems;
}
