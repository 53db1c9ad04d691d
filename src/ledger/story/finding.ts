/** Puts a difference from the files into words: its kind, and the date that it concerns. */
import type { ExceptionKind } from '../exceptions';
import { formatDollars } from '../money';
import type { SettlementLine } from '../settlement/rows';
import { isListed, looksListedAgain } from './figures';
import type { Story } from './model';

const MAX_LINES_NAMED = 4;

/** The date of the latest file that lists the deposit, else of the call that the files lack. */
export function concernsDateOf({ hold, lines, accepted, refused, reversal }: Story): string | null {
  const dateOf = ({ date, cents, firstDate, lastDate }: SettlementLine) => {
    const dates = [(cents > 0 ? accepted : reversal)?.businessDate, date, hold?.businessDate];
    if (firstDate === null || lastDate === null) return dates.find(Boolean);
    return dates.find((each) => each && each >= firstDate && each <= lastDate) ?? lastDate;
  };
  const listed = lines.flatMap((line) => dateOf(line) ?? []).sort();
  return listed.at(-1) ?? (accepted ?? refused.at(-1))?.businessDate ?? hold?.cashDate ?? null;
}

/** Line 0 is no row of its file: it is what release 0.1 lost of the file's amounts. */
export const isRemainder = ({ lines }: Story) => lines.some(({ line }) => line === 0);

function describe(story: Story, differenceCents: number): [ExceptionKind, string, concernsDate?: string] {
  const { name, hold, lines, accepted, reversal, oursCents, writtenOffCents, expectedCents, dueCents } =
    story;
  const both = `Theirs is ${formatDollars(expectedCents)}, ours ${formatDollars(oursCents)}`;
  const hasReversal = lines.some(({ cents }) => cents < 0);
  const isCustomers = (oursCents - dueCents) * differenceCents > 0;

  if (isRemainder(story))
    return ['amount_differs', `Release 0.1 did not keep this much of ${name}. Reconcile that file again`];
  if (!isCustomers && writtenOffCents * differenceCents < 0)
    return ['write_off_outdated', `${both}, and ${formatDollars(writtenOffCents)} is written off`];
  if (isCustomers ? differenceCents < 0 && looksListedAgain(story) : story.hasRepeats)
    return ['listed_twice', `It has ${lines.length} lines. ${both}`];
  if (!hold) return [differenceCents < 0 ? 'only_theirs' : 'reversal_only_theirs', 'We have no such deposit'];
  if (differenceCents < 0 && oursCents === 0) {
    if (reversal && accepted && reversal.businessDate > accepted.businessDate && !hasReversal)
      return ['only_ours', `Our reversal of ${reversal.businessDate} is in no file`, reversal.businessDate];
    const reversed = reversal ? 'was voided after its commit, and reversed' : 'was reversed by finance';
    const other =
      hold.amountCents === expectedCents ? '' : `, and its Auth was for ${formatDollars(hold.amountCents)}`;
    return [
      'settled_not_credited',
      `Here it ${hold.state === 'reversed' ? reversed : `is ${hold.state}`}${other}`,
    ];
  }
  if (lines.length === 0 || (!isListed(story) && hold.creditedCents !== null && !isCustomers))
    return ['only_ours', `Our deposit of ${hold.businessDate} is in no file`];
  if (hasReversal && differenceCents > 0)
    return [
      'reversal_only_theirs',
      oursCents > 0 ? `They took money back. ${both}` : `Here it is ${hold.state}`,
    ];
  return ['amount_differs', both];
}

export function placesOf(lines: SettlementLine[]): string {
  const places = lines
    .toSorted((a, b) => a.fileId - b.fileId || a.line - b.line)
    .filter(({ line }) => line > 0)
    .map(({ fileId, line }) => (fileId > 0 ? `file ${fileId}, line ${line}` : `line ${line}`));
  const more = places.length > MAX_LINES_NAMED ? '; and others' : '';
  return places.length === 0 ? '' : ` (${places.slice(0, MAX_LINES_NAMED).join('; ')}${more})`;
}

export function describeDifference(story: Story, differenceCents: number) {
  const [kind, detail, concernsDate = concernsDateOf(story)] = describe(story, differenceCents);
  return { kind, detail: detail + placesOf(story.lines), concernsDate };
}
