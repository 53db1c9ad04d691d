/** Tells a statement's new lines from those that are on record. It is pure. */
import { DAY_MS } from '../../ledger/calendar';
import type { Remittance } from '../../ledger/model';
import { joined } from '../../ledger/story/question';
import { cut } from '../../platform/text';
import type { BankLine } from './queries';
import type { Statement, StatementLine } from './statement';

/** Finance may have typed a payment with the date on which it saw it. */
export const TYPED_WITHIN_DAYS = 4;

type NewLine = Omit<BankLine, 'id'>;

export interface Placed {
  /** One for each line of the statement, and one for each booked line that the bank has taken back. */
  lines: (BankLine | NewLine)[];
  withdrawn: BankLine[];
  /** What this statement adds to lines that it repeats, so that they fit no other. */
  learned: (Pick<BankLine, 'id'> & Partial<BankLine>)[];
}

export interface OnRecord {
  lines: BankLine[];
  remittances: Remittance[];
  /** Those that wait for approval. */
  waiting: Pick<Remittance, 'reference' | 'amountCents' | 'businessDate'>[];
  /** Those of every bank line, of any date. */
  references: string[];
}

const agree = (a: string | null, b: string | null) => a === null || b === null || a === b;

export function placeLines(
  statement: Statement,
  { lines: stored, remittances, waiting, references }: OnRecord,
  fileName: string,
): Placed {
  const { restated } = statement;
  const formatOn = (day: string): BankLine['format'] =>
    restated.some(({ date }) => date === day) ? 'correction' : statement.format;
  const isRestated = (line: BankLine) =>
    restated.some(
      ({ date, accountLast4 }) => date === line.business_date && agree(accountLast4, line.account_last4),
    );
  // A correction can give back what an earlier one took away.
  const removed = stored.filter((line) => line.is_withdrawn === 1 && isRestated(line));
  const unclaimed = new Set(stored.filter((line) => !removed.includes(line)));
  const claim = (line: StatementLine, fits: (other: BankLine) => boolean) => {
    const found = [...unclaimed].find(
      (other) =>
        other.business_date === line.date &&
        other.cents === line.cents &&
        agree(other.account_last4, line.accountLast4) &&
        fits(other),
    );
    if (found) unclaimed.delete(found);
    return found;
  };
  // A bank's reference may be empty, or repeat, and another format may give another. It only tells equal payments apart.
  const exact = statement.lines.map((line) =>
    claim(
      line,
      (other) =>
        other.bank_reference === line.bankReference &&
        (line.bankReference !== null || other.text_key === line.textKey),
    ),
  );
  const known = statement.lines.map(
    (line, index) =>
      exact[index] ??
      claim(
        line,
        (other) =>
          other.format !== formatOn(line.date) ||
          isRestated(other) ||
          (other.bank_reference === null) !== (line.bankReference === null),
      ),
  );

  const taken = new Set([...references, ...remittances.map(({ reference }) => reference)]);
  const typed = new Set(
    [...remittances, ...waiting].filter(({ reference }) => !references.includes(reference)),
  );
  function newLine({ date, cents, accountLast4, bankReference, textKey, doubt }: StatementLine): NewLine {
    const alike = [...typed].filter(
      (each) =>
        each.amountCents === cents &&
        (each.reference === bankReference ||
          Math.abs(Date.parse(each.businessDate) - Date.parse(date)) <= TYPED_WITHIN_DAYS * DAY_MS),
    );
    const same =
      alike.find((each) => each.reference === bankReference) ??
      alike.find((each) => each.businessDate === date);
    if (same) typed.delete(same);
    const dated = `${bankReference ?? 'Bank'} of ${date}`;
    let reference = bankReference ?? dated;
    for (let tries = 1; taken.has(reference); tries++)
      reference = tries === 1 ? dated : `${dated} (${tries})`;
    taken.add(reference);
    const repeat =
      !same &&
      alike[0] &&
      `It may be remittance ${alike[0].reference}, which was recorded by hand for ${alike[0].businessDate}. If so, dismiss it`;
    return {
      ...{
        business_date: date,
        cents,
        format: formatOn(date),
        account_last4: accountLast4,
        bank_reference: bankReference,
        text_key: textKey,
        file_name: fileName,
      },
      ...{
        reference: same?.reference ?? reference,
        reason: same ? null : joined(doubt, repeat),
        typed_reference: repeat ? (alike[0]?.reference ?? null) : null,
        is_withdrawn: 0,
        dismissed_by: null,
        note: null,
      },
    };
  }

  const booked = [...unclaimed].filter(
    (line) => line.is_withdrawn === 0 && remittances.some(({ reference }) => reference === line.reference),
  );
  const lacked = new Set(booked.filter(isRestated));
  const lines = statement.lines.map((line, index) => {
    // Nothing says whether a statement adds to a day or corrects it, unless the bank's references differ.
    const earlier = known[index]
      ? undefined
      : booked.find(
          (other) =>
            !isRestated(other) &&
            other.business_date === line.date &&
            agree(other.account_last4, line.accountLast4) &&
            (other.format !== formatOn(line.date) || agree(other.bank_reference, line.bankReference)),
        );
    if (earlier) lacked.add(earlier);
    const doubt =
      earlier &&
      `It may correct remittance ${earlier.reference}, which this statement lacks. Do not book it if it is that same payment`;
    const was = removed.find((other) => other.business_date === line.date && other.cents === line.cents);
    const restored =
      was && `An earlier correction removed it, as ${was.reference}. Do not book it if that still stands`;
    return known[index] ?? newLine({ ...line, doubt: joined(line.doubt, doubt, restored) });
  });
  const takenBack = [...lacked].map((line) => ({
    ...newLine({
      date: line.business_date,
      cents: -line.cents,
      accountLast4: line.account_last4,
      bankReference: cut(`Undoing ${line.reference}`, 70),
      textKey: '',
      doubt: `A later statement of that date lacks remittance ${line.reference}. Book this if the bank has corrected it away`,
    }),
    is_withdrawn: 1,
  }));
  const learned = statement.lines.flatMap(({ date, accountLast4, bankReference, textKey }, index) => {
    const [line, format] = [known[index], formatOn(date)];
    if (!line) return [];
    const isBetter = format === 'correction' || (format === 'bai2' && line.format === 'table');
    return {
      id: line.id,
      account_last4: line.account_last4 ?? accountLast4,
      ...(isBetter && { format, bank_reference: bankReference, text_key: textKey }),
    };
  });
  const isOffered = ({ bank_reference: name }: NewLine) =>
    stored.some((line) => line.bank_reference === name);
  return {
    lines: [...lines, ...takenBack.filter((line) => !isOffered(line))],
    learned,
    withdrawn: [...unclaimed].filter((line) => isRestated(line) && line.is_withdrawn === 0),
  };
}
