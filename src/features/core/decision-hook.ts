/** Gives the partner's core the last word on an Auth. */
import { z } from 'zod';
import { MAX_CENTS } from '../../ledger/money';
import { codeOf } from '../../platform/errors';
import { isLoopback } from '../../platform/http/addresses';
import { cents, type FieldProblem, problemsOf } from '../../platform/schemas';
import { ACCOUNT_FIELDS, accountReference } from '../accounts/account-fields';
import { isSuccess, type SignedPoster } from '../events/signed-post';

export const AUTH_QUESTION = z
  .object({
    type: z.literal('auth.requested'),
    confirmation_id: z.string().describe('What the hold will be called, if it is approved'),
    request_id: z.string().nullable(),
    amount_cents: z.int(),
    program_number: z.string(),
    account_number: z
      .string()
      .nullable()
      .optional()
      .describe('Only where the program takes its accounts from the core. Null for a barcode of ours'),
    account_reference: z.string().nullable().describe('Null for a card that the core has not given us yet'),
    account_last4: z.string().nullable(),
    customer_reference: z.string().nullable(),
    source_reference: z.string().nullable(),
    payment_type: z.int().nullable(),
    retailer: z.string().nullable(),
    store: z.string().nullable().describe("The store's number, from the dictionary"),
    dictionary: z
      .record(z.string(), z.string())
      .nullable()
      .describe("Green Dot's key-value pairs, with secrets masked"),
    received_at: z.iso.datetime(),
  })
  .describe('An Auth has passed our own checks, and your core has the last word');

/** Fields that we do not know are passed over, so that a core can add one without stopping deposits. */
export const CORE_ACCOUNT = z
  .object(
    ACCOUNT_FIELDS.omit({ account_number: true, opening_balance_cents: true }).shape,
    'must be an object',
  )
  .extend({
    account_reference: accountReference,
    customer_reference: ACCOUNT_FIELDS.shape.customer_reference.unwrap(),
    first_name: ACCOUNT_FIELDS.shape.first_name.unwrap(),
    last_name: ACCOUNT_FIELDS.shape.last_name.unwrap(),
    zip_code: ACCOUNT_FIELDS.shape.zip_code.unwrap(),
  });

export const AUTH_ANSWER = z.object({
  approved: z.boolean('must be true or false'),
  code: z.string().optional().describe('For a decline: any two digits but 00'),
  balance_cents: cents(-MAX_CENTS)
    .nullable()
    .optional()
    .describe('What the account has, before this deposit'),
  account: CORE_ACCOUNT.optional().describe(
    'Needed for an approval, where the program takes its accounts from the core',
  ),
});

export type AuthQuestion = z.output<typeof AUTH_QUESTION>;

/** `code` counts only if it is two digits, and not 00. */
export type AuthAnswer =
  | {
      approved: true;
      balance_cents?: number | null | undefined;
      account?: z.input<typeof CORE_ACCOUNT> | undefined;
    }
  | { approved: false; code?: string | undefined };

/** It has two seconds, after which `signal` aborts. If it throws or is late, the core counts as down. */
export type DecisionHook = (question: AuthQuestion, signal: AbortSignal) => AuthAnswer | Promise<AuthAnswer>;

export const HOOK_TIMEOUT_MS = 2000;

/** The core is up, and something is wrong. No stand-in may hide that. */
export class BadAnswer extends Error {}

export interface Hook {
  ask(question: AuthQuestion): Promise<unknown>;
  /** Whether a card number may be sent to it. */
  isPrivate: boolean;
}

export function isPrivateUrl(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === 'https:' || isLoopback(hostname);
}

export function httpHook(poster: SignedPoster, url: string): Hook {
  async function ask(question: AuthQuestion): Promise<unknown> {
    const delivery = {
      id: question.confirmation_id,
      body: JSON.stringify(question),
      timeoutMs: HOOK_TIMEOUT_MS,
      readReply: true,
    };
    const { status, text } = await poster.post(delivery).catch((error: unknown) => {
      throw codeOf(error) === 'UND_ERR_RES_EXCEEDED_MAX_SIZE'
        ? new BadAnswer("The decision hook's answer is too long")
        : error;
    });
    if (!isSuccess(status))
      throw new (status >= 500 || status === 429 ? Error : BadAnswer)(
        `The decision hook answered HTTP ${status}`,
      );
    try {
      return JSON.parse(text);
    } catch {
      throw new BadAnswer("The decision hook's answer is not JSON");
    }
  }
  return { ask, isPrivate: isPrivateUrl(url) };
}

export function functionHook(decide: DecisionHook): Hook {
  function ask(question: AuthQuestion): Promise<unknown> {
    const stop = new AbortController();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error('The decision hook took over 2 s'));
        stop.abort();
      }, HOOK_TIMEOUT_MS);
      void Promise.resolve()
        .then(() => decide(question, stop.signal))
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }
  return { ask, isPrivate: true };
}

export function badFields(problems: FieldProblem[], prefix = ''): BadAnswer {
  const named = problems.map(({ field, problem }) => `${field ? prefix + field : 'it'} ${problem}`);
  return new BadAnswer(`The core's answer is wrong: ${named.join('; ')}`);
}

const DECISION = z.object(
  { approved: AUTH_ANSWER.shape.approved, code: z.unknown().optional() },
  'must be a JSON object',
);
const WITH_BALANCE = AUTH_ANSWER.pick({ balance_cents: true });
const WITH_ACCOUNT = WITH_BALANCE.extend({ account: CORE_ACCOUNT });

export type ReadAnswer =
  | { approved: false; code: string | null }
  | ({ approved: true } & Omit<z.output<typeof AUTH_ANSWER>, 'approved'>);

/** Throws a `BadAnswer`. Nothing else in a decline can spoil it, not even a code of the wrong type. */
export function readAnswer(answer: unknown, givesAccount: boolean): ReadAnswer {
  const decision = DECISION.safeParse(answer);
  if (decision.error) throw badFields(problemsOf(decision.error));
  const { approved, code: given } = decision.data;
  if (!approved) {
    const code = typeof given === 'string' || typeof given === 'number' ? String(given).padStart(2, '0') : '';
    return { approved, code: /^(?!00)\d\d$/.test(code) ? code : null };
  }
  const { data, error } = (givesAccount ? WITH_ACCOUNT : WITH_BALANCE).safeParse(answer);
  if (error) throw badFields(problemsOf(error));
  return { approved, ...data };
}
