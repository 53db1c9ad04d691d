/** Closes every business date through one: the checklist, then the lock, then the seal. */
import { z } from 'zod';
import { audit } from '../../ledger/audit';
import { addDays, type Calendar } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { InputError } from '../../platform/errors';
import type { Database } from '../../store/database';
import { whileBatchesAreBusy } from '../../store/give-way';
import type { Store } from '../../store/store';
import { AUDIT } from '../../store/tables';
import { lastRanAt } from '../../store/uptime';
import { finishJudging } from '../settlement/catch-up';
import { stateOf } from '../settlement/queries';
import { CHECK, type Check, checklistOf } from './checklist';
import { closeOf, hasFinanceActed, insertClose, lastClose, lockAudit } from './queries';
import { sealCloses } from './seal';
import { add, field, worded } from '../../platform/wording';

export const CLOSING = z.object({
  status: z.enum(['closed', 'already_closed', 'dry_run']),
  business_date: z.iso
    .date()
    .describe('The last date of the close. If it was closed already, this may be later'),
  checks: z.array(CHECK).describe('Empty if it was closed already'),
  seal: z.string().nullable().describe('Null for a dry run'),
});

export type Closing = z.output<typeof CLOSING>;

export class ChecksFailed extends InputError {
  override readonly answer = { status: 409, code: 'checks_failed' };

  constructor(readonly checks: Check[]) {
    const failures = checks.filter((check) => !check.passed).map((check) => check.detail);
    super(
      worded`Nothing was closed. ${failures.join('. ')}. To close all the same, ${add('accept_open')} and give ${field('note')}`,
    );
  }
}

export interface CloseRequest {
  date: string;
  dryRun?: boolean | undefined;
  acceptOpen?: boolean | undefined;
  note?: string | undefined;
}

type Facts = Record<string, string | number | null>;

const MAX_TRIES = 5;

/** From the end of this short transaction, nothing posts on the dates. False if the checklist is out of date. */
function lockDates(database: Database, date: string, facts: Facts, checkedAuditId: number, act: Act) {
  return database.write(async (transaction) => {
    await transaction.pauseBatches();
    await lockAudit(transaction);
    const before = (await lastClose(transaction.knex))?.business_date ?? null;
    if ((before ?? '') >= date || (await hasFinanceActed(transaction.knex, checkedAuditId))) return false;
    // Written first, so that the seal covers it.
    const { record } = audit(act, {
      action: 'books.close',
      subject: date,
      detail: facts,
      before: { closed_through: before },
      after: { closed_through: date },
    });
    await transaction.save(AUDIT.insert([record]));
    await insertClose(transaction.knex, {
      business_date: date,
      closed_at: act.at,
      closed_by: act.actor,
      ...facts,
    });
    return true;
  });
}

const MAX_DAYS_UNSEEN = 7;

/** A close is for good, so this machine's clock is not enough to say that a date has come. */
async function checkNodeRan({ knex }: Database, calendar: Calendar, date: string, today: string) {
  const ranAt = await lastRanAt(knex);
  const last = ranAt === null ? null : calendar.businessDate(ranAt);
  // That last date may still be going on, and a clock that is far past it is no witness that it has ended.
  if (last !== null && (date < last || (date === last && today <= addDays(last, MAX_DAYS_UNSEEN)))) return;
  throw new InputError(
    `${date} cannot be closed: no node has run ${last ? `since ${last}` : 'on this ledger'}. This machine's clock says ${today}. If that is right, start a node first`,
  );
}

export async function closeBooks(
  store: Store,
  calendar: Calendar,
  { date, dryRun, acceptOpen, note }: CloseRequest,
  act: () => Act,
): Promise<Closing> {
  const { database } = store;
  const today = calendar.businessDate(act().at);
  if (date >= today) throw new InputError(`${date} has not ended, so it cannot be closed. Today is ${today}`);
  async function closed(status: Closing['status'], checks: Check[]): Promise<Closing> {
    const close = await closeOf(database.knex, date);
    return { status, business_date: close?.business_date ?? date, checks, seal: close?.seal ?? null };
  }

  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const after = (await lastClose(database.knex))?.business_date;
    if (!dryRun) await sealCloses(database);
    if (after !== undefined && after >= date) return closed('already_closed', []);
    await checkNodeRan(database, calendar, date, today);

    const revision = await finishJudging({ store, calendar, clock: () => act().at });
    const { checks, proof, lastAuditId } = await checklistOf(
      database,
      calendar,
      { after, through: date },
      act().at,
    );
    if ((await stateOf(database.knex)).revision !== revision) continue;
    if (dryRun) return { status: 'dry_run', business_date: date, checks, seal: null };
    // Another close that began meanwhile has no seal yet, which is no fault of the books.
    if ((await lastClose(database.knex))?.business_date !== after) continue;
    const failed = checks.filter((check) => !check.passed).map((check) => check.name);
    if (failed.length > 0 && !acceptOpen) throw new ChecksFailed(checks);

    const facts = { failed_checks: failed.join() || null, note: note ?? null, ...proof };
    if (!(await whileBatchesAreBusy(database, () => lockDates(database, date, facts, lastAuditId, act()))))
      continue;
    await sealCloses(database);
    return closed('closed', checks);
  }
  throw new InputError(
    'Nothing was closed: files, payments or exceptions kept changing while the checklist was made',
  );
}
