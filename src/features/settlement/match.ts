/** Finds the deposit that each row of a file is about, where that is plain. The ledger's judge places the rest. */
import type { Observer, Remarks } from '../../platform/files/remarks';
import type { Pages, Scratch } from '../../platform/files/scratch';
import { sourceName, strangerName } from '../../ledger/settlement/names';
import { candidateOf, likeliestFor } from '../../ledger/settlement/likeliest';
import { hasPlainSecret, possibleMasksOf } from '../../store/secrets/identifiers';
import { maskerFor, maybeMasked } from '../../store/secrets/known-numbers';
import { mayHoldNumber, type Vault } from '../../platform/keys/vault';
import type { Database, Reading } from '../../store/database';
import { Pace } from '../../store/give-way';
import { fetchFrom } from '../../store/lookups';
import type { StoredLine } from '../../store/tables';
import { InputError } from '../../platform/errors';
import { groupBy } from '../../platform/group-by';
import { keyOfDay } from './coverage';
import { type Day, holdsBy, type Ours } from './queries';
import type { FileRow } from './settlement-file';

/** More than this is a column that holds something else, and judging it as one deposit would hold up the ledger. */
const MAX_LINES_OF_DEPOSIT = 100;

const CROSSED = 'has the source reference of another deposit than its ConfirmationID, for which it counts';

export interface MatchedLine extends Omit<StoredLine, 'fileId'> {
  /** The deposit that it will probably count for. */
  likely: string;
}

export interface Matched {
  lines: Pages<MatchedLine>;
  /** The days of the calls that the rows stand for, each with how many of its deposits are listed. */
  days: (Day & { listedCount: number })[];
}

interface Matching {
  observer: Observer;
  /** Is given the signs that the file, or what was said of it, is wrong. */
  remarks: Remarks;
  from?: string | undefined;
  to?: string | undefined;
}

async function holdsOfRows(
  reading: Reading,
  rows: FileRow[],
): Promise<(row: FileRow) => { named?: Ours; bySource: Ours[] }> {
  const byId = new Map<string | null, Ours>();
  const named = ({ confirmationId: id }: FileRow) =>
    id === null ? undefined : (byId.get(id) ?? byId.get(id.toUpperCase()));
  const unnamed = () => rows.filter((row) => !named(row));
  for (const field of ['confirmationId', 'commitConfirmationId'] as const) {
    const ids = unnamed().flatMap(({ confirmationId: id }) => [id, id?.toUpperCase()]);
    for (const hold of await holdsBy(reading, field, ids)) byId.set(hold[field], hold);
  }
  const sources = unnamed().map((row) => row.sourceReference);
  const bySource = groupBy(
    await holdsBy(reading, 'sourceReference', sources),
    (hold) => hold.sourceReference,
  );
  return (row) => ({ named: named(row), bySource: bySource.get(row.sourceReference) ?? [] });
}

async function sourcesOnRecord(reading: Reading, sources: string[]): Promise<Set<string | null>> {
  const rows = [
    ...(await holdsBy(reading, 'sourceReference', sources)),
    ...(await fetchFrom(reading)('exceptionsOfSource', sources)),
  ];
  return new Set(rows.map((row) => row.sourceReference));
}

/** A card number or barcode in an identifier is on record masked, so the rows that need theirs are masked alike. */
async function asOnRecord(reading: Reading, vault: Vault | null, rows: FileRow[]) {
  const holdsOf = await holdsOfRows(reading, rows);
  const textsOf = (row: FileRow) =>
    holdsOf(row).named
      ? []
      : [row.confirmationId, holdsOf(row).bySource.length > 0 ? null : row.sourceReference].filter(
          (text) => text !== null,
        );
  if (!vault) {
    const masked = await maybeMasked(reading, rows.flatMap(textsOf));
    const row = rows.find((each) =>
      textsOf(each).some((text) => masked.has(text) || hasPlainSecret(text, text !== each.confirmationId)),
    );
    if (!row) return { page: rows, holdsOf };
    throw new InputError(
      `line ${row.line}: its identifier looks like a card number or a barcode, which the ledger keeps only as a keyed hash. Set GDN_DATA_KEY to match it. Nothing was reconciled`,
    );
  }
  const texts = rows.flatMap(textsOf).filter(mayHoldNumber);
  if (texts.length === 0) return { page: rows, holdsOf };

  const ids = new Set(rows.map((row) => row.confirmationId));
  const maskId = await maskerFor(
    reading,
    vault,
    texts.filter((text) => ids.has(text)),
  );
  const maskSource = await maskerFor(
    reading,
    vault,
    texts.filter((text) => !ids.has(text)),
    { areSources: true },
  );
  // A call's own fields may have told of a secret that the file alone does not, so each possible mask is tried.
  const forms = new Map(texts.map((text) => [text, possibleMasksOf(vault, text)]));
  const onRecord = await sourcesOnRecord(reading, [...forms.values()].flat());
  const kept = (text: string | null) =>
    text &&
    (forms.get(text)?.find((form) => onRecord.has(form)) ?? (ids.has(text) ? maskId : maskSource)(text));
  const page = rows.map((row) =>
    textsOf(row).length === 0
      ? row
      : { ...row, confirmationId: kept(row.confirmationId), sourceReference: kept(row.sourceReference) },
  );
  return { page, holdsOf: await holdsOfRows(reading, page) };
}

