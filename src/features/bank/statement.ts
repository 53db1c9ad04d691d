/** What is kept of a bank statement: the payer's lines, and nothing of anyone else's. */
import { InputError } from '../../platform/errors';
import { hashOf } from '../../platform/keys/hash';
import { withoutNumbers } from '../../platform/keys/redact';
import { plainText } from '../../platform/schemas';
import { cut, printable } from '../../platform/text';
import { hasPlainSecret } from '../../store/secrets/identifiers';

export interface StatementLine {
  date: string;
  /** Negative for a debit. */
  cents: number;
  accountLast4: string | null;
  bankReference: string | null;
  textKey: string;
  /** Why it cannot be booked without a person. */
  doubt: string | null;
}

export interface Statement {
  format: 'bai2' | 'table';
  lines: StatementLine[];
  /** The days that it states anew. What it lacks of those, the bank has taken back. */
  restated: Pick<StatementLine, 'date' | 'accountLast4'>[];
  otherCount: number;
  warnings: string[];
}

const MAX_LINES = 10_000;

/** Banks drop, add and wrap at spaces and punctuation, so those count for nothing inside the name. */
export function payerFinder(payer: string): (text: string) => 'named' | 'perhaps' | null {
  const name = [...payer.replace(/[^\p{L}\d]/gu, '')].join('[^\\p{L}\\d]*');
  const [whole, part] = [
    new RegExp(`(?<!\\p{L})${name}(?!\\p{L})`, 'iu'),
    new RegExp(`(?<!\\p{L})${name}`, 'iu'),
  ];
  return (text) => (whole.test(text) ? 'named' : part.test(text) ? 'perhaps' : null);
}

interface Found {
  date: string;
  cents: number;
  account: string;
  reference: string;
  currency: string;
  text: string;
  isUnclear?: boolean;
  match: 'named' | 'perhaps';
}

export const last4Of = (account: string) => account.replace(/[^\p{L}\d]/gu, '').slice(-4) || null;

export function addLine(
  { lines }: Statement,
  { date, cents, account, reference, currency, text: words, isUnclear, match }: Found,
): void {
  const doubts = [
    !/^(USD|840)?$/i.test(currency) && 'It is not in US dollars',
    match === 'perhaps' && "The payer's name is only the start of a longer word",
    isUnclear && cents > 0 && 'Its type does not say that the money came in',
    cents < 0 && 'It is a debit to the payer. Book it if it is a returned or repaid remittance',
  ];
  const text = cut(printable(reference.trim()), 60);
  const bankReference = /^(0*|nonref)$/i.test(text)
    ? null
    : hasPlainSecret(text)
      ? withoutNumbers(text)
      : text;
  if (
    lines.push({
      date,
      cents,
      accountLast4: last4Of(account),
      bankReference,
      // Short, so that it gives away no number in the text.
      textKey: hashOf(words.replace(/[^\p{L}\d]/gu, '').toLowerCase()).slice(0, 3),
      doubt: doubts.find(Boolean) || null,
    }) > MAX_LINES
  )
    throw new InputError(
      `Over ${MAX_LINES.toLocaleString('en-US')} lines name that payer. Check its name. Nothing was imported`,
    );
}

export const PAYER = plainText(100)
  .refine((text) => /(\p{L}.*){3}|\d{6}/u.test(text), 'is too short to tell one payer from another')
  .describe("Green Dot's name, as your bank writes it");
