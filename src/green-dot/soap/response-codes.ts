import type { Outcome } from '../../ledger/outcomes';
import { CODE_TEXTS } from '../protocol/wire';

export type WireOutcome = Outcome | 'ok' | 'wrong_credentials';

/** Each outcome's code, and the cause that follows the code's own text. */
const CODES: Record<WireOutcome, [code: string, cause?: string]> = {
  ok: ['00'],
  approved: ['00'],
  committed: ['00'],
  voided: ['00'],
  reversed: ['00'],
  void_not_found: ['00', 'the Auth was not found'],
  already_voided: ['00', 'already voided'],
  already_reversed: ['00', 'already voided and reversed'],
  already_expired: ['00', 'the Auth had already expired'],
  already_declined: ['00', 'the Auth was declined'],
  invalid_parameter: ['01'],
  commit_mismatch: ['01'],
  wrong_credentials: ['02'],
  duplicate_request: ['03', 'the RequestID was used for another Auth'],
  program_invalid: ['04'],
  program_blocked: ['05'],
  payment_type_invalid: ['06'],
  account_invalid: ['20'],
  account_closed: ['22'],
  account_not_reloadable: ['23'],
  account_expired: ['24'],
  account_lost_stolen: ['25'],
  account_inactive: ['26'],
  account_blocked: ['27'],
  amount_out_of_range: ['39'],
  daily_count: ['41'],
  daily_amount: ['42'],
  weekly_count: ['43'],
  weekly_amount: ['44'],
  monthly_count: ['45'],
  auth_not_found: ['01', 'the Auth was not found'],
  auth_expired: ['01', 'the Auth has expired'],
  auth_voided: ['01', 'the Auth was voided'],
  void_declined: ['27', 'the deposit can no longer be voided'],
  max_balance: ['27', 'the maximum balance would be exceeded'],
  barcode_used: ['01', 'the barcode has been used'],
  barcode_blocked: ['01', 'the barcode is blocked'],
  barcode_expired: ['01', 'the barcode has expired'],
  partner_declined: ['27'],
  kyc_incomplete: ['26', 'identity verification is incomplete'],
  monthly_amount: ['46', 'Exceeds Monthly Amount Limit'],
};

export const DECLINES = Object.entries(CODES).flatMap(([outcome, [code]]) => (code === '00' ? [] : outcome));

export type CodeOverrides = Partial<Record<WireOutcome, string>>;

export function responseOf(
  outcome: WireOutcome,
  detail: string | null | undefined,
  overrides: CodeOverrides,
): { code: string; text: string } {
  const [usual, usualCause] = CODES[outcome];
  // The detail of a partner's decline is the code that its core gave.
  const [chosen, cause] = outcome === 'partner_declined' ? [detail, null] : [null, detail ?? usualCause];
  const code = chosen ?? overrides[outcome] ?? usual;
  // A code that is not published has no text of its own, so the usual code's says why.
  const meaning = CODE_TEXTS[code] ?? (chosen || cause ? undefined : CODE_TEXTS[usual]);
  return { code, text: [meaning, cause].filter(Boolean).join(': ') || 'Declined' };
}
