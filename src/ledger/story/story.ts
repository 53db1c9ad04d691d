import { identifiersOf } from '../settlement/names';
import type { Facts, FinanceDecision } from '../settlement/rows';
import { assess } from './figures';
import type { Story, Whose } from './model';
import { findingOf } from './question';
import { wordOf } from './word';

/** A commit that we refused may have told us the account, and the other identifier, of a deposit that we never had. */
function whoseIs({ hold, commits, lines, voids }: Facts): Whose {
  const ofCalls = (calls: Facts['commits']) =>
    calls.map((call) => ({
      ...call,
      ...identifiersOf(call.operation, call),
      accountLast4: call.targetLast4,
    }));
  const rows: Partial<Whose>[] = hold ? [hold] : [...ofCalls(commits).reverse(), ...lines];
  if (rows.length === 0) rows.push(...ofCalls(voids));
  const first = (field: keyof Whose) => rows.find((row) => row[field] != null)?.[field] ?? null;
  return {
    confirmationId: first('confirmationId'),
    sourceReference: first('sourceReference'),
    accountReference: first('accountReference'),
    accountLast4: first('accountLast4'),
    programNumber: first('programNumber'),
  };
}

/** A dismissal accepts a difference at its figures, until the story calls for something that it did not then. */
function dismissalOf(story: Story): FinanceDecision | undefined {
  const { decisions, oursCents, expectedCents, writtenOffCents } = story;
  const dismissal = decisions.findLast(
    (each) =>
      each.resolution === 'dismiss' &&
      each.basis === 'files' &&
      each.oursCents === oursCents &&
      each.theirsCents === expectedCents &&
      each.writtenOffCents === writtenOffCents &&
      each === decisions.findLast(({ exceptionId }) => exceptionId === each.exceptionId),
  );
  if (!dismissal?.advised) return dismissal;
  const advised = findingOf(story).choices[0]?.resolution;
  return advised === 'dismiss' || advised === dismissal.advised ? dismissal : undefined;
}

/** Pure and total: the same facts give the same story. */
export function storyOf(facts: Facts): Story {
  const word = wordOf(facts);
  const story = { ...facts, ...word, ...assess(facts, word), whose: whoseIs(facts) };
  const acceptedBy = story.status === 'open' && dismissalOf(story);
  return acceptedBy ? { ...story, status: 'accepted', acceptedBy } : story;
}
