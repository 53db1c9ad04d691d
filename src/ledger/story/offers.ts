/** Says what each resolution of an exception would do. */
import type { Resolution } from '../exceptions';
import { formatDollars } from '../money';
import type { Story } from './model';
import { type Choice, DISMISS, type Question } from './question';

export interface Offer {
  resolution: Resolution;
  amountCents: Choice['amountCents'];
  effect: string;
  /** For a reversal that the account's balance cannot bear. */
  fromCore?: true;
  /** For a credit of a deposit whose account we do not know. */
  needsAccount?: true;
}

/** The advised one first. A notice has no question. */
export function offersOf(story: Story, question: Question | undefined, postedCents: number): Offer[] {
  if (!question) return [{ ...DISMISS, effect: 'Moves nothing, and closes this notice.' }];
  return question.choices.map((choice) => ({
    ...choice,
    ...EFFECTS[choice.resolution](choice.amountCents, story, question, postedCents),
  }));
}

type Effect = (
  cents: number,
  story: Story,
  question: Question,
  postedCents: number,
) => Omit<Offer, keyof Choice>;

const EFFECTS: Record<Choice['resolution'], Effect> = {
  credit(cents, { whose: { accountReference }, oursCents }) {
    const account = accountReference === null ? 'the account that you name' : `account ${accountReference}`;
    const topUp = oursCents > 0 ? `, which tops the deposit up to ${formatDollars(oursCents + cents)}` : '';
    const effect = `Credits ${formatDollars(cents)} to ${account}${topUp}.`;
    return { effect, ...(accountReference === null && { needsAccount: true }) };
  },

  reverse(cents, { whose: { accountReference }, oursCents }, _question, postedCents) {
    const rest = cents < oursCents ? ` ${formatDollars(oursCents - cents)} of the deposit stays.` : '';
    if (postedCents >= cents)
      return { effect: `Takes ${formatDollars(cents)} from account ${accountReference}.${rest}` };
    return {
      fromCore: true,
      effect: `Charges ${formatDollars(cents)} to your core, and tells it to recover that from the customer: account ${accountReference} has only ${formatDollars(postedCents)}.${rest}`,
    };
  },

  'write-off'(cents, { writtenOffCents }) {
    const amount = formatDollars(Math.abs(cents));
    const undoes = cents * writtenOffCents < 0 && Math.abs(cents) <= Math.abs(writtenOffCents);
    const what = undoes
      ? `Undoes ${amount} of the earlier write-off`
      : `Books ${amount} as our ${cents > 0 ? 'loss' : 'gain'}`;
    return { effect: `${what}. The customer's balance stays.` };
  },

  dismiss: (_cents, _story, { basis, differenceCents }) => ({
    effect:
      basis === 'call'
        ? 'Moves nothing. A difference opens later if the settlement file disagrees with our books.'
        : `Moves nothing. The difference of ${formatDollars(differenceCents ?? 0)} is accepted, and opens again if its figures or its advice change.`,
  }),
};
