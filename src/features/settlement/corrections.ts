/** Tells from its rows which earlier files a new one corrects, and asks where that is in doubt. */
import type { Correction } from '../../ledger/payments/files';
import { InputError } from '../../platform/errors';
import type { Pages } from '../../platform/files/scratch';
import { groupBy } from '../../platform/group-by';
import type { Database } from '../../store/database';
import { Pace } from '../../store/give-way';
import type { Matched, MatchedLine } from './match';
import { linesEverOf, type SettlementFile } from './queries';
import type { FileContents } from './settlement-file';
import { field, worded } from '../../platform/wording';

interface NewFile extends FileContents, Matched {
  scope: { from?: string | undefined; to?: string | undefined };
}

/** The rows of the deposits that both files list. */
interface Shared {
  newRows: number;
  oldRows: number;
  /** Those of the old rows that have the same amount in the new file. */
  unchangedRows: number;
  wasCents: number;
  nowCents: number;
}

const NOTHING: Shared = { newRows: 0, oldRows: 0, unchangedRows: 0, wasCents: 0, nowCents: 0 };

const isMost = (part: number, whole: number) => 2 * part > whole;
const total = (lines: { cents: number }[]) => lines.reduce((sum, { cents }) => sum + cents, 0);

async function sharedRows(database: Database, lines: Pages<MatchedLine>): Promise<Map<number, Shared>> {
  const byFile = new Map<number, Shared>();
  const pace = new Pace(database);
  for (const page of lines.read()) {
    await pace.rest();
    const deposits = page.map((line) => line.likely);
    const stored = await database.snapshot((reading) => linesEverOf(reading, deposits));
    const byMovement = groupBy(stored, ({ cents, deposit }) => `${Math.sign(cents)} ${deposit}`);
    for (const [movement, own] of groupBy(page, ({ cents, likely }) => `${Math.sign(cents)} ${likely}`)) {
      for (const [fileId, old] of groupBy(byMovement.get(movement) ?? [], (line) => line.fileId)) {
        const shared = byFile.get(fileId) ?? { ...NOTHING };
        byFile.set(fileId, shared);
        shared.newRows += own.length;
        shared.oldRows += old.length;
        shared.unchangedRows += old.filter(({ cents }) => own.some((line) => line.cents === cents)).length;
        shared.wasCents += total(old);
        shared.nowCents += total(own);
      }
    }
  }
  return byFile;
}

/** Replacing a file by mistake would make its deposits look unpaid, and finance would be advised to reverse them. */
function doubtAbout(
  old: SettlementFile,
  shared: Shared,
  { scope: { from, to = from }, rows }: NewFile,
): string | null {
  if (old.dated === 1 && from && to && ((old.firstDate ?? from) < from || (old.lastDate ?? to) > to))
    return 'has other dates too';
  if (!isMost(shared.oldRows, old.rowCount)) return 'has many more rows';
  const isOfSameDeposits = shared.oldRows === old.rowCount && isMost(shared.newRows, rows);
  return isOfSameDeposits || isMost(shared.unchangedRows, shared.oldRows)
    ? null
    : 'has other rows and other amounts';
}

/**
 * `earlier` is the files that it corrects: those that were `named`, or else the current ones of its dates that have
 * most of its rows, or most of whose rows it has. `corrections` also has the replaced files whose rows it takes up.
 */
export async function correctedBy(
  database: Database,
  incoming: NewFile,
  files: SettlementFile[],
  named: SettlementFile[] | undefined,
): Promise<{ earlier: SettlementFile[]; corrections: Correction[] }> {
  const { from, to = from } = incoming.scope;
  const rivals = files.filter(
    ({ status, firstDate, lastDate }) =>
      (status === 'current' || status === 'replaced') &&
      (!from || !to || ((firstDate ?? to) <= to && (lastDate ?? from) >= from)),
  );
  const byFile = rivals.length > 0 || named?.length ? await sharedRows(database, incoming.lines) : undefined;
  const sharedWith = ({ id }: SettlementFile) => byFile?.get(id) ?? NOTHING;
  const alike = rivals.filter(
    (file) =>
      isMost(sharedWith(file).oldRows, file.rowCount) || isMost(sharedWith(file).newRows, incoming.rows),
  );
  const current = alike.filter(({ status }) => status === 'current');
  const replaced = alike.filter(({ status }) => status === 'replaced');

  const isOldIssue = replaced.some(({ digest }) => digest === incoming.digest);
  for (const file of named ? [] : current) {
    const doubt = isOldIssue ? 'came after it and replaced it' : doubtAbout(file, sharedWith(file), incoming);
    if (doubt)
      throw new InputError(
        worded`This file shares deposits with file ${file.id}, which ${doubt}. Give ${field('replaces', file.id)} if it corrects that file, or ${field('replaces', 'none')} if it adds to it. Nothing was reconciled`,
      );
  }
  const earlier = named ?? current;
  const staying = current.find((file) => !earlier.includes(file));
  const gone = earlier.find(({ status }) => status === 'replaced');
  if (gone && staying)
    throw new InputError(
      `Settlement file ${gone.id} is already replaced, and file ${staying.id} has these deposits. Nothing was reconciled`,
    );
  const corrections = [...new Set([...earlier, ...(staying ? [] : replaced)])].map((file) => {
    const { wasCents, nowCents } = sharedWith(file);
    return { fileId: file.id, wasCents, nowCents };
  });
  return { earlier, corrections };
}
