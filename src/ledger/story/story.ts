/** A deposit's story: all that follows from its facts. Answers, exceptions, advice and approvals read this, and nothing else. */
import type { Exception } from '../exceptions';
import { identifiersOf } from '../settlement/names';
import type { Facts } from '../settlement/rows';
import { assess, type Assessment } from './figures';
import { type Word, wordOf } from './word';

export type Whose = Pick<
  Exception,
  'confirmationId' | 'sourceReference' | 'accountReference' | 'accountLast4' | 'programNumber'
>;

export interface Story extends Facts, Word, Assessment {
  whose: Whose;
}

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

export function storyOf(facts: Facts): Story {
  const word = wordOf(facts);
  return { ...facts, ...word, ...assess(facts, word), whose: whoseIs(facts) };
}
