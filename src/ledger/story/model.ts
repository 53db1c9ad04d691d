import type { Exception } from '../exceptions';
import type { Facts, FinanceDecision } from '../settlement/rows';
import type { Assessment } from './figures';
import type { Word } from './word';

export type Whose = Pick<
  Exception,
  'confirmationId' | 'sourceReference' | 'accountReference' | 'accountLast4' | 'programNumber'
>;

/** All that follows from a deposit's facts. Answers, exceptions, advice and approvals read this, and nothing else. */
export interface Story extends Facts, Word, Assessment {
  whose: Whose;
  /** The dismissal by which its difference is accepted. */
  acceptedBy?: FinanceDecision;
}
