/** What the partner's systems are told. Payloads use the names of the SQL views and the API. */
import type { Instant } from './calendar';
import { ADVICE, type NewException } from './exceptions';
import type { Account, Call, Hold, HoldState } from './model';

export interface LedgerEvent {
  type: string;
  at: Instant;
  subject: 'transaction' | 'exception';
  /** Where the API shows the subject as it is now. */
  ref: string;
  payload: Record<string, string | number | null>;
}

const TYPES: Record<HoldState, string> = {
  held: 'transaction.pended',
  committed: 'transaction.completed',
  voided: 'transaction.released',
  expired: 'transaction.released',
  reversed: 'transaction.reversed',
};

const iso = (at: Instant): string => new Date(at).toISOString();

export function holdEvent(hold: Hold, account: Account): LedgerEvent {
  return {
    type: TYPES[hold.state],
    at: hold.settledAt ?? hold.createdAt,
    subject: 'transaction',
    ref: `/v1/holds/${encodeURIComponent(hold.confirmationId)}`,
    payload: {
      confirmation_id: hold.confirmationId,
      sequence: hold.sequence,
      state: hold.state,
      amount_cents: hold.creditedCents ?? hold.amountCents,
      commit_confirmation_id: hold.commitConfirmationId,
      request_id: hold.requestId,
      source_reference: hold.sourceReference,
      program_number: hold.programNumber,
      account_reference: hold.accountReference,
      account_last4: hold.accountLast4,
      customer_reference: account.customerReference,
      retailer: hold.retailer,
      expires_at: iso(hold.expiresAt),
      business_date: hold.businessDate,
    },
  };
}

export function declinedEvent(call: Call): LedgerEvent {
  return {
    type: 'transaction.declined',
    at: call.receivedAt,
    subject: 'transaction',
    ref: `/v1/deposits?q=${encodeURIComponent(call.requestId ?? '')}`,
    payload: {
      request_id: call.requestId,
      outcome: call.outcome,
      amount_cents: call.amountCents,
      source_reference: call.sourceReference,
      program_number: call.programNumber,
      account_reference: call.accountReference,
      account_last4: call.targetLast4,
      business_date: call.businessDate,
    },
  };
}

export function exceptionEvent(id: number, exception: NewException): LedgerEvent {
  return {
    type: 'exception.opened',
    at: exception.createdAt,
    subject: 'exception',
    ref: `/v1/exceptions/${id}`,
    payload: {
      id,
      kind: exception.kind,
      confirmation_id: exception.confirmationId,
      amount_cents: exception.amountCents,
      source_reference: exception.sourceReference,
      program_number: exception.programNumber,
      account_reference: exception.accountReference,
      account_last4: exception.accountLast4,
      advice: ADVICE[exception.kind],
    },
  };
}
