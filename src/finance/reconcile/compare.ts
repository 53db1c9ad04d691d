/** Compares a settlement file with the ledger. It only reads. */
import type { Observer } from '../../files/read-table';
import type { Pages, Scratch } from '../../files/scratch';
import type { Database } from '../../store/database';
import { type Finding, judgeAbsence, judgeLine } from './judge';
import { holdsQuery, listingsOf, type Matched, matchLines, namesOf, type Ours, seenKey } from './match';
import type { Movement, SettlementFile, SettlementLine } from './settlement-file';

export interface Scope {
  date?: string | undefined;
  program?: string | undefined;
}

export interface Comparison {
  matched: Pages<Matched>;
  findings: Pages<Finding>;
  /** The event keys of exceptions that this file clears, if they are open. */
  clears: Pages<string>;
  /** Earlier issues of this file. */
  replaces: number[];
  /** The dates over which "only ours" was judged, and those of them that this is the file of. */
  dates: string[];
  coveredDates: string[];
  agreed: number;
  /** From the settlement view, not from the lines: so the totals can fail to tie out. */
  ledgerCents: number;
  /** What is in this file but of other dates, less what is of these dates but in other files. */
  timingCents: number;
  differenceCents: number;
}

const opposite = (type: Movement): Movement => (type === 'deposit' ? 'reversal' : 'deposit');

function add<Key>(map: Map<Key, number>, key: Key, amount: number): void {
  map.set(key, (map.get(key) ?? 0) + amount);
}

export async function compare(
  database: Database,
  scratch: Scratch,
  file: SettlementFile,
  lines: Pages<SettlementLine>,
  scope: Scope,
  observer: Observer,
): Promise<Comparison> {
  const matched = scratch.newPages<Matched>();
  const overlaps = new Map<number, number>();
  for (const page of lines.read((fraction) => observer.progress('Matching', fraction))) {
    for (const line of await matchLines(database.knex, page, scratch)) {
      matched.add(line);
      const earlier = line.listedIn[line.type];
      if (earlier !== undefined && line.repeats === null) add(overlaps, earlier, 1);
    }
  }
  const replaces = await earlierIssues(database, file, overlaps, scope);
  const result: Comparison = {
    matched,
    replaces,
    findings: scratch.newPages(),
    clears: scratch.newPages(),
    dates: [],
    coveredDates: [],
    agreed: 0,
    ledgerCents: 0,
    timingCents: 0,
    differenceCents: 0,
  };
  const isOther = (fileId: number | undefined) => fileId !== undefined && !replaces.includes(fileId);
  const report = (finding: Finding) => {
    result.findings.add(finding);
    result.differenceCents += finding.differenceCents;
  };

  const [centsByDate, surplusByDate] = [new Map<string, number>(), new Map<string, number>()];
  for (const page of matched.read((fraction) => observer.progress('Comparing', fraction))) {
    for (const line of page) {
      const mayHaveOpposite = line.hold?.state !== 'committed';
      const other = mayHaveOpposite ? scratch.get(seenKey(opposite(line.type), line.deposit)) : undefined;
      const {
        finding,
        entry,
        clears,
        correctionCents = 0,
      } = judgeLine(line, {
        oppositeCents: other === undefined ? null : Number(other.split(' ')[1]),
        listedElsewhere: (type) => isOther(line.listedIn[type]),
        fileDigest: file.digest,
      });
      if (finding) report(finding);
      else result.agreed++;
      for (const key of clears) result.clears.add(key);
      result.timingCents += correctionCents;
      if (entry) add(centsByDate, entry.date, entry.cents);
      if (entry) add(surplusByDate, entry.date, 1);
      // A deposit that was reported as reversed stands for both of its entries, which come to nothing.
      if (finding?.kind === 'settled_not_credited') scratch.see(`netted ${line.deposit}`, '');
    }
  }

  result.dates = scope.date ? [scope.date] : [...centsByDate.keys()].sort();
  for (const [date, cents] of centsByDate) if (!result.dates.includes(date)) result.timingCents += cents;
  for await (const page of entriesOf(database, result.dates, scope)) {
    const isHere = (type: Movement, hold: Ours) =>
      scratch.get(seenKey(type, hold.confirmationId)) !== undefined;
    const listings = await listingsOf(database.knex, page.map(namesOf));
    page.forEach(({ type, date, ...hold }, index) => {
      const listedIn = listings[index] ?? {};
      const cents = (type === 'deposit' ? 1 : -1) * (hold.creditedCents ?? 0);
      if (
        isHere(type, hold) &&
        !isOther(listedIn[type]) &&
        (hold.state !== 'reversed' || scratch.get(`netted ${hold.confirmationId}`) === undefined)
      )
        return;
      const isListed = isHere(type, hold) || isOther(listedIn[type]);
      const finding = isListed
        ? null
        : judgeAbsence(hold, type, isHere(opposite(type), hold) || isOther(listedIn[opposite(type)]));
      if (!finding) return void (result.timingCents -= cents);
      report(finding);
      add(surplusByDate, date, -1);
    });
  }

  // A few deposits from across the cut-off do not make this the file of their day.
  result.coveredDates = result.dates.filter(
    (date) => date === scope.date || (surplusByDate.get(date) ?? 0) >= 0,
  );
  const days = database
    .knex('report_settlement')
    .whereIn('business_date', result.dates)
    .where(scope.program ? { program_number: scope.program } : {});
  result.ledgerCents = (await days.pluck<number[]>('net_due_cents')).reduce((sum, cents) => sum + cents, 0);
  return result;
}

/** The same file again, or a corrected one: most of its lines, or of the other's, are in both, and for the same date. */
async function earlierIssues(
  { knex }: Database,
  file: SettlementFile,
  overlaps: Map<number, number>,
  { date }: Scope,
): Promise<number[]> {
  const ids = [...overlaps.keys()];
  const files = await knex('settlement_files')
    .select<{ id: number; digest: string; row_count: number }[]>()
    .whereIn('id', ids);
  const ofDate = date
    ? await knex('settlement_days')
        .whereIn('file_id', ids)
        .where('business_date', date)
        .pluck<number[]>('file_id')
    : ids;
  const isIssue = ({ id, digest, row_count: rows }: (typeof files)[number]) =>
    digest === file.digest ||
    (ofDate.includes(id) && 2 * (overlaps.get(id) ?? 0) > Math.min(rows, file.rows));
  return files.filter(isIssue).map(({ id }) => id);
}

function entriesOf(
  database: Database,
  dates: string[],
  { program }: Scope,
): AsyncGenerator<(Ours & { type: Movement; date: string })[]> {
  const query = holdsQuery(database.knex)
    .select('e.kind as type', 'e.business_date as date')
    .join('entries as e', 'e.confirmation_id', 'h.confirmation_id')
    .whereIn('e.business_date', dates)
    .whereIn('e.kind', ['deposit', 'reversal'])
    .where({ 'e.line': 1, ...(program && { 'e.program_number': program }) });
  return database.stream(query);
}
