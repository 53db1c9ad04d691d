import type { Result } from '../ledger/decision';
import { formatDollars } from '../ledger/money';
import type { BookkeepingOutcome, BookkeepingRefusal } from '../ledger/outcomes';
import { InputError } from '../platform/errors';
import { add, field, joinWorded, type Text, worded } from '../platform/wording';

const REASONS: Record<BookkeepingRefusal, Text> = {
  no_such_account: 'There is no such account',
  no_such_exception: 'There is no such exception',
  insufficient_funds: 'The account would go below zero',
  key_reused: 'That key or reference was already used for something else',
  likely_repeat: worded`This looks like a repeat. If it is another payment, ${add('not_a_repeat')}`,
  date_closed: 'Nothing can be posted on a closed date; give an open one',
  opening_differs: 'The account was opened with another balance',
  already_resolved: 'The exception is already resolved',
  already_credited: 'The deposit is already credited with all that is due',
  already_written_off: 'The deposit has been written off, and that does not fit its figures',
  not_credited: 'The deposit is not credited, so there is nothing to take back',
  not_offered: "That does not fit this exception's figures",
  amount_does_not_fit: 'That amount would not bring the difference toward zero, or would take it past zero',
  account_needed: worded`The exception names no account of ours: say which to credit, with ${field('account_reference')}`,
  account_differs: 'The deposit was authorized for another account, and can be credited only to that one',
  amount_needed: worded`The commit's amount differs from the Auth's: say what the customer paid, with ${field('amount_cents')}`,
  maybe_lost:
    "Your core may have had this money before the restore, and would move it twice. Give your core's postings and book what they find. Resolve this if it is still open once the restore is confirmed",
  needs_approval: 'A second person must approve this',
  already_decided: 'The request has been decided already',
  approval_lapsed: 'The request has lapsed; it must be made again',
  figures_changed:
    'It would now move another amount than was requested. Reject it, and have it requested again',
  story_changed: 'The deposit has changed since it was shown, so nothing was done. Look again',
  cannot_reopen: 'The exception cannot be reopened',
};

function describeOffers(offers: NonNullable<Result['offers']>): Text {
  const phrases = offers.map(({ resolution, amountCents, fromCore, needsAccount }) => {
    const amount = resolution === 'dismiss' ? '' : ` of ${formatDollars(amountCents)}`;
    const account = needsAccount && worded` with ${field('account_reference')}`;
    return worded`${resolution}${fromCore && worded` ${field('from_core')}`}${amount}${account}`;
  });
  return worded`It offers: ${joinWorded(phrases, '; ')}`;
}

/** The ledger would not do what the partner asked. No money was moved. */
export class Refusal extends InputError {
  constructor(
    readonly outcome: BookkeepingRefusal,
    { detail, offers = [], neededField }: Pick<Result, 'detail' | 'offers' | 'neededField'> = {},
  ) {
    const sentences = [
      REASONS[outcome],
      ...(detail ? [detail] : []),
      ...(offers.length > 0 ? [describeOffers(offers)] : []),
      ...(neededField ? [worded`To undo that, ${add(neededField)}`] : []),
    ];
    super(joinWorded(sentences, '. '));
  }
}

/** Throws unless the command was carried out, now or before. */
export function carriedOut(result: Result<BookkeepingOutcome>): Result<BookkeepingOutcome> {
  if (result.outcome !== 'done' && result.outcome !== 'unchanged') throw new Refusal(result.outcome, result);
  return result;
}
