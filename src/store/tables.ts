import type { Exception } from '../ledger/exceptions';
import type { Account, AuditRecord, Call, Hold, Program } from '../ledger/model';
import type { Entry } from '../ledger/postings';
import { Table } from './statements';

export interface AccountNumber {
  numberHash: string;
  programNumber: string;
  accountReference: string;
  last4: string;
}

export interface EventRow {
  eventId: string;
  type: string;
  body: string;
  createdAt: number;
}

export const PROGRAMS = new Table<Program>('programs', {
  number: true,
  status: true,
  minCents: true,
  maxCents: true,
  maxBalanceCents: true,
  dailyCount: true,
  dailyCents: true,
  weeklyCount: true,
  weeklyCents: true,
  monthlyCount: true,
  monthlyCents: true,
  paymentTypes: true,
  balance: true,
});

const PROFILE = {
  reference: true,
  programNumber: true,
  status: true,
  kycStatus: true,
  last4: true,
  customerReference: true,
  customer: true,
} as const;

/** The columns that describe an account. The others are its totals, which only the ledger writes. */
export const PROFILES = new Table<Pick<Account, keyof typeof PROFILE>>('accounts', PROFILE);

export const ACCOUNTS = new Table<Account>('accounts', {
  ...PROFILE,
  openingCents: true,
  postedCents: true,
  pendingCents: true,
  dailySince: true,
  dailyCount: true,
  dailyCents: true,
  weeklySince: true,
  weeklyCount: true,
  weeklyCents: true,
  monthlySince: true,
  monthlyCount: true,
  monthlyCents: true,
});

export const ACCOUNT_NUMBERS = new Table<AccountNumber>('account_numbers', {
  numberHash: true,
  programNumber: true,
  accountReference: true,
  last4: true,
});

export const HOLDS = new Table<Hold>('holds', {
  confirmationId: true,
  origin: true,
  requestId: true,
  requestKey: true,
  accountReference: true,
  accountLast4: true,
  programNumber: true,
  amountCents: true,
  creditedCents: true,
  paymentType: true,
  sourceReference: true,
  sourceHash: true,
  sourceLast4: true,
  state: true,
  sequence: true,
  createdAt: true,
  expiresAt: true,
  settledAt: true,
  creditedAt: true,
  businessDate: true,
  commitOutcome: true,
  commitConfirmationId: true,
  retailer: true,
  dictionary: true,
  replayedAt: true,
  voidSeenAt: true,
});

export const ENTRIES = new Table<Entry>('entries', {
  postingId: true,
  line: true,
  kind: true,
  ledgerAccount: true,
  accountReference: true,
  programNumber: true,
  confirmationId: true,
  debitCents: true,
  creditCents: true,
  memo: true,
  postedAt: true,
  businessDate: true,
});

export const CALLS = new Table<Call>('calls', {
  operation: true,
  receivedAt: true,
  businessDate: true,
  requestId: true,
  originalId: true,
  requestKey: true,
  standing: true,
  outcome: true,
  detail: true,
  confirmationId: true,
  accountReference: true,
  programNumber: true,
  targetHash: true,
  targetLast4: true,
  sourceReference: true,
  amountCents: true,
});

export const EXCEPTIONS = new Table<Exception>('exceptions', {
  id: true,
  eventKey: true,
  kind: true,
  status: true,
  confirmationId: true,
  requestId: true,
  accountReference: true,
  accountLast4: true,
  programNumber: true,
  sourceReference: true,
  amountCents: true,
  differenceCents: true,
  detail: true,
  createdAt: true,
  businessDate: true,
  resolution: true,
  resolvedAt: true,
  resolvedBy: true,
  note: true,
});

export const AUDIT = new Table<AuditRecord>('audit', {
  at: true,
  actor: true,
  action: true,
  subject: true,
  detail: true,
});

export const EVENTS = new Table<EventRow>('events', {
  eventId: true,
  type: true,
  body: true,
  createdAt: true,
});

export const PROGRAM_BY_NUMBER = PROGRAMS.where('number = ?', 'text');
export const ACCOUNT_BY_REFERENCE = ACCOUNTS.where('reference = ?', 'text');
export const NUMBERS_BY_HASH = ACCOUNT_NUMBERS.where('number_hash = ?', 'text');

/** Whoever changes an account's row, or a hold of it, holds this lock. */
export function accountLock(reference: string): string {
  return `account:${reference}`;
}
