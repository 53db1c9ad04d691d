/** Changes which files count, in one short transaction. The deposits that this touches are judged afterwards. */
import type { Calendar } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import type { Audited } from '../../ledger/audit';
import { auditedWrite } from '../../store/audited-write';
import type { Database, Transaction } from '../../store/database';
import { whileBatchesAreBusy } from '../../store/give-way';
import { matchPayments } from '../../store/payments';
import { InputError } from '../../platform/errors';
import { coverageEdits, coverageOf } from './coverage';
import {
  addDaysToJudge,
  type FileDay,
  type Files,
  lastIds,
  replaceDays,
  type SettlementFile,
  stateOf,
  touchLoadingFile,
  writeCoverage,
  updateFiles,
  writeState,
} from './queries';

export class GivenUp extends InputError {
  constructor() {
    super('This run stood still for so long that another gave it up. Nothing was reconciled; run it again');
  }
}

export interface Revision {
  /** A file that comes to count, or is given other dates. It covers every call so far. */
  recorded?: { file: SettlementFile; days: FileDay[] } | undefined;
  /** The files that stop counting, as they are to be. */
  retired: SettlementFile[];
  /** For the exceptions that close. */
  note: string;
  audit: Audited | null;
}

export function lockFiles(transaction: Transaction): Promise<void> {
  return transaction.lock(['settlement files']);
}

/** The files and their days once a revision is made. */
export function revised(
  { files, days }: Files,
  { recorded, retired }: Pick<Revision, 'recorded' | 'retired'>,
) {
  const changed = [...retired, ...(recorded ? [recorded.file] : [])];
  return {
    files: [...files.filter(({ id }) => !changed.some((file) => file.id === id)), ...changed],
    days: [
      ...days.filter(({ fileId }) => !changed.some(({ id }) => id === fileId)),
      ...(recorded?.days.map((day) => ({ ...day, fileId: recorded.file.id })) ?? []),
    ],
  };
}

/** False, with nothing changed, if the files are no longer as they were `seen`. */
export function revise(
  database: Database,
  calendar: Calendar,
  seen: Files,
  revision: Revision,
  act: Act,
): Promise<boolean> {
  return whileBatchesAreBusy(database, () =>
    auditedWrite(database, act, async (transaction, record) => {
      const isMade = await write(transaction, calendar, seen, revision, act);
      if (isMade && revision.audit) record(revision.audit);
      return isMade;
    }),
  );
}

async function write(
  transaction: Transaction,
  calendar: Calendar,
  seen: Files,
  change: Revision,
  act: Act,
): Promise<boolean> {
  const { knex } = transaction;
  await lockFiles(transaction);
  const state = await stateOf(knex);
  if (state.revision !== seen.state.revision) return false;
  // With no batch under way, each call is either before this revision and will be judged for it, or after it and sees it.
  await transaction.pauseBatches();

  const revision = state.revision + 1;
  const recorded = change.recorded && {
    ...change.recorded,
    file: { ...change.recorded.file, ...(await lastIds(knex)), revision },
  };
  const retired = change.retired.map((file) => ({ ...file, revision }));
  const { files, days } = revised(seen, { recorded, retired });
  const coverage = coverageEdits(seen.coverage, coverageOf(files, days, calendar));
  const changed = files.filter((file) => file.revision === revision);
  const withdrew = seen.files.some(
    ({ id, status }) => status === 'current' && changed.some((file) => file.id === id),
  );

  const isLoaded =
    recorded && !seen.files.some(({ id, status }) => id === recorded.file.id && status === 'current');
  if (isLoaded && !(await touchLoadingFile(knex, recorded.file.id, Date.now()))) throw new GivenUp();
  if (recorded)
    await replaceDays(
      transaction,
      recorded.file.id,
      days.filter(({ fileId }) => fileId === recorded.file.id),
    );
  await transaction.save(
    updateFiles(changed),
    ...writeCoverage(coverage),
    addDaysToJudge(revision, coverage),
    writeState([
      {
        id: state.id,
        revision,
        workedAt: Date.now(),
        actor: act.actor,
        note: change.note,
        withdrew: Number(withdrew),
      },
    ]),
  );
  await matchPayments(transaction);
  return true;
}
