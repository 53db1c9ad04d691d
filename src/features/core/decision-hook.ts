/** Gives the partner's core the last word on an Auth. */
import { z } from 'zod';
import type { AuthCommand, PartnerVerdict } from '../../ledger/commands/auth';
import type { Result } from '../../ledger/decision';
import { pairsOf, storeOf } from '../../ledger/till';
import { CODE_TEXTS } from '../../green-dot/protocol/wire';
import { isSuccess, type SignedPoster } from '../events/signed-post';

export const AUTH_QUESTION = z
  .object({
    type: z.literal('auth.requested'),
    confirmation_id: z.string().describe('What the hold will be called, if it is approved'),
    request_id: z.string().nullable(),
    amount_cents: z.int(),
    program_number: z.string(),
    account_reference: z.string(),
    account_last4: z.string().nullable(),
    customer_reference: z.string(),
    source_reference: z.string().nullable(),
    payment_type: z.int().nullable(),
    retailer: z.string().nullable(),
    store: z.string().nullable().describe("The dictionary's value for GDN_STORE_KEY"),
    dictionary: z
      .record(z.string(), z.string())
      .nullable()
      .describe("Green Dot's key-value pairs, with secrets masked"),
    received_at: z.iso.datetime(),
  })
  .describe('An Auth has passed our own checks, and your core has the last word');

export const AUTH_ANSWER = z.object({
  approved: z.boolean(),
  code: z.string().optional().describe("For a decline: one of Green Dot's published decline codes"),
});

/** An Auth that has passed our own checks. It has no card number. */
export type AuthQuestion = z.output<typeof AUTH_QUESTION>;

/** `code` counts only if it is one of Green Dot's published decline codes. */
export type AuthAnswer = { approved: true } | { approved: false; code?: string | undefined };

/** It has two seconds, after which `signal` aborts. If it throws or is late, the Auth faults. */
export type DecisionHook = (question: AuthQuestion, signal: AbortSignal) => AuthAnswer | Promise<AuthAnswer>;

const HOOK_TIMEOUT_MS = 2000;
/** A code of the wrong type does not spoil a clear decision. */
const ANSWER = AUTH_ANSWER.extend({ code: z.unknown().optional() });

export function httpHook(poster: SignedPoster): DecisionHook {
  return async (question) => {
    const { status, text } = await poster.post({
      id: question.confirmation_id,
      body: JSON.stringify(question),
      timeoutMs: HOOK_TIMEOUT_MS,
      readReply: true,
    });
    if (!isSuccess(status)) throw new Error(`The decision hook answered HTTP ${status}`);
    try {
      return JSON.parse(text) as AuthAnswer;
    } catch {
      throw new Error("The decision hook's answer is not JSON");
    }
  };
}

async function verdictOf(hook: DecisionHook, question: AuthQuestion): Promise<PartnerVerdict> {
  const signal = AbortSignal.timeout(HOOK_TIMEOUT_MS);
  const silence = new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(new Error('The decision hook took over 2 s'))),
  );
  const asking = Promise.resolve().then(() => hook(question, signal));
  const { data } = ANSWER.safeParse(await Promise.race([asking, silence]));
  if (!data) throw new Error('The decision hook did not answer {"approved": true} or {"approved": false}');
  if (data.approved) return { approved: true };
  const code =
    typeof data.code === 'string' || typeof data.code === 'number' ? String(data.code).padStart(2, '0') : '';
  return { approved: false, code: code !== '00' && Object.hasOwn(CODE_TEXTS, code) ? code : null };
}

export function askingBy(hook: DecisionHook, storeKey: () => string | null) {
  return (command: AuthCommand, account: NonNullable<Result['account']>): Promise<PartnerVerdict> =>
    verdictOf(hook, {
      type: 'auth.requested',
      confirmation_id: command.newId,
      request_id: command.requestId,
      amount_cents: command.amountCents,
      program_number: command.programNumber,
      account_reference: account.reference,
      account_last4: command.targetLast4,
      customer_reference: account.customerReference,
      source_reference: command.sourceReference,
      payment_type: command.paymentType,
      retailer: command.retailer,
      store: storeOf(command.dictionary, storeKey()),
      dictionary: pairsOf(command.dictionary),
      received_at: new Date(command.at).toISOString(),
    });
}
