/** Puts a difference into words: its kind, the date that it concerns, and what each side has. */
import type { Exception, ExceptionKind } from '../exceptions';
import { formatDollars } from '../money';
import { type Deposit, identifiersOf } from './family';
import {
  type Assessment,
  type Figures,
  looksListedAgain,
  mayBeSeveral,
  takenCall,
  wasHandedBack,
} from './figures';
import type { SettlementLine } from './rows';

const MAX_LINES_NAMED = 4;
const SEVERAL =
  ". It has several ConfirmationIDs, so it may be several customers' deposits. Ask Green Dot whose each is, then credit one account and move the others' shares with adjustments";

type Whose = Pick<
  Exception,
  'confirmationId' | 'sourceReference' | 'accountReference' | 'accountLast4' | 'programNumber'
>;

export interface Finding extends Figures, Whose {
  kind: ExceptionKind;
  amountCents: number;
  differenceCents: number;
  detail: string;
  concernsDate: string | null;
}

/** A commit that we refused may have told us the account, and the other identifier, of a deposit that we never had. */
export function whose({ hold, exceptions, lines }: Deposit): Whose {
  const rows: Partial<Whose>[] = hold
    ? [hold]
    : [...exceptions.map((each) => ({ ...each, ...identifiersOf(each) })), ...lines];
  const first = (field: keyof Whose) => rows.find((row) => row[field] != null)?.[field] ?? null;
  return {
    confirmationId: first('confirmationId'),
    sourceReference: first('sourceReference'),
    accountReference: first('accountReference'),
    accountLast4: first('accountLast4'),
    programNumber: first('programNumber'),
  };
}

/** The date of the latest file that lists the deposit, else of the call that the files lack. */
export function concernsDateOf(deposit: Deposit, isMissingReversal = false): string | null {
  const { hold, lines, exceptions } = deposit;
  const [commit, reversal] = [takenCall(deposit, 'committed'), takenCall(deposit, 'reversed')];
  if (isMissingReversal && reversal) return reversal.businessDate;
  const dateOf = ({ date, cents, firstDate, lastDate }: SettlementLine) => {
    const dates = [(cents > 0 ? commit : reversal)?.businessDate, date, hold?.businessDate];
    if (firstDate === null || lastDate === null) return dates.find(Boolean);
    return dates.find((each) => each && each >= firstDate && each <= lastDate) ?? lastDate;
  };
  const listed = lines.flatMap((line) => dateOf(line) ?? []).sort();
  return (
    listed.at(-1) ?? commit?.businessDate ?? exceptions.at(-1)?.concernsDate ?? hold?.businessDate ?? null
  );
}

function describe(
  deposit: Deposit,
  assessment: Assessment,
  differenceCents: number,
): [ExceptionKind, string] {
  const { name, hold, lines } = deposit;
  const { oursCents, writtenOffCents, expectedCents, dueCents } = assessment;
  const [commit, reversal] = [takenCall(deposit, 'committed'), takenCall(deposit, 'reversed')];
  const both = `Theirs is ${formatDollars(expectedCents)}, ours ${formatDollars(oursCents)}`;
  const hasReversal = lines.some(({ cents }) => cents < 0);
  const isCustomers = (oursCents - dueCents) * differenceCents > 0;

  if (name.startsWith('file '))
    return ['amount_differs', `Release 0.1 did not keep this much of ${name}. Reconcile that file again`];
  if (!isCustomers && writtenOffCents * differenceCents < 0)
    return ['write_off_outdated', `${both}, and ${formatDollars(writtenOffCents)} is written off`];
  if (isCustomers ? differenceCents < 0 && looksListedAgain(deposit) : assessment.hasRepeats)
    return ['listed_twice', `It has ${lines.length} lines. ${both}`];
  if (differenceCents < 0 && wasHandedBack(deposit))
    return [
      'only_theirs',
      'We refused its commit, and the till voided it, so the cash was probably handed back. Dismiss, unless you know that the customer paid',
    ];
  if (!hold) return [differenceCents < 0 ? 'only_theirs' : 'reversal_only_theirs', 'We have no such deposit'];
  if (differenceCents < 0 && oursCents === 0) {
    if (reversal && commit && reversal.businessDate > commit.businessDate && !hasReversal)
      return ['only_ours', `Our reversal of ${reversal.businessDate} is in no file`];
    const state =
      hold.state !== 'reversed'
        ? `is ${hold.state}${hold.state === 'expired' && hold.voidAnswer ? ', and the till voided it' : ''}`
        : reversal
          ? 'was voided after its commit, and reversed'
          : 'was reversed by finance';
    const other =
      hold.amountCents === expectedCents ? '' : `, and its Auth was for ${formatDollars(hold.amountCents)}`;
    return ['settled_not_credited', `Here it ${state}${other}`];
  }
  const isUnlisted = !lines.some(({ cents }) => cents > 0) && hold.creditedCents !== null;
  if (lines.length === 0 || (isUnlisted && !isCustomers))
    return ['only_ours', `Our deposit of ${hold.businessDate} is in no file`];
  if (hasReversal && differenceCents > 0)
    return [
      'reversal_only_theirs',
      oursCents > 0 ? `They took money back. ${both}` : `Here it is ${hold.state}`,
    ];
  return ['amount_differs', both];
}

function placesOf(lines: SettlementLine[]): string {
  const places = lines
    .toSorted((a, b) => a.fileId - b.fileId || a.line - b.line)
    .filter(({ line }) => line > 0)
    .map(({ fileId, line }) => (fileId > 0 ? `file ${fileId}, line ${line}` : `line ${line}`));
  const more = places.length > MAX_LINES_NAMED ? '; and others' : '';
  return places.length === 0 ? '' : ` (${places.slice(0, MAX_LINES_NAMED).join('; ')}${more})`;
}

export function findingOf(deposit: Deposit, assessment: Assessment): Finding {
  const { oursCents, writtenOffCents, expectedCents } = assessment;
  const differenceCents = oursCents - writtenOffCents - expectedCents;
  const [kind, detail] = describe(deposit, assessment, differenceCents);
  return {
    ...whose(deposit),
    kind,
    amountCents: Math.abs(kind === 'amount_differs' ? expectedCents : differenceCents),
    oursCents,
    theirsCents: expectedCents,
    writtenOffCents,
    differenceCents,
    detail: detail + placesOf(deposit.lines) + (differenceCents < 0 && mayBeSeveral(deposit) ? SEVERAL : ''),
    concernsDate: concernsDateOf(deposit, kind === 'only_ours' && differenceCents < 0),
  };
}
