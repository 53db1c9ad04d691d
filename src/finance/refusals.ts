import type { Result } from '../ledger/commands';
import type { BookkeepingOutcome, BookkeepingRefusal } from '../ledger/outcomes';
import { InputError } from '../support/errors';

const REASONS: Record<BookkeepingRefusal, string> = {
  no_such_account: 'There is no such account',
  no_such_exception: 'There is no such exception',
  insufficient_funds: 'The account would go below zero',
  key_reused: 'That key or reference was already used for something else',
  opening_differs: 'The account was opened with another balance',
  already_resolved: 'The exception is already resolved',
  already_credited:
    'The deposit has already been credited, and is credited only once. Dismiss the exception, or make an adjustment',
  already_written_off:
    'The deposit has already been written off. Dismiss the exception, or make an adjustment',
  not_credited: 'The deposit is not credited, so there is nothing to take back. Dismiss the exception',
  account_needed: 'The exception names no account of ours: say which account to credit',
  account_differs: 'The deposit was authorized for another account, and can be credited only to that one',
  amount_needed: 'Say what amount: the exception has none that applies, or it differs from the Auth',
  deposit_ambiguous:
    "Several deposits have the exception's source reference. Dismiss it, and make an adjustment if one is due",
};

/** The ledger would not do what the partner asked. Nothing was changed. */
export class Refusal extends InputError {
  constructor(readonly outcome: BookkeepingRefusal) {
    super(REASONS[outcome]);
  }
}

/** Throws unless the command was carried out, now or before. */
export function carriedOut(result: Result<BookkeepingOutcome>): Result<BookkeepingOutcome> {
  if (result.outcome !== 'done' && result.outcome !== 'unchanged') throw new Refusal(result.outcome);
  return result;
}
