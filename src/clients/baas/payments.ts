/** Closed-loop payments. Green Dot does not promise that a repeated one is charged only once. */
import { randomUUID } from 'node:crypto';
import { type CallOptions, path } from '../core/connection';
import { GreenDotError, OutcomeUnknown, Refused } from '../core/errors';
import type { Json } from '../core/reading';
import { isDenial, NO_SUCH_PAYMENT } from './inferred';
import { type NewPayment, purchaseBody } from './purchase';
import type { Reply, ResponseCodes } from './reply';
import type { Call, Session } from './session';

export interface PaymentKey {
  paymentInstrumentIdentifier: string;
  retrievalReferenceNumber: string;
}

export interface Payment extends PaymentKey, ResponseCodes {
  /** Only a status can be `unknown`: its action code is not one that we know, or the answer contradicts it. */
  outcome: 'approved' | 'partly_approved' | 'declined' | 'unknown';
  actionCode: string;
  /** As the answer gives it. A declined payment may have one too. */
  amountCents: number | null;
  /** What was taken: 0 if declined, and null if the answer does not say. */
  approvedCents: number | null;
  additionalAmountCents: number | null;
  approvalCode: string | null;
  transactionIdentifier: string | null;
  systemTraceNumber: number | null;
  raw: Json;
}

export interface Authorization extends Payment {
  outcome: Exclude<Payment['outcome'], 'unknown'>;
  approvedCents: number;
  requestId: string;
}

/** The payment may have been made. Ask `getPaymentStatus` later, and do not make it again meanwhile. */
export class PaymentUnknown extends OutcomeUnknown implements PaymentKey {
  readonly paymentInstrumentIdentifier: string;
  readonly retrievalReferenceNumber: string;

  constructor(
    message: string,
    status: number | null,
    key: PaymentKey,
    readonly requestId: string,
  ) {
    super(message, status);
    this.paymentInstrumentIdentifier = key.paymentInstrumentIdentifier;
    this.retrievalReferenceNumber = key.retrievalReferenceNumber;
  }
}

/** The codes with which a 2xx answer says that the operation failed. */
const FAILED = [3, 4, 5];
const RETRY_ALLOWED = 503;

function outcomeOf(actionCode: string, { code }: ResponseCodes): Payment['outcome'] {
  if (isDenial(actionCode)) return 'declined';
  if (code) return 'unknown';
  if (actionCode === '000') return 'approved';
  return actionCode === '002' ? 'partly_approved' : 'unknown';
}

function paymentIn(reply: Reply, key: PaymentKey): Payment {
  const { fields, codes } = reply;
  const digits = fields.text('actionCode')?.trim();
  if (!digits || !/^\w{1,4}$/.test(digits)) throw reply.unusable('has no action code');
  const { paymentInstrumentIdentifier, retrievalReferenceNumber } = key;
  const asked = { paymentInstrumentIdentifier, retrievalReferenceNumber };
  // A reference that comes back as a number has lost its leading zeros.
  const plain = (text: string) => text.trim().toLowerCase().replace(/^0+/, '');
  if (Object.entries(asked).some(([name, value]) => plain(fields.text(name) ?? value) !== plain(value)))
    throw reply.unusable('is about another payment');

  const actionCode = digits.padStart(3, '0');
  const outcome = outcomeOf(actionCode, codes);
  const amountCents = fields.cents('transactionAmount');
  return {
    ...asked,
    ...codes,
    outcome,
    actionCode,
    amountCents,
    approvedCents: { approved: amountCents, partly_approved: amountCents, declined: 0, unknown: null }[
      outcome
    ],
    additionalAmountCents: fields.cents('additionalAmount'),
    approvalCode: fields.text('approvalCode'),
    transactionIdentifier: fields.text('transactionIdentifier'),
    systemTraceNumber: fields.integer('systemTraceNumber'),
    raw: fields.raw,
  };
}

