import type { CoreLine } from '../ledger/core/rows';
import type { Exception } from '../ledger/exceptions';
import type {
  Account,
  Approval,
  AuditRecord,
  Call,
  FormerCustomer,
  Hold,
  Owner,
  Program,
  Remittance,
} from '../ledger/model';
import type { Entry } from '../ledger/postings';
import type {
  Coverage,
  Difference,
  FinanceDecision,
  SettlementLine,
  WriteOff,
} from '../ledger/settlement/rows';
import { Table } from './statements';

export interface AccountNumber extends Owner {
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
  limitsPer: true,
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
  customerFields: true,
  accountsFrom: true,
  standInMaxCents: true,
});

const PROFILE = {
  reference: true,
  programNumber: true,
  status: true,
  kycStatus: true,
  last4: true,
  customerReference: true,
  customer: true,
  ownLimits: true,
  frozenAt: true,
  erasedAt: true,
} as const;

/** The columns that describe an account. The others are its totals, which only the ledger writes. */
export const PROFILES = new Table<Pick<Account, keyof typeof PROFILE>>('accounts', PROFILE);

export const NEW_PROFILES = new Table<Pick<Account, keyof typeof PROFILE> & { createdAt: number }>(
  'accounts',
  { ...PROFILE, createdAt: true },
);

export const ACCOUNTS = new Table<Account>('accounts', {
  ...PROFILE,
  coreApprovedLast4: true,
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

export const FORMER_CUSTOMERS = new Table<FormerCustomer>('former_customers', {
  accountReference: true,
  customerReference: true,
  untilAt: true,
});

export const HOLDS = new Table<Hold>('holds', {
  confirmationId: true,
  origin: true,
  requestId: true,
  requestKey: true,
  accountReference: true,
  accountLast4: true,
  customerReference: true,
  cashDate: true,
  programNumber: true,
  amountCents: true,
  receiptCents: true,
  creditedCents: true,
  reversedCents: true,
  fromCoreCents: true,
  adjustmentCount: true,
  paymentType: true,
  sourceReference: true,
  sourceHash: true,
  sourceLast4: true,
  state: true,
  sequence: true,
  createdAt: true,
  expiresAt: true,
  ownExpiresAt: true,
  settledAt: true,
  creditedAt: true,
  releasedAt: true,
  businessDate: true,
  commitAnswer: true,
  commitConfirmationId: true,
  retailer: true,
  store: true,
  barcodeId: true,
  dictionary: true,
  standIn: true,
  coreBalanceCents: true,
  replayedAt: true,
  voidAnswer: true,
});

export const ENTRIES = new Table<Entry>('entries', {
  postingId: true,
  coreId: true,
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
  deposit: true,
  accountReference: true,
  programNumber: true,
  targetHash: true,
  targetLast4: true,
  sourceReference: true,
  amountCents: true,
  limitValue: true,
  limitUsed: true,
});

export const EXCEPTIONS = new Table<Omit<Exception, 'id'>>('exceptions', {
  eventKey: true,
  kind: true,
  status: true,
  deposit: true,
  confirmationId: true,
  requestId: true,
  accountReference: true,
  accountLast4: true,
  programNumber: true,
  sourceReference: true,
  amountCents: true,
  basis: true,
  oursCents: true,
  theirsCents: true,
  writtenOffCents: true,
  differenceCents: true,
  detail: true,
  advice: true,
  createdAt: true,
  businessDate: true,
  concernsDate: true,
  resolution: true,
  resolvedCents: true,
  resolvedAt: true,
  resolvedBy: true,
  note: true,
});

export const REMITTANCES = new Table<Remittance>('remittances', {
  reference: true,
  likeness: true,
  amountCents: true,
  feeCents: true,
  businessDate: true,
  recordedFileIds: true,
  fileIds: true,
  matchedBy: true,
});

export const WRITE_OFFS = new Table<WriteOff>('write_offs', {
  postingId: true,
  exceptionId: true,
  cents: true,
});

export const FINANCE_DECISIONS = new Table<FinanceDecision>('finance_decisions', {
  exceptionId: true,
  number: true,
  deposit: true,
  confirmationId: true,
  resolution: true,
  basis: true,
  cents: true,
  till: true,
  advised: true,
  oursCents: true,
  theirsCents: true,
  writtenOffCents: true,
  throughCallId: true,
  decidedAt: true,
  decidedBy: true,
  note: true,
});

/** A line as it is stored. How far its file reaches is the file's. */
export type StoredLine = Omit<SettlementLine, 'firstDate' | 'lastDate' | 'throughCallId'>;

export const SETTLEMENT_LINES = new Table<StoredLine>('settlement_lines', {
  fileId: true,
  line: true,
  deposit: true,
  loose: true,
  confirmationId: true,
  sourceReference: true,
  cents: true,
  date: true,
});

export const COVERAGE = new Table<Coverage>('coverage', {
  businessDate: true,
  programNumber: true,
  throughCallId: true,
  graceFrom: true,
});

export const DIFFERENCES = new Table<Difference>('differences', {
  deposit: true,
  status: true,
  oursCents: true,
  theirsCents: true,
  writtenOffCents: true,
  businessDate: true,
  commitDate: true,
  voidDate: true,
});

export const CORE_LINES = new Table<Omit<CoreLine, 'date'>>('core_lines', {
  fileId: true,
  line: true,
  postingId: true,
  confirmationId: true,
  accountReference: true,
  cents: true,
  sourceReference: true,
  customerReference: true,
  programNumber: true,
});

export const AUDIT = new Table<AuditRecord>('audit', {
  at: true,
  actor: true,
  action: true,
  subject: true,
  detail: true,
  beforeValues: true,
  afterValues: true,
  accountReference: true,
  approvedBy: true,
  principal: true,
  claimedActor: true,
});

export const APPROVALS = new Table<Approval>('approvals', {
  id: true,
  status: true,
  amountCents: true,
  accountReference: true,
  exceptionId: true,
  gist: true,
  expiresAt: true,
  decidedBy: true,
  decidedAt: true,
  note: true,
});

export const EVENTS = new Table<EventRow>('events', {
  eventId: true,
  type: true,
  body: true,
  createdAt: true,
});
