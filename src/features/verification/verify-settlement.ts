/** Checks the proof, and that the stored coverage, differences and exceptions are what the figures call for. */
import { Calendar } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { family, familyOf } from '../../ledger/settlement/family';
import { depositsOf } from '../../ledger/settlement/placement';
import { differenceOf } from '../../ledger/story/figures';
import { storyOf } from '../../ledger/story/story';
import type { Reading } from '../../store/database';
import { storedSettings } from '../../store/ledger-settings';
import { readBooks } from '../../store/load-books';
import { fetchFrom } from '../../store/lookups';
import { coverageEdits, coverageOf, keyOfDay } from '../settlement/coverage';
import { filesOf } from '../settlement/queries';
import { depositsWithDifferences, judgingProblems, proofLines, receivableCents } from './queries';

const MAX_PROBLEMS = 100;
const PAGE = 250;

/** One side is the entries. The other is the files, the remittances and each deposit's own figures. */
async function proofProblems(reading: Reading, since: string | null): Promise<string[]> {
  const lines = await proofLines(reading, since !== null);
  const receivable = await receivableCents(reading, since);
  const total = lines.reduce((sum, { amount_cents: cents }) => sum + cents, 0);
  const parts = lines.map(({ line, amount_cents: cents }) => `${line} ${formatDollars(cents)}`).join(', ');
  return total === receivable
    ? []
    : [
        `the proof does not tie: green_dot_receivable is ${formatDollars(receivable)}, but its lines come to ${formatDollars(total)} (${parts})`,
      ];
}

async function storedDifferenceProblems(reading: Reading): Promise<string[]> {
  const problems: string[] = [];
  for (let last: string | undefined = ''; last !== undefined && problems.length < MAX_PROBLEMS;) {
    const names: string[] = await depositsWithDifferences(reading, last, PAGE);
    const families = await readBooks(
      fetchFrom(reading),
      names,
      (deposit) => family({ deposit }),
      (books, deposit) => ({ name: deposit, ...familyOf(books, { deposit }) }),
    );
    for (const { name, ...all } of families) {
      const deposit = depositsOf(all).find((each) => each.name === name);
      const [stored, now] = [
        all.differences.find((each) => each.deposit === name),
        deposit && storyOf(deposit),
      ];
      const openCount = all.exceptions.filter(
        (each) => each.deposit === name && each.status === 'open' && each.basis === 'files',
      ).length;
      if (!stored || !now || stored.status !== now.status || differenceOf(stored) !== differenceOf(now))
        problems.push(
          `deposit ${name}: its difference is on record as ${stored?.status}, but is ${now?.status ?? 'gone'} at ${now ? differenceOf(now) : 0} cents`,
        );
      else if (openCount > Number(now.status === 'open'))
        problems.push(
          `deposit ${name}: its difference is ${now.status}, but it has ${openCount} open exceptions for it`,
        );
    }
    last = names.at(-1);
  }
  return problems;
}

export async function settlementProblems(reading: Reading, since: string | null): Promise<string[]> {
  const problems = await proofProblems(reading, since);
  const { state, files, days, coverage } = await filesOf(reading);
  if (state.judgedRevision < state.revision) {
    const cure = 'If no reconciliation is running, run it again; a running service also finishes it';
    return [
      ...problems,
      `the exceptions are behind the files: "${state.note}", and its deposits are not all judged yet. ${cure}`,
    ];
  }
  problems.push(...(await judgingProblems(reading, since !== null)));

  // Which dates a file reaches past its own depends on the calendar, so only the dates and programs are compared.
  const { timeZone = 'UTC', cutOffMinutes = 1440 } = (await storedSettings(reading)) ?? {};
  const covered = new Set(days.filter((day) => day.covers).map(keyOfDay));
  const listed = new Set(days.map((day) => day.businessDate));
  for (const { businessDate, programNumber, before, after } of coverageEdits(
    coverage,
    coverageOf(files, days, new Calendar(timeZone, cutOffMinutes)),
  )) {
    if (!before && covered.has(keyOfDay({ businessDate, programNumber })))
      problems.push(`${businessDate}: a current file covers it, but it is not on record as covered`);
    if (!after && !listed.has(businessDate))
      problems.push(`${businessDate}: it is on record as covered, but no current file speaks of it`);
  }
  return [...problems, ...(await storedDifferenceProblems(reading))];
}