/** A reference that was used before finds the earlier payment, so an answer must fit what was asked. */
function authorizationIn(reply: Reply, asked: NewPayment, requestId: string): Authorization {
  const payment = paymentIn(reply, asked);
  const { outcome, actionCode, systemTraceNumber } = payment;
  if (outcome === 'unknown')
    throw reply.unusable(`neither approves nor declines it (action code ${actionCode})`);
  if ((systemTraceNumber ?? asked.systemTraceNumber) !== asked.systemTraceNumber)
    throw reply.unusable('has the trace number of another payment');
  const isUnstated = reply.fields.get('transactionAmount') === undefined;
  const approvedCents = outcome === 'approved' && isUnstated ? asked.amountCents : payment.approvedCents;
  if (
    approvedCents === null ||
    (outcome === 'approved' && approvedCents !== asked.amountCents) ||
    (outcome === 'partly_approved' && !(approvedCents > 0 && approvedCents < asked.amountCents))
  )
    throw reply.unusable(`has an amount that does not fit the request (action code ${actionCode})`);
  return { ...payment, outcome, approvedCents, requestId };
}

const statusCall = (key: PaymentKey, { signal }: CallOptions): Call => ({
  name: "the payment's status",
  method: 'GET',
  path: path`/payments/${key.paymentInstrumentIdentifier}/status/${key.retrievalReferenceNumber}`,
  requestId: randomUUID(),
  signal,
});

const isAbsence = (error: unknown) =>
  error instanceof Refused && error.status === 404 && error.codes.includes(NO_SUCH_PAYMENT);

export async function statusOf(
  session: Session,
  key: PaymentKey,
  options: CallOptions,
): Promise<Payment | null> {
  try {
    const reply = await session.retrying(statusCall(key, options));
    if (reply.codes.code && reply.fields.get('actionCode') === undefined) throw reply.failure();
    return paymentIn(reply, key);
  } catch (error) {
    if (isAbsence(error)) return null;
    throw error;
  }
}

/**
 * After a doubtful answer it asks for the status, at once and after each wait. The payment itself goes again only if
 * Green Dot's own code 503 allowed that, and the status after the wait says that it has no such payment.
 */
export async function authorize(
  session: Session,
  payment: NewPayment,
  { requestId, signal }: CallOptions & { requestId: string },
): Promise<Authorization> {
  const status = statusCall(payment, { signal });
  const body = purchaseBody(payment, new Date());
  const call: Call = {
    name: 'the payment',
    method: 'POST',
    path: '/payments/authorize',
    body,
    requestId,
    signal,
  };
  const retries = session.retries(call);
  let mayResend = false;

  const send = async () => {
    mayResend = false;
    const reply = await session.once(call);
    mayResend = reply.status === 503 && reply.codes.code === RETRY_ALLOWED;
    const hasFailed = FAILED.includes(reply.codes.code ?? 0) && reply.fields.get('actionCode') === undefined;
    if (!reply.isOk || hasFailed) throw reply.failure();
    return authorizationIn(reply, payment, requestId);
  };
  const ask = async () => {
    const reply = await session.once({ ...status, requestId: randomUUID() });
    if (!reply.isOk || (reply.codes.code && reply.fields.get('actionCode') === undefined))
      throw reply.failure();
    const found = authorizationIn(reply, payment, requestId);
    // An earlier decline under this reference says nothing of our payment. A decline may show no amount, or zero.
    if (found.outcome === 'declined' && found.amountCents && found.amountCents !== payment.amountCents)
      throw reply.unusable('declines another amount');
    return found;
  };
  const settled = (attempt: Promise<Authorization>) =>
    attempt.catch((error: unknown) => {
      if (error instanceof GreenDotError) return error;
      throw error;
    });

  const first = await settled(send());
  if (!(first instanceof GreenDotError)) return first;
  if (!(first instanceof OutcomeUnknown)) throw first;

  let last = await settled(ask());
  while (last instanceof GreenDotError && (await retries.wait())) {
    last = await settled(ask());
    if (!mayResend || !isAbsence(last)) continue;
    last = await settled(send());
    if (last instanceof GreenDotError) last = await settled(ask());
  }
  if (!(last instanceof GreenDotError)) return last;
  const found = isAbsence(last) ? 'Green Dot does not have it yet' : last.message;
  throw new PaymentUnknown(
    `${first.message}. Its status did not settle it: ${found}`,
    first.status,
    payment,
    requestId,
  );
}
