/** The row of each report: its view's columns, in their order, as the API gives them. */
import { z } from 'zod';
import { ACCOUNT_STATUSES, HOLD_STATES, KYC_STATUSES } from '../../ledger/model';
import { DIFFERENCE_STATUSES } from '../../ledger/settlement/rows';
import { ALERT_STATUSES, RULE_NAMES } from '../monitoring/rules';
import type { ReportName } from './catalog';
import { EXCEPTION_STATUSES } from './queries';

const text = z.string();
const maybeText = text.nullable();
const int = z.int();
const date = z.iso.date();
const time = z.iso.datetime();
const dollars = text.regex(/^-?\d+\.\d\d$/);

type Money<Name extends string, Cents, Dollars> = Record<`${Name}_cents`, Cents> &
  Record<`${Name}_usd`, Dollars>;

/** A view gives each amount twice: in cents, and in dollars as text. */
function moneyAs<Cents, Dollars>(cents: Cents, usd: Dollars) {
  return <Name extends string>(...names: Name[]) =>
    Object.fromEntries(
      names.flatMap((name): [string, unknown][] => [
        [`${name}_cents`, cents],
        [`${name}_usd`, usd],
      ]),
    ) as Money<Name, Cents, Dollars>;
}
const money = moneyAs(int, dollars);
const maybeMoney = moneyAs(int.nullable(), dollars.nullable());

export const ALERT_DEPOSIT = z.object({
  alert_id: int,
  confirmation_id: text,
  cash_date: date,
  created_at: time,
  customer_reference: text,
  account_reference: text,
  retailer: maybeText,
  store: maybeText,
  state: z.enum(HOLD_STATES),
  ...money('cash'),
});

