/** A deposit's story in sentences, for whoever resolves or approves its exception, and for support. */
import { receiptAmount } from '../deposit-life';
import { type HeardCall, isRestored } from '../model';
import { formatDollars } from '../money';
import type { Outcome } from '../outcomes';
import type { FinanceDecision } from '../settlement/rows';
import { isCovered } from './figures';
import { placesOf } from './finding';
import type { Story } from './model';
import { accountIn, nameOfVoid } from './question';

const REFUSED_AS: Partial<Record<Outcome, string>> = {
  auth_not_found: 'named an Auth that we do not have',
  auth_expired: 'came after its hold had expired',
  auth_voided: 'came after its hold was voided',
  invalid_parameter: 'had a missing or invalid field',
};

const DECIDED: Record<FinanceDecision['resolution'], string | null> = {
  credit: 'credited',
  reverse: 'reversed',
  'write-off': 'wrote off',
  dismiss: 'dismissed',
  reopen: 'reopened',
  keep: null,
};

/** Finishes "its commit …". */
export function whyRefused({ hold }: Story, commit: HeardCall): string {
  const isAmount =
    commit.accountReference === hold?.accountReference && commit.amountCents !== hold.amountCents;
  const mismatch = isAmount
    ? `was for ${formatDollars(commit.amountCents ?? 0)}`
    : `named ${accountIn(commit)}`;
  return REFUSED_AS[commit.outcome] ?? `${mismatch}, unlike its Auth`;
}

export function tell(story: Story): string[] {
  const { hold, accepted, refused, voided, lines, decisions, oursCents, theirsCents } = story;
  const amountOf = ({ amountCents }: HeardCall) =>
    amountCents === null ? '' : ` for ${formatDollars(amountCents)}`;
  const commit = accepted ?? refused.at(-1);
  const silence =
    commit && isCovered(story, commit) ? 'The file that covers its commit omits it' : 'No file lists it yet';
  return [
    hold?.origin === 'auth'
      ? `We approved ${formatDollars(hold.amountCents)} for account ${hold.accountReference} on ${hold.cashDate}`
      : 'We have no Auth for it',
    ...(commit ? [] : ['No commit came']),
    ...(accepted
      ? [
          `We accepted its commit on ${accepted.businessDate}${isRestored(accepted) ? ', by the postings of your core' : ''}`,
        ]
      : []),
    ...refused.map(
      (call) => `We refused a commit${amountOf(call)} on ${call.businessDate}: it ${whyRefused(story, call)}`,
    ),
    ...(voided ? [nameOfVoid(voided)] : []),
    lines.length > 0 ? `Green Dot's files come to ${formatDollars(theirsCents)}${placesOf(lines)}` : silence,
    ...decisions.flatMap(({ resolution, decidedBy, cents, exceptionId }) => {
      const what = cents === 0 ? '' : ` ${formatDollars(Math.abs(cents))} under`;
      return DECIDED[resolution] ? `${decidedBy} ${DECIDED[resolution]}${what} exception ${exceptionId}` : [];
    }),
    `The customer has ${formatDollars(oursCents)}${hold ? ` of the ${formatDollars(receiptAmount(hold))}` : ' of it'}`,
  ].map((sentence) => `${sentence}.`);
}