/** The lines whose ConfirmationID is one deposit's, and whose source reference is another's. */
async function crossedLines(reading: Reading, { page, holdsOf }: Awaited<ReturnType<typeof asOnRecord>>) {
  const odd = page.filter((row) => {
    const { named } = holdsOf(row);
    return named?.sourceReference && row.sourceReference && row.sourceReference !== named.sourceReference;
  });
  const sources = odd.map((row) => row.sourceReference);
  const known = new Set(
    (await holdsBy(reading, 'sourceReference', sources)).map((hold) => hold.sourceReference),
  );
  return odd.filter((row) => known.has(row.sourceReference)).map(({ line }) => line);
}

export async function matchRows(
  database: Database,
  vault: Vault | null,
  scratch: Scratch,
  rows: Pages<FileRow>,
  { observer, remarks, from, to = from }: Matching,
): Promise<Matched> {
  const lines = scratch.newPages<MatchedLine>();
  const days = new Map<string, Matched['days'][number]>();
  const timesListed = (deposit: string, { type }: FileRow) => scratch.count(`${type} ${deposit}`);
  const pace = new Pace(database);
  let datedCount = 0;
  let first: { line: number; businessDate: string } | undefined;

  for (const given of rows.read((fraction) => observer.progress('Matching', fraction))) {
    await pace.rest();
    const { page, holdsOf, crossed } = await database.snapshot(async (reading) => {
      const found = await asOnRecord(reading, vault, given);
      return { ...found, crossed: await crossedLines(reading, found) };
    });
    for (const line of crossed) remarks.add({ severity: 'warning', line, message: CROSSED });
    for (const row of page) {
      const { line, cents, date, confirmationId } = row;
      const { named, bySource } = holdsOf(row);
      const isListed = ({ name }: { name: string }) => scratch.get(`${row.type} ${name}`) !== undefined;
      const candidates =
        bySource.length > 1 ? bySource.map((each) => ({ ...candidateOf(each), hold: each })) : [];
      const hold = named ?? likeliestFor(row, candidates, isListed)?.hold ?? bySource[0];
      // Beside a ConfirmationID that we do not know, a source reference may be another account's too.
      const isPlain = named ?? (bySource.length === 1 && confirmationId === null);
      const likely = hold?.confirmationId ?? strangerName(row) ?? '';
      const deposit = isPlain ? likely : (strangerName(row) ?? '');

      const times = timesListed(likely, row);
      // Rows that share a source reference are judged together, whatever else they have.
      const shared = isPlain || row.sourceReference === null ? likely : sourceName(row.sourceReference);
      if ((shared === likely ? times : timesListed(shared, row)) > MAX_LINES_OF_DEPOSIT)
        throw new InputError(
          `line ${line}: over ${MAX_LINES_OF_DEPOSIT} rows have this one's identifier. Is the right column read as it? Nothing was reconciled`,
        );
      // A source reference may be a barcode, so it is kept only where the match depends on it.
      const sourceReference = named ? null : row.sourceReference;
      lines.add({
        line,
        deposit,
        likely,
        loose: named ? 0 : 1,
        confirmationId,
        sourceReference,
        cents,
        date,
      });

      const businessDate =
        cents < 0 ? hold?.voidDate : hold?.commitAnswer === 'committed' ? hold.businessDate : null;
      if (!hold || !businessDate) continue;
      datedCount++;
      first ??= { line, businessDate };
      const { programNumber } = hold;
      const key = keyOfDay({ businessDate, programNumber });
      const day = days.get(key) ?? { businessDate, programNumber, listedCount: 0 };
      days.set(key, day);
      if (cents > 0 && times === 1) day.listedCount++;
    }
  }
  const isOfGivenDates = ({ businessDate }: Day) =>
    !from || !to || (businessDate >= from && businessDate <= to);
  if (first && 2 * datedCount > lines.length && ![...days.values()].some(isOfGivenDates)) {
    const message = `is of ${first.businessDate} in our ledger, and no matched row is of a date that the file was given. If that is wrong, reconcile it again with the right date`;
    remarks.add({ severity: 'warning', line: first.line, message });
  }
  return { lines, days: [...days.values()] };
}