export const REPORT_ROWS = {
  settlement: z.object({
    business_date: date,
    program_number: text,
    deposit_count: int,
    ...money('deposit'),
    reversal_count: int,
    ...money('reversal', 'net_due'),
  }),
  receivable: z.object({
    business_date: date,
    ...money('opening', 'deposit', 'reversal', 'paid', 'fee', 'written_off', 'closing'),
    settlement_file: z.enum(['missing', 'open', 'reconciled', 'not needed']),
  }),
  proof: z.object({ id: int, line: z.enum(['unpaid', ...DIFFERENCE_STATUSES]), ...money('amount') }),
  differences: z.object({
    deposit: text,
    confirmation_id: maybeText,
    source_reference: maybeText,
    ...money('ours', 'theirs', 'written_off', 'difference'),
    status: z.enum(DIFFERENCE_STATUSES),
    business_date: date,
    program_number: maybeText,
    account_reference: maybeText,
    exception_id: int.nullable(),
  }),
  'settlement-files': z.object({
    id: int,
    name: text,
    sha256: text,
    status: z.enum(['current', 'replaced', 'withdrawn']),
    first_date: date.nullable(),
    last_date: date.nullable(),
    program_number: maybeText,
    row_count: int,
    ...money('net', 'fee'),
    recorded_at: time,
    recorded_by: maybeText,
    replaced_by: int.nullable(),
    note: maybeText,
    ...money('paid', 'fee_kept', 'fee_difference', 'outstanding'),
    payment: z
      .enum(['unpaid', 'short', 'overpaid', 'fee_differs', 'paid'])
      .nullable()
      .describe('Null for a file that does not count'),
  }),
  remittances: z.object({
    reference: text,
    business_date: date,
    ...money('amount', 'fee'),
    file_ids: maybeText.describe('The current files that it pays, with spaces between'),
    matched_by: z.enum(['name', 'amount']).nullable(),
    ...money('matched', 'unmatched'),
    ...maybeMoney('files_outstanding', 'files_fee', 'fee_difference'),
    status: z.enum(['unmatched', 'partly_matched', 'short', 'overpaid', 'fee_differs', 'matched']),
  }),
  exceptions: z.object({
    id: int,
    kind: text,
    status: z.enum(EXCEPTION_STATUSES),
    confirmation_id: maybeText,
    ...maybeMoney('amount', 'difference'),
    created_at: time,
    business_date: date,
    request_id: maybeText,
    source_reference: maybeText,
    program_number: maybeText,
    account_reference: maybeText,
    account_last4: maybeText,
    detail: maybeText,
    advice: text,
    resolution: maybeText,
    resolved_at: time.nullable(),
    resolved_by: maybeText,
    note: maybeText,
    concerns_date: date,
    ...maybeMoney('ours', 'theirs', 'written_off'),
    basis: z.enum(['call', 'files']),
    ...maybeMoney('resolved'),
  }),
  holds: z.object({
    id: int,
    confirmation_id: text,
    commit_confirmation_id: maybeText,
    request_id: maybeText,
    source_reference: maybeText,
    program_number: text,
    account_reference: text,
    account_last4: text,
    customer_reference: text,
    ...money('amount'),
    state: z.enum(HOLD_STATES),
    retailer: maybeText,
    created_at: time,
    expires_at: time,
    settled_at: time.nullable(),
    business_date: date,
    origin: z.enum(['auth', 'finance']),
    sequence: int,
    payment_type: int.nullable(),
    source_last4: maybeText,
    dictionary: maybeText.describe("Green Dot's key-value pairs, as JSON"),
    store: maybeText,
    cash_date: date.describe('The business date on which the cash was handed over'),
    ...money('credited', 'reversed'),
  }),
  'open-holds': z.object({
    id: int,
    confirmation_id: text,
    source_reference: maybeText,
    program_number: text,
    account_reference: text,
    account_last4: text,
    ...money('amount'),
    retailer: maybeText,
    created_at: time,
    expires_at: time,
    age_minutes: int,
    age_band: z.enum(['under 1 hour', '1 to 4 hours', '4 to 24 hours', 'over 24 hours']),
    business_date: date,
    store: maybeText,
    payment_type: int.nullable(),
  }),
  balances: z.object({
    account_reference: text,
    account_last4: text,
    customer_reference: text,
    program_number: text,
    status: z.enum(ACCOUNT_STATUSES),
    kyc_status: z.enum(KYC_STATUSES).nullable(),
    ...money('posted', 'pending'),
    frozen_at: time.nullable(),
    erased_at: time.nullable(),
  }),
  statement: z.object({
    id: int,
    account_reference: text,
    program_number: maybeText,
    business_date: date,
    posted_at: time,
    kind: text,
    confirmation_id: maybeText,
    memo: maybeText,
    ...money('amount', 'balance'),
  }),
  'trial-balance': z.object({ ledger_account: text, ...money('debit', 'credit', 'balance') }),
  entries: z.object({
    id: int,
    posting_id: text,
    kind: text,
    ledger_account: text,
    account_reference: maybeText,
    program_number: maybeText,
    ...money('debit', 'credit'),
    confirmation_id: maybeText,
    memo: maybeText,
    posted_at: time,
    business_date: date,
  }),
  journal: z.object({
    business_date: date,
    program_number: text.describe('Empty for postings that have no program'),
    ledger_account: text,
    gl_account: text,
    ...money('debit', 'credit'),
  }),
  retailers: z.object({
    business_date: date,
    retailer: text,
    deposit_count: int,
    ...money('deposit', 'reversal', 'net'),
  }),
  declines: z.object({
    business_date: date,
    program_number: text,
    outcome: text,
    decline_count: int,
    ...money('amount'),
  }),
  'large-cash': z.object({
    business_date: date,
    customer_reference: text,
    account_count: int,
    deposit_count: int,
    ...money('cash'),
  }),
  'cash-alerts': z.object({
    id: int,
    rule: z.enum(RULE_NAMES),
    customer_reference: maybeText.describe('Null for an alert about a store'),
    status: z.enum(ALERT_STATUSES),
    retailer: maybeText,
    store: maybeText,
    reason: text,
    first_date: date,
    last_date: date,
    deposit_count: int,
    ...money('cash'),
    truncated: z
      .literal([0, 1])
      .describe('1 if its list is full, so that the count and the cash may leave some out'),
    opened_at: time,
    closed_at: time.nullable(),
    closed_by: maybeText,
    note: maybeText,
  }),
  calls: z.object({
    id: int,
    received_at: time,
    operation: z.enum(['Auth', 'AuthCommit', 'AuthVoid']),
    request_id: maybeText,
    original_id: maybeText,
    outcome: text,
    detail: maybeText,
    confirmation_id: maybeText,
    source_reference: maybeText,
    program_number: maybeText,
    account_reference: maybeText,
    account_last4: maybeText,
    ...maybeMoney('amount'),
    business_date: date,
    replay: z.literal([0, 1]).describe('1 if the call repeats an earlier one'),
    ...maybeMoney('limit', 'used'),
    limit_count: int.nullable(),
    used_count: int.nullable(),
  }),
  closes: z.object({
    business_date: date.describe('The last date that it closed'),
    closed_at: time,
    closed_by: text,
    failed_checks: maybeText.describe('The checks that failed and were accepted, with commas between'),
    note: maybeText,
    ...money('unpaid', 'in_transit', 'open', 'accepted', 'receivable'),
    last_audit_id: int.describe('The last audit row that the seal covers'),
    seal: maybeText.describe('Null until the close is finished'),
    ...maybeMoney('closing'),
  }),
  audit: z.object({
    id: int,
    changed_at: time,
    actor: text,
    action: text,
    subject: text,
    detail: text.describe('JSON'),
    before: maybeText.describe('The values before the change, as JSON'),
    after: maybeText.describe('The values after the change, as JSON'),
    account_reference: maybeText,
    approved_by: maybeText,
    principal: maybeText.describe('Who was authenticated, such as user:ada or token:core'),
    claimed_actor: maybeText.describe('What X-Actor said'),
  }),
} satisfies Record<ReportName, z.ZodObject>;

export type RowOf<Name extends ReportName> = z.output<(typeof REPORT_ROWS)[Name]>;
