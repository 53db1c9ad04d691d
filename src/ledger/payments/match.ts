/** Finds the files of a remittance that names none. Where two answers fit, it gives neither. */
import type { Remittance } from '../model';
import { idList, type PayableFile, type PayableFiles } from './files';
import { oldestFirst, type Tally, tallyOf } from './shares';

type Measure = (file: PayableFile) => number;

const listOf = (files: PayableFile[]) => idList(files.map(({ id }) => id));

type FindRuns = (cents: number, through: string) => string[];

/** Finds runs of consecutive files that come to an amount. Two are enough to know that there is no one answer. */
function runFinder(all: PayableFile[], measure: Measure): FindRuns {
  const files = all.filter((file) => measure(file) !== 0);
  const starts = new Map([[0, [0]]]);
  let sum = 0;
  const ends = files.map((file, index) => {
    sum += measure(file);
    starts.set(sum, [...(starts.get(sum) ?? []), index + 1].slice(0, 2));
    return { sum, end: index + 1, date: file.firstDate ?? '' };
  });
  return (cents, through) => {
    const runs: string[] = [];
    for (const { sum, end, date } of cents === 0 ? [] : ends) {
      // Cash is not paid over before it is taken, so an old payment is never matched to a new file by chance.
      if (date > through) break;
      const found = starts.get(sum - cents);
      if (found)
        for (const start of found)
          if (start < end && runs.push(listOf(files.slice(start, end))) > 1) return runs;
    }
    return runs;
  };
}

/** The sums are made once, since years of unmatched remittances are tried inside a transaction that calls wait for. */
function findersOf(files: PayableFiles, tally: Tally, isRefund: boolean) {
  const unpaid = files.current.filter((file) => {
    const cents = tally.outstanding(file);
    return cents > 0 || (cents < 0 && (file.netCents < 0 || isRefund));
  });
  const programs = new Set(unpaid.map(({ programNumber }) => programNumber));
  const ofEach = [...programs].map((program) => unpaid.filter((file) => file.programNumber === program));
  const lists = programs.size > 1 ? [unpaid, ...ofEach] : [unpaid];
  const by = (measure: Measure): FindRuns => {
    const finders = lists.map((list) => runFinder(list, measure));
    return (cents, through) => finders.flatMap((find) => find(cents, through));
  };
  return { outstanding: by(tally.outstanding), cashToCome: by(tally.cashToCome) };
}

/** The files of each payment that a negative remittance could be taking back. An unmatched one gives ''. */
function undoneBy(remittance: Remittance, all: Remittance[], files: PayableFiles, tally: Tally): string[] {
  const cents = -remittance.amountCents;
  if (cents <= 0) return [];
  return all
    .filter(({ businessDate }) => businessDate <= remittance.businessDate)
    .filter(({ amountCents, feeCents }) => amountCents === cents || amountCents + feeCents === cents)
    .map((payment) => files.paidBy(payment).files)
    .filter((paid) => paid.length === 0 || paid.reduce((sum, file) => sum + tally.cleared(file), 0) >= cents)
    .map(listOf);
}

/** Gives the files of any of these remittances, as the payments now stand. */
function matcherOf(files: PayableFiles, all: Remittance[]): (remittance: Remittance) => string {
  const tally = tallyOf(files, all);
  const [forPayments, forRefunds] = [findersOf(files, tally, false), findersOf(files, tally, true)];
  return (remittance) => {
    const { amountCents, feeCents, businessDate: date } = remittance;
    const { outstanding, cashToCome } = amountCents < 0 ? forRefunds : forPayments;
    const clearing = [
      ...outstanding(amountCents + feeCents, date),
      ...undoneBy(remittance, all, files, tally),
    ];
    const afterFees = cashToCome(amountCents, date);
    const hasItsFee = (fileIds: string) =>
      files.paidBy({ fileIds }).files.reduce((sum, file) => sum + tally.feeToCome(file), 0) === feeCents;
    // With no fee given, nothing says whether the amount is before the files' fees or after them.
    const readings =
      feeCents === 0
        ? [[...clearing, ...afterFees]]
        : [
            afterFees.length === 1 ? afterFees.filter(hasItsFee) : [],
            clearing,
            afterFees,
            outstanding(amountCents, date),
          ];
    const [only = '', ...others] = new Set(readings.find((found) => found.length > 0));
    return others.length === 0 ? only : '';
  };
}

/** Every remittance, with those matched that now can be. A match stays, whatever files come later. */
export function withMatches(files: PayableFiles, given: Remittance[]): Remittance[] {
  const all = given.toSorted(oldestFirst);
  const isKeptUnmatched = ({ matchedBy, fileIds }: Remittance) => matchedBy === 'name' && fileIds === '';
  let filesFor = matcherOf(files, all);
  // One match can leave a single answer for another. Each round but the last matches one at least.
  for (let again = true; again;) {
    again = false;
    for (const [index, remittance] of all.entries()) {
      if (isKeptUnmatched(remittance) || files.paidBy(remittance).files.length > 0) continue;
      const fileIds = filesFor(remittance);
      if (fileIds === '') continue;
      all[index] = { ...remittance, fileIds, matchedBy: 'amount' };
      filesFor = matcherOf(files, all);
      again = true;
    }
  }
  return all;
}
