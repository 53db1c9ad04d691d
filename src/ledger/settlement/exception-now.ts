import type { Books } from '../books';
import type { Calendar } from '../calendar';
import type { Act, Change } from '../decision';
import { type Exception, roleOf } from '../exceptions';
import type { Need } from '../needs';
import { type Offer, offersOf } from '../story/offers';
import { type Question, questionOf } from '../story/question';
import type { Story } from '../story/model';
import { storyOf } from '../story/story';
import { after, familyOf } from './family';
import { judged } from './judge';
import { depositsOf } from './placement';
import type { Family, FinanceDecision } from './rows';

/** An exception and its deposit, judged afresh: a file may have been recorded a moment ago. */
export interface ExceptionNow {
  exception: Exception;
  family: Family;
  story: Story;
  /** What it asks, unless it is a notice or resolved. */
  question: Question | undefined;
  offers: Offer[];
  /** What the judging changed. */
  changes: Change[];
}

export function familyOfException(books: Books, id: number): Family | undefined {
  const exception = books.by.exception.one(String(id));
  return exception && familyOf(books, { deposit: exception.deposit });
}

/** A decision notes the last call that it knew of, so the deposit's calls must have their ids. */
export function exceptionAndFamily(id: number): Need {
  return (books) => books.wantWritten(familyOfException(books, id)?.calls ?? []);
}

export function exceptionNow(
  books: Books,
  id: number,
  act: Act,
  calendar: Calendar,
): ExceptionNow | undefined {
  const before = familyOfException(books, id);
  if (!before) return undefined;
  const changes = judged(before, [], { at: act.at, actor: act.actor, note: 'Its story changed' }, calendar);
  const family = after(before, changes);
  const exception = family.exceptions.find((each) => each.id === id);
  const deposit = depositsOf(family).find(({ exceptions }) => exception && exceptions.includes(exception));
  if (!exception || !deposit) return undefined;

  const story = storyOf(deposit);
  const isOpen = exception.status === 'open';
  const question = isOpen && roleOf(exception) !== 'notice' ? questionOf(story) : undefined;
  const postedCents = story.hold ? books.account(story.hold.accountReference).postedCents : 0;
  return {
    exception,
    family,
    story,
    question,
    offers: isOpen ? offersOf(story, question, postedCents) : [],
    changes,
  };
}

/** Records what finance decided about an exception, on the figures that it showed. */
export function decided(
  { exception, family, story, offers }: ExceptionNow,
  { at, actor, note, exceptionId }: Act & { exceptionId: number; note: string },
  what: Pick<FinanceDecision, 'resolution' | 'cents' | 'confirmationId'> & Partial<FinanceDecision>,
): Change {
  const decision = {
    exceptionId,
    number: (family.decisions.at(-1)?.number ?? 0) + 1,
    deposit: story.name,
    basis: exception.basis,
    till: story.till,
    advised: offers[0]?.resolution ?? null,
    oursCents: exception.oursCents ?? 0,
    theirsCents: exception.theirsCents ?? 0,
    writtenOffCents: exception.writtenOffCents ?? 0,
    throughCallId: family.calls.at(-1)?.id ?? 0,
    decidedAt: at,
    decidedBy: actor,
    note,
    ...what,
  };
  return { kind: 'decision', decision };
}
