/** What the partner's systems are told. Payloads use the names of the SQL views and the API. */
import type { Instant } from './calendar';
import { creditedNow, receiptAmount } from './deposit-life';
import type { Exception } from './exceptions';
import { isCount } from './limits';
import type { Call, Hold, HoldState } from './model';
import type { Moved, Posting } from './postings';
import type { WriteOff } from './settlement/rows';
import { pairsOf, type Till } from './till';

/**
 * The builders' types are inferred, so that partner/events/event-schemas.ts can hold them to the published schemas.
 * `ref` is where the API shows the subject as it is now.
 */
export type LedgerEvent = ReturnType<
  | typeof holdEvent
  | typeof declinedEvent
  | typeof exceptionEvent
  | typeof writeOffEvent
  | typeof approvalEvent
  | typeof closeEvent
  | typeof barcodeEvent
  | typeof alertEvent
  | typeof waitingFileEvent
  | typeof overdueFileEvent
  | typeof overduePaymentEvent
>;

const TYPES = {
  held: 'transaction.pended',
  committed: 'transaction.completed',
  voided: 'transaction.released',
  expired: 'transaction.released',
  reversed: 'transaction.reversed',
} as const satisfies Record<HoldState, string>;

const iso = (at: Instant): string => new Date(at).toISOString();

export const holdRef = (confirmationId: string) => `/v1/holds/${encodeURIComponent(confirmationId)}`;

export function holdEvent(hold: Hold, before: Hold | undefined, moved: Moved | undefined) {
  return {
    type: before?.state === hold.state ? 'transaction.adjusted' : TYPES[hold.state],
    at: hold.settledAt ?? hold.createdAt,
    subject: 'transaction',
    ref: holdRef(hold.confirmationId),
    payload: {
      confirmation_id: hold.confirmationId,
      sequence: hold.sequence,
      state: hold.state,
      // A receiver may post a committed deposit's `amount_cents`, so it is never more or less than is credited.
      amount_cents: creditedNow(hold) || receiptAmount(hold),
      receipt_cents: receiptAmount(hold),
      credited_cents: creditedNow(hold),
      reversed_cents: hold.reversedCents,
      from_core_cents: hold.fromCoreCents,
      commit_confirmation_id: hold.commitConfirmationId,
      request_id: hold.requestId,
      source_reference: hold.sourceReference,
      program_number: hold.programNumber,
      account_reference: hold.accountReference,
      account_last4: hold.accountLast4,
      customer_reference: hold.customerReference,
      retailer: hold.retailer,
      store: hold.store,
      payment_type: hold.paymentType,
      dictionary: pairsOf(hold.dictionary),
      barcode_id: hold.barcodeId,
      origin: hold.origin,
      expires_at: iso(hold.expiresAt),
      business_date: hold.businessDate,
      cash_date: hold.cashDate,
      stand_in: hold.standIn === 1,
      posting: moved ? { id: moved.id, amount_cents: moved.cents } : null,
      posting_date: moved?.date ?? null,
    },
  } as const;
}

export function declinedEvent(call: Call, till: Till | undefined) {
  const isOfDeposits = isCount(call.outcome);
  return {
    type: 'transaction.declined',
    at: call.receivedAt,
    subject: 'transaction',
    ref: `/v1/reports/calls?from=${call.businessDate}&to=${call.businessDate}`,
    payload: {
      request_id: call.requestId,
      outcome: call.outcome,
      amount_cents: call.amountCents,
      source_reference: call.sourceReference,
      program_number: call.programNumber,
      account_reference: call.accountReference,
      account_last4: call.targetLast4,
      business_date: call.businessDate,
      limit_cents: isOfDeposits ? null : call.limitValue,
      used_cents: isOfDeposits ? null : call.limitUsed,
      limit_count: isOfDeposits ? call.limitValue : null,
      used_count: isOfDeposits ? call.limitUsed : null,
      retailer: till?.retailer ?? null,
      store: till?.store ?? null,
      payment_type: till?.paymentType ?? null,
      dictionary: pairsOf(till?.dictionary ?? null),
      posting: null,
    },
  } as const;
}

