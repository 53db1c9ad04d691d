/** Where a deposit's money is, and why an Auth was declined, in words that can be read to a customer. */
import { receiptAmount } from '../../ledger/deposit-life';
import type { Hold } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import type { AuthDecline } from '../../ledger/outcomes';
import type { Story } from '../../ledger/story/model';
import { whyRefused } from '../../ledger/story/tell';
import { count } from '../../platform/text';
import type { Cell, ReportRow } from '../../reports/report';

const CAUSES: Record<string, string> = {
  duplicate_request: 'its RequestID had been used for another deposit',
  program_invalid: 'its program number is not one of ours',
  program_blocked: 'the program was blocked',
  payment_type_invalid: 'the program does not take that type of payment',
  account_invalid: 'no account in the program had that number',
  account_closed: 'the account was closed',
  account_not_reloadable: 'the account was not reloadable',
  account_expired: 'the account had expired',
  account_lost_stolen: 'the card was reported lost or stolen',
  account_inactive: 'the account was inactive',
  account_blocked: 'the account was blocked or frozen',
  kyc_incomplete: "the customer's identity check was not complete",
  amount_out_of_range: 'it was outside the range for one deposit',
  daily_count: 'the daily number of deposits had been reached',
  weekly_count: 'the weekly number of deposits had been reached',
  monthly_count: 'the monthly number of deposits had been reached',
  daily_amount: 'it would have gone over the daily limit, counting earlier deposits',
  weekly_amount: 'it would have gone over the weekly limit, counting earlier deposits',
  monthly_amount: 'it would have gone over the monthly limit, counting earlier deposits',
  max_balance: 'it would have taken the account over its highest allowed balance',
  barcode_used: 'its barcode had already been used',
  barcode_blocked: 'its barcode had been blocked',
  barcode_expired: 'its barcode had expired',
  partner_declined: 'the decision hook refused it',
  auth_expired: 'its hold had expired',
  auth_voided: 'Green Dot had already voided it',
  invalid_parameter: 'the request had a missing or invalid field',
} satisfies Record<AuthDecline | 'invalid_parameter', string>;

export const causeOf = (outcome: string) => CAUSES[outcome] ?? outcome.replaceAll('_', ' ');

export const isDecline = (call: ReportRow) => call.operation === 'Auth' && call.outcome !== 'approved';

function limitOf({
  limit_cents: most,
  used_cents: used,
  amount_cents: asked,
  limit_count,
  used_count,
}: ReportRow): string {
  const dollars = (cents: Cell | undefined) => formatDollars(Number(cents));
  if (limit_count != null)
    return ` The limit was ${count(Number(limit_count), 'deposit')}, with ${used_count} already made.`;
  if (most == null) return '';
  if (used != null) return ` The limit was ${dollars(most)}, with ${dollars(used)} already used.`;
  return ` The ${Number(asked) < Number(most) ? 'least' : 'most'} was ${dollars(most)}.`;
}

export function whyDeclined(call: ReportRow): string {
  const asked = call.amount_cents == null ? '' : ` of ${formatDollars(Number(call.amount_cents))}`;
  return `A deposit${asked} was declined because ${causeOf(String(call.outcome))}.${limitOf(call)}`;
}

/** Why a deposit that was never credited is not in the account. */
function whyNotCredited(story: Story, hold: Hold): string {
  const commit = story.refused.at(-1);
  if (story.till === 'handed_back') return 'the till voided it';
  if (commit) return `its commit ${whyRefused(story, commit)}, and was refused`;
  return hold.state === 'voided' ? 'its hold was voided' : 'its hold expired before a commit came';
}

function placeOfMoney(story: Story, hold: Hold): string {
  const { oursCents, refused } = story;
  if (hold.state === 'held' && refused.length === 0)
    return 'is pending, and reaches the account only if Green Dot commits it';
  if (hold.creditedCents === null) return `is not in the account, because ${whyNotCredited(story, hold)}`;
  if (oursCents === 0)
    return `${hold.fromCoreCents > 0 ? '' : 'is no longer in the account, because it '}was credited and then reversed`;
  if (oursCents === receiptAmount(hold)) return 'was credited to the account';
  const taken = hold.reversedCents > 0 ? `, after ${formatDollars(hold.reversedCents)} was taken back` : '';
  return `deposit stands at ${formatDollars(oursCents)} in the account${taken}`;
}

export function whereMoneyIs(story: Story, hold: Hold, exceptions: ReportRow[]): string {
  const core =
    hold.fromCoreCents > 0
      ? ` A reversal of ${formatDollars(hold.fromCoreCents)} was charged to your core, which must recover it from the customer.`
      : '';
  return `The ${formatDollars(receiptAmount(hold))} ${placeOfMoney(story, hold)}${stillOpen(exceptions)}.${core}`;
}

function stillOpen(exceptions: ReportRow[]): string {
  const ids = exceptions.filter((row) => row.status === 'open').map((row) => `#${row.id}`);
  return ids.length === 0 ? '' : `, and finance has yet to resolve exception ${ids.join(', ')}`;
}

/** `stories` are those of the commits among the calls. */
export function withoutHold(calls: ReportRow[], exceptions: ReportRow[], stories: Story[]): string {
  const refusals = stories.flatMap((story) => {
    const [commit] = story.refused.slice(-1);
    if (!commit || story.hold) return [];
    const amount = commit.amountCents === null ? '' : ` of ${formatDollars(commit.amountCents)}`;
    const voided = story.voided
      ? `, and the till ${story.till === 'handed_back' ? '' : 'may have '}voided it`
      : '';
    return `A commit${amount} was refused because it ${whyRefused(story, commit)}${voided}.`;
  });
  const reasons = new Set([...refusals, ...calls.filter(isDecline).map(whyDeclined)]);
  return [...[...reasons].slice(0, 3), `Nothing was held or credited here${stillOpen(exceptions)}.`].join(
    ' ',
  );
}
