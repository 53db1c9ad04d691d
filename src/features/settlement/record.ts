/** Records a file, or withdraws one. A run that is killed leaves the file either counting whole or not at all. */
import type { Observer } from '../../platform/files/remarks';
import { type Calendar, MINUTE_MS } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import type { Database } from '../../store/database';
import { giveWay, Pace } from '../../store/give-way';
import { SETTLEMENT_LINES, type StoredLine } from '../../store/tables';
import { InputError, NotFound } from '../../platform/errors';
import { type Incoming, type Plan, planFor } from './plan';
import {
  addFile,
  filesOf,
  nextFileId,
  removeSomeOfLoadingFile,
  type SettlementFile,
  touchLoadingFile,
} from './queries';
import { GivenUp, lockFiles, revise, type Revision } from './revise';

const LINES_PER_WRITE = 1000;
/** On SQLite every call waits for the write that is under way. */
const LINES_BESIDE_CALLS = 250;
/** A file that has had no line written for this long was being loaded by a run that has died. */
const ABANDONED_AFTER_MS = 10 * MINUTE_MS;

export async function recordFile(
  database: Database,
  calendar: Calendar,
  incoming: Incoming,
  act: Act,
  observer: Observer,
): Promise<Plan> {
  let loadedId: number | undefined;
  try {
    for (;;) {
      const seen = await database.snapshot(filesOf);
      for (const { id, status, recordedAt } of seen.files)
        if (status === 'loading' && id !== loadedId && Date.now() - recordedAt > ABANDONED_AFTER_MS)
          await discard(database, id);
      const plan = await planFor(database, seen, incoming, act);
      if (!plan.isNew && plan.replaced.length === 0) return plan;
      if (!plan.before) {
        loadedId ??= await load(database, plan.file, incoming, observer);
        plan.file.id = loadedId;
      }
      if (await revise(database, calendar, seen, revisionOf(plan), act)) return plan;
    }
  } finally {
    // Another run may have recorded the same file first. Once ours counts, this removes nothing.
    if (loadedId !== undefined) await discard(database, loadedId);
  }
}

const figuresOf = (file: SettlementFile) => ({
  file_id: file.id,
  net_cents: file.netCents,
  from: file.firstDate,
  to: file.lastDate,
  program_number: file.programNumber,
});

function revisionOf({ file, days, before, isNew, replaced }: Plan): Revision {
  const detail = {
    file_id: file.id,
    row_count: file.rowCount,
    net_cents: file.netCents,
    fee_cents: file.feeCents,
    from: file.firstDate,
    to: file.lastDate,
    program_number: file.programNumber,
    replaces: replaced.map(({ id }) => id),
  };
  const what =
    replaced.length > 0
      ? `replaced file ${detail.replaces.join(' and ')}`
      : before
        ? 'was given other dates'
        : 'was recorded';
  return {
    recorded: isNew ? { file, days } : undefined,
    retired: replaced.map((each) => ({ ...each, status: 'replaced', replacedBy: file.id })),
    note: `Settlement file ${file.id}, ${file.name}, ${what}`,
    audit: {
      action: 'settlement.reconcile',
      subject: file.name,
      detail,
      before:
        before || replaced.length > 0
          ? { current: [...(before ? [before] : []), ...replaced].map(figuresOf) }
          : null,
      after: { current: [figuresOf(file)] },
    },
  };
}

async function load(
  database: Database,
  file: SettlementFile,
  { lines }: Incoming,
  observer: Observer,
): Promise<number> {
  const fileId = await database.write(async (transaction) => {
    await lockFiles(transaction);
    const id = await nextFileId(transaction.knex);
    await transaction.save(addFile({ ...file, id, status: 'loading', recordedAt: Date.now() }));
    return id;
  });
  const pace = new Pace(database);
  let waiting: StoredLine[] = [];
  const flush = async () => {
    await database.write(async (transaction) => {
      if (!(await touchLoadingFile(transaction.knex, fileId, Date.now()))) throw new GivenUp();
      await transaction.save(SETTLEMENT_LINES.insert(waiting));
    });
    waiting = [];
    await pace.restAfterWrite();
  };
  for (const page of lines.read((fraction) => observer.progress('Recording', fraction))) {
    waiting.push(...page.map((line) => ({ fileId, ...line })));
    if (waiting.length >= (pace.isBusy ? LINES_BESIDE_CALLS : LINES_PER_WRITE)) await flush();
  }
  await flush();
  return fileId;
}

async function discard(database: Database, id: number): Promise<void> {
  while (!(await database.write(({ knex }) => removeSomeOfLoadingFile(knex, id)))) await giveWay(database);
}

/** Makes a file count for nothing. One that it had replaced stays replaced. A repeat changes nothing. */
export async function withdrawFile(
  database: Database,
  calendar: Calendar,
  id: number,
  note: string,
  act: Act,
): Promise<void> {
  for (;;) {
    const seen = await database.snapshot(filesOf);
    const file = seen.files.find((each) => each.id === id && each.status !== 'loading');
    if (!file) throw new NotFound(`There is no settlement file ${id}`);
    if (file.status === 'withdrawn') return;
    if (file.status !== 'current') throw new InputError(`Settlement file ${id} is already ${file.status}`);
    const revision: Revision = {
      retired: [{ ...file, status: 'withdrawn', note }],
      note: `Settlement file ${id}, ${file.name}, was withdrawn`,
      audit: {
        action: 'settlement.withdraw',
        subject: file.name,
        detail: { file_id: id, net_cents: file.netCents, note },
        before: { status: 'current' },
        after: { status: 'withdrawn' },
      },
    };
    if (await revise(database, calendar, seen, revision, act)) return;
  }
}