/** Tells of the status that the exception has just taken. */
export function exceptionEvent(id: number, exception: Exception, at: Instant) {
  const about = { at, subject: 'exception', ref: `/v1/exceptions/${id}` } as const;
  const payload = {
    id,
    kind: exception.kind,
    confirmation_id: exception.confirmationId,
    amount_cents: exception.amountCents,
    source_reference: exception.sourceReference,
    program_number: exception.programNumber,
    account_reference: exception.accountReference,
    account_last4: exception.accountLast4,
  };
  if (exception.status === 'open')
    return { type: 'exception.opened', ...about, payload: { ...payload, advice: exception.advice } } as const;
  return {
    type: 'exception.resolved',
    ...about,
    payload: { ...payload, resolution: exception.resolution, resolved_cents: exception.resolvedCents },
  } as const;
}

export function writeOffEvent(writeOff: WriteOff, posting: Posting, beforeCents: number) {
  return {
    type: beforeCents * writeOff.cents < 0 ? 'write_off.undone' : 'write_off.posted',
    at: posting.postedAt,
    subject: 'write_off',
    ref: `/v1/exceptions/${writeOff.exceptionId}`,
    payload: {
      posting_id: writeOff.postingId,
      exception_id: writeOff.exceptionId,
      confirmation_id: posting.confirmationId,
      program_number: posting.programNumber,
      amount_cents: writeOff.cents,
      written_off_cents: beforeCents + writeOff.cents,
      business_date: posting.businessDate,
    },
  } as const;
}

interface Requested {
  id: number;
  action: string;
  amount_cents: number;
  account_reference: string | null;
  requested_by: string;
  expires_at: string;
}

export function approvalEvent(
  { id, action, amount_cents, account_reference, requested_by, expires_at }: Requested,
  at: Instant,
) {
  return {
    type: 'approval.requested' as const,
    at,
    subject: 'approval' as const,
    ref: `/v1/approvals/${id}`,
    payload: { id, action, amount_cents, account_reference, requested_by, expires_at },
  };
}

export function closeEvent(
  payload: { business_date: string; seal: string; previous_seal: string | null; closed_by: string },
  at: Instant,
) {
  const { business_date: date } = payload;
  return {
    type: 'books.closed',
    at,
    subject: 'close',
    ref: `/v1/reports/closes?from=${date}&to=${date}`,
    payload,
  } as const;
}

/** Starts the type of each event that only compliance may read in the feed. */
export const ALERT_PREFIX = 'alert.';

interface Alerted {
  id: number;
  rule: string;
  status: 'open' | 'closed';
  customer_reference: string | null;
  retailer: string | null;
  store: string | null;
  reason: string;
  first_date: string;
  last_date: string;
  deposit_count: number;
  closed_by: string | null;
}

/** Tells of the status that the alert has just taken. The note stays out, since an event travels further. */
export function alertEvent(alert: Alerted, at: Instant) {
  const {
    id,
    rule,
    customer_reference,
    retailer,
    store,
    reason,
    first_date,
    last_date,
    deposit_count,
    closed_by,
  } = alert;
  return {
    type: alert.status === 'open' ? 'alert.opened' : 'alert.closed',
    at,
    subject: 'alert',
    ref: `/v1/alerts/${id}`,
    payload: {
      id,
      rule,
      customer_reference,
      retailer,
      store,
      reason,
      first_date,
      last_date,
      deposit_count,
      closed_by,
    },
  } as const;
}

export const BARCODE_STATUSES = ['issued', 'used', 'expired', 'blocked'] as const;

export function barcodeEvent(
  status: (typeof BARCODE_STATUSES)[number],
  id: string,
  account_reference: string,
  confirmation_id: string | null,
  at: Instant,
) {
  const payload = { id, status, account_reference, confirmation_id };
  return { type: `barcode.${status}`, at, subject: 'barcode', ref: `/v1/barcodes/${id}`, payload } as const;
}

export function waitingFileEvent(
  payload: { id: number; source: string; name: string; reason: string },
  at: Instant,
) {
  return {
    type: 'file.waiting',
    at,
    subject: 'file',
    ref: '/v1/reports/source-files?status=waiting',
    payload,
  } as const;
}

export function overdueFileEvent(
  payload: { kind: string; business_date: string; source: string | null },
  at: Instant,
) {
  return { type: 'file.overdue', at, subject: 'file', ref: '/v1/sources', payload } as const;
}

export function overduePaymentEvent(
  payload: { file_id: number; business_date: string; outstanding_cents: number },
  at: Instant,
) {
  return {
    type: 'payment.overdue',
    at,
    subject: 'payment',
    ref: '/v1/reports/settlement-files',
    payload,
  } as const;
}
