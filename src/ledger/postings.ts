import type { Calendar, Instant } from './calendar';

export const LEDGER_ACCOUNTS = [
  'green_dot_receivable',
  'customer_funds',
  'bank',
  'core_clearing',
  'opening_balances',
  'fees',
  'write_offs',
] as const;
export type LedgerAccount = (typeof LEDGER_ACCOUNTS)[number];

/** The partner's own code for each ledger account that has one. */
export type GlAccounts = Partial<Record<LedgerAccount, string>>;

export type PostingKind = 'deposit' | 'reversal' | 'opening' | 'adjustment' | 'remittance' | 'write_off';

export interface Line {
  ledgerAccount: LedgerAccount;
  debitCents: number;
  creditCents: number;
}

interface Heading {
  /** Made from what the posting is for, and unique in the schema: that is why it can happen only once. */
  postingId: string;
  /** What the core knows it by, if it was booked from the core's file under another id than `movedBy` would make. */
  coreId: string | null;
  kind: PostingKind;
  accountReference: string | null;
  programNumber: string | null;
  confirmationId: string | null;
  memo: string | null;
  postedAt: Instant;
  businessDate: string;
}

export interface Posting extends Heading {
  lines: Line[];
}

export interface Entry extends Heading, Line {
  line: number;
}

export function postingId(kind: PostingKind, subject: string): string {
  return `${kind}:${subject}`;
}

/** A movement of a customer's money, as the partner's core is told of it. */
export interface Moved {
  id: string;
  /** Negative for a reversal. */
  cents: number;
  date: string;
}

/**
 * The id says which step of which deposit it is, and its amount. A ledger that makes the same movement again after a
 * restore so gives it the same id, and gives any other movement another. The view `report_postings` does the same.
 */
export function movedBy({ coreId, postingId, businessDate }: Heading, cents: number): Moved {
  return { id: coreId ?? `${postingId}:${Math.abs(cents)}`, cents, date: businessDate };
}

/** A negative debit is a credit, so one journal entry serves both directions. */
export function debit(ledgerAccount: LedgerAccount, cents: number): Line {
  return { ledgerAccount, debitCents: Math.max(cents, 0), creditCents: Math.max(-cents, 0) };
}

export function credit(ledgerAccount: LedgerAccount, cents: number): Line {
  return debit(ledgerAccount, -cents);
}

type Particulars = Pick<Heading, 'postingId' | 'kind' | 'postedAt'> & Partial<Heading>;

/** The one place where a posting is made, and checked to balance. */
export function posting(calendar: Calendar, particulars: Particulars, ...all: Line[]): Posting {
  const heading = {
    coreId: null,
    accountReference: null,
    programNumber: null,
    confirmationId: null,
    memo: null,
    businessDate: calendar.businessDate(particulars.postedAt),
    ...particulars,
  };
  const lines = all.filter((line) => line.debitCents !== line.creditCents);
  const whole = lines.every((line) => Number.isSafeInteger(line.debitCents + line.creditCents));
  const sum = lines.reduce((total, line) => total + line.debitCents - line.creditCents, 0);
  if (!whole || sum !== 0 || lines.length < 2)
    throw new Error(`Posting ${heading.postingId} does not balance`);
  return { lines, ...heading };
}

export function entriesOf({ lines, ...heading }: Posting): Entry[] {
  return lines.map((side, index) => ({ line: index + 1, ...heading, ...side }));
}

/** Credits less debits on one ledger account. */
export function netCredit(lines: readonly Line[], ledgerAccount: LedgerAccount): number {
  return lines.reduce(
    (net, line) => (line.ledgerAccount === ledgerAccount ? net + line.creditCents - line.debitCents : net),
    0,
  );
}
