/** The ledger's rows. Each field is a column of the same name, in snake case. */
import type { Instant } from './calendar';
import type { CommitOutcome, Outcome } from './outcomes';

export const PROGRAM_STATUSES = ['active', 'blocked'] as const;
export const LIMITS_PER = ['account', 'customer'] as const;
export const ACCOUNT_SOURCES = ['import', 'core'] as const;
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
export interface Limits {
  minCents: number | null;
  maxCents: number | null;
  maxBalanceCents: number | null;
  dailyCount: number | null;
  dailyCents: number | null;
  weeklyCount: number | null;
  weeklyCents: number | null;
  monthlyCount: number | null;
  monthlyCents: number | null;
}

export interface Program extends Limits {
  number: string;
  status: (typeof PROGRAM_STATUSES)[number];
  limitsPer: (typeof LIMITS_PER)[number];
  /** Accepted `PaymentType` values, separated by commas. Null accepts all. */
  paymentTypes: string | null;
  balance: 'shown' | 'hidden';
  /** The customer's details that replies have beyond the required ones, separated by commas. */
  customerFields: string;
  accountsFrom: (typeof ACCOUNT_SOURCES)[number];
  /** The most that an account may deposit in a day while the core is down. Null is nothing. */
  standInMaxCents: number | null;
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
  /** Encrypted, and the ledger only passes it on. Empty for an account that we know only from the core's postings. */
  customer: string;
  /** As JSON, the `Limits` that it has in place of its program's. */
  ownLimits: string | null;
  frozenAt: Instant | null;
  erasedAt: Instant | null;
  /** The card that the core last approved for it, unless the core has declined it since. */
  coreApprovedLast4: string | null;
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
  /** Who had the account when the cash was handed over. */
  customerReference: string;
  /** The business date on which it was handed over, even if that date was closed. */
  cashDate: string;
  programNumber: string;
  /** What the Auth was approved for. */
  amountCents: number;
  /** Where finance credited it and no commit had matched the Auth: what the till or Green Dot's file said. */
  receiptCents: number | null;
  /** What is credited while the hold is committed, and what last was once it is reversed. */
  creditedCents: number | null;
  /** All that has been taken back, even if it was credited again. */
  reversedCents: number;
  /** How much of what was taken back came from the partner's core, and not from the account. */
  fromCoreCents: number;
  /** How many postings it has had beyond one credit and one whole reversal. */
  adjustmentCount: number;
  paymentType: number | null;
  sourceReference: string | null;
  sourceHash: string | null;
  sourceLast4: string | null;
  state: HoldState;
  /** Counts the changes of state and of amount, from 1, so that a receiver of events can order them. */
  sequence: number;
  /** When the cash was handed over, from which it counts against limits. */
  createdAt: Instant;
  expiresAt: Instant;
  /** What `expiresAt` was, if an outage has moved it. */
  ownExpiresAt: Instant | null;
  settledAt: Instant | null;
  creditedAt: Instant | null;
  /** When a hold that was credited after its release had been released. */
  releasedAt: Instant | null;
  /** The business date of the first credit; until there is one, of the Auth. */
  businessDate: string;
  /** What the first commit was told, and so what every retry is told. */
  commitAnswer: CommitOutcome | null;
  commitConfirmationId: string | null;
  retailer: string | null;
  store: string | null;
  /** The barcode of ours with which it was made. */
  barcodeId: string | null;
  /** Green Dot's key-value pairs, as JSON. */
  dictionary: string | null;
  /** 1 if it was approved while the core was down. */
  standIn: 0 | 1;
  /** The balance that the core gave with its approval. */
  coreBalanceCents: number | null;
  replayedAt: Instant | null;
  /** Whether Green Dot has been told that its void was taken or refused. Any later void is a retry. */
  voidAnswer: 'taken' | 'refused' | null;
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
  /** The hold that it found. */
  confirmationId: string | null;
  /** What a commit or void that found no hold names instead: see `settlement/names.ts`. */
  deposit: string | null;
  accountReference: string | null;
  programNumber: string | null;
  targetHash: string | null;
  targetLast4: string | null;
  sourceReference: string | null;
  amountCents: number | null;
  /** For an Auth that a limit declined: the limit, and what was used of it. Both are cents, or both deposits. */
  limitValue: number | null;
  limitUsed: number | null;
}

/** A call that is no repeat. Ids give the order in which one deposit's calls were heard. */
export interface HeardCall extends Call {
  id: number;
}

/** A restore lost it, and it is on record only because the core had its posting. */
export const isRestored = ({ requestId, outcome }: Call) =>
  requestId === null && (outcome === 'committed' || outcome === 'reversed');

/** A call that is still to be written has an id from here on. */
export const UNWRITTEN_ID = 2 ** 52;

/** Who had an account before its `customerReference` was changed. */
export interface FormerCustomer {
  accountReference: string;
  customerReference: string;
  untilAt: Instant;
}

/** A hashed card number, and the account that has it in one program. */
export interface Owner {
  numberHash: string;
  programNumber: string;
  accountReference: string;
}

/** A number in a call that may be a secret. */
export interface Suspect {
  text: string;
  hash: string;
  /** What is kept in its place, if it is a secret. */
  mask: string;
}

export interface KnownBarcode {
  /** One of the things that a call may know it by. */
  key: string;
  id: string;
  accountReference: string;
  expiresAt: Instant | null;
  blockedAt: Instant | null;
}

/** A span in which no node could take a commit. */
export interface Outage {
  startedAt: Instant;
  endedAt: Instant;
}

/** A payment from Green Dot. */
export interface Remittance {
  reference: string;
  /** The reference without case or punctuation, by which a repeat that was typed another way is found. */
  likeness: string;
  amountCents: number;
  feeCents: number;
  businessDate: string;
  /** Ids with commas between: the files that it was recorded with, and those that it is matched to now. */
  recordedFileIds: string;
  fileIds: string;
  /** `name` with no files means that finance wants it left unmatched. */
  matchedBy: 'name' | 'amount' | null;
}

export interface AuditRecord {
  at: Instant;
  actor: string;
  action: string;
  subject: string;
  /** JSON, as the next two are. */
  detail: string;
  beforeValues: string | null;
  afterValues: string | null;
  accountReference: string | null;
  approvedBy: string | null;
  principal: string | null;
  claimedActor: string | null;
}

/** A request that waits for a second person, as far as the ledger decides it. */
export interface Approval {
  id: number;
  status: 'pending' | 'approved' | 'rejected';
  amountCents: number;
  accountReference: string | null;
  /** For a resolution: its exception, and `gistOf` the deposit's question when it was asked for. */
  exceptionId: number | null;
  gist: string | null;
  expiresAt: Instant;
  decidedBy: string | null;
  decidedAt: Instant | null;
  note: string | null;
}
