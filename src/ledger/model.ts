/** The ledger's rows. Each field is a column of the same name, in snake case. */
import type { Instant } from './calendar';
import type { CommitOutcome, Outcome } from './outcomes';

export const PROGRAM_STATUSES = ['active', 'blocked'] as const;
export const ACCOUNT_STATUSES = [
  'active',
  'inactive',
  'blocked',
  'closed',
  'expired',
  'lost_stolen',
  'not_reloadable',
] as const;
export const KYC_STATUSES = ['none', 'kyc2', 'idv', 'manual', 'healthy'] as const;
export const HOLD_STATES = ['held', 'committed', 'voided', 'expired', 'reversed'] as const;

export type AccountStatus = (typeof ACCOUNT_STATUSES)[number];
export type HoldState = (typeof HOLD_STATES)[number];

/** A null limit is no limit. */
export interface Program {
  number: string;
  status: (typeof PROGRAM_STATUSES)[number];
  minCents: number | null;
  maxCents: number | null;
  maxBalanceCents: number | null;
  dailyCount: number | null;
  dailyCents: number | null;
  weeklyCount: number | null;
  weeklyCents: number | null;
  monthlyCount: number | null;
  monthlyCents: number | null;
  /** Accepted `PaymentType` values, separated by commas. Null accepts all. */
  paymentTypes: string | null;
  balance: 'shown' | 'hidden';
}

export type Period = 'daily' | 'weekly' | 'monthly';

/** For each period, the count and sum of the held and committed deposits authorized after `…Since`. */
export type Usage = Record<`${Period}${'Since' | 'Count' | 'Cents'}`, number>;

export interface Account extends Usage {
  reference: string;
  programNumber: string;
  status: AccountStatus;
  kycStatus: (typeof KYC_STATUSES)[number] | null;
  last4: string;
  customerReference: string;
  /** Encrypted. The ledger only passes it on. */
  customer: string;
  openingCents: number | null;
  postedCents: number;
  pendingCents: number;
}

export interface Hold {
  confirmationId: string;
  /** `finance` marks a deposit credited by hand whose Auth we never had. */
  origin: 'auth' | 'finance';
  requestId: string | null;
  /** As in `Call`. */
  requestKey: string | null;
  accountReference: string;
  accountLast4: string;
  programNumber: string;
  amountCents: number;
  /** What was posted. Only finance can make it differ from `amountCents`. */
  creditedCents: number | null;
  paymentType: number | null;
  sourceReference: string | null;
  sourceHash: string | null;
  sourceLast4: string | null;
  state: HoldState;
  /** Counts the changes of state, from 1, so that a receiver of events can order them. */
  sequence: number;
  createdAt: Instant;
  expiresAt: Instant;
  settledAt: Instant | null;
  creditedAt: Instant | null;
  /** The business date of the credit; until there is one, of the Auth. */
  businessDate: string;
  /** What the first commit was told, and so what every retry is told. */
  commitOutcome: CommitOutcome | null;
  commitConfirmationId: string | null;
  retailer: string | null;
  /** Green Dot's key-value pairs, as JSON. */
  dictionary: string | null;
  replayedAt: Instant | null;
  /** When a void that moved no money named this hold: it was expired, or the reversal was refused. */
  voidSeenAt: Instant | null;
}

export interface Call {
  operation: 'Auth' | 'AuthCommit' | 'AuthVoid';
  receivedAt: Instant;
  businessDate: string;
  requestId: string | null;
  /** The `OriginalConfirmationID` or `OriginalRequestID`. */
  originalId: string | null;
  /** The RequestID that the call is about: its own, or the one that a void names. */
  requestKey: string | null;
  /** Whether later calls with the same key are bound by this one, or it is only on record. */
  standing: 'binding' | 'repeat' | 'noted';
  outcome: Outcome;
  detail: string | null;
  confirmationId: string | null;
  accountReference: string | null;
  programNumber: string | null;
  targetHash: string | null;
  targetLast4: string | null;
  sourceReference: string | null;
  amountCents: number | null;
}

export interface AuditRecord {
  at: Instant;
  actor: string;
  action: string;
  subject: string;
  /** JSON. */
  detail: string;
}

/** Whether a hold in this state counts against limits. */
export function isCounted(state: HoldState): boolean {
  return state === 'held' || state === 'committed';
}

/** The clock decides, not the sweeper. */
export function stateAt(hold: Hold, at: Instant): HoldState {
  return hold.state === 'held' && at >= hold.expiresAt ? 'expired' : hold.state;
}
