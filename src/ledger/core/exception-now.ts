/** One of the tie-out's exceptions, judged afresh, and what each of its resolutions would do. */
import { Books } from '../books';
import type { Act, Change, Policy } from '../decision';
import { type Exception, roleOf } from '../exceptions';
import { formatDollars } from '../money';
import type { Offer } from '../story/offers';
import { DISMISS } from '../story/question';
import { booked, type Booking, wantBooking } from './booking';
import { type CoreFacts, coreFactsOf } from './facts';
import { type CoreFinding, coreFindingsOf, tied } from './findings';

export interface CoreExceptionNow {
  exception: Exception;
  facts: CoreFacts;
  /** Undefined once it is resolved. */
  finding: CoreFinding | undefined;
  booking: Booking | undefined;
  offers: Offer[];
  /** What the judging changed. */
  changes: Change[];
}

/** The facts behind an exception, if it is one of the tie-out's. It is their need too. */
export function factsOfException(books: Books, id: number): CoreFacts | undefined {
  const exception = books.by.exception.one(String(id));
  if (!exception || roleOf(exception) !== 'core') return undefined;
  const facts = coreFactsOf(books, exception.confirmationId ?? '');
  if (exception.kind === 'only_in_core') wantBooking(books, facts);
  return facts;
}

function offersFor(
  { kind, excessCents, missing, extra }: CoreFinding,
  { accountReference }: Exception,
  booking: Booking | undefined,
): Offer[] {
  const dismiss: Offer = { ...DISMISS, effect: 'Moves nothing. It opens again if the difference changes.' };
  const listed = (postings: { cents: number }[]) =>
    postings.map(({ cents }) => formatDollars(cents)).join(' and ');
  if (kind === 'core_differs') return [dismiss];
  if (kind === 'not_in_core') {
    const effect = `Sends your core ${listed(missing)} for account ${accountReference} again, under the same id. Nothing moves here.`;
    return [{ resolution: 'resend', amountCents: 0 - excessCents, effect }, dismiss];
  }
  const then = !booking
    ? ' This ledger lacks that account: add it first.'
    : booking.voidedCents > 0
      ? ` The till voided the deposit, so a new posting then takes ${formatDollars(booking.voidedCents)} back.`
      : '';
  const effect = `Posts ${listed(extra)} to account ${accountReference} here, under the core's own id, so that the core sees only a repeat.${then}`;
  return [{ resolution: 'book', amountCents: excessCents, effect }, dismiss];
}

export function coreExceptionNow(
  books: Books,
  id: number,
  { at, actor }: Act,
  policy: Pick<Policy, 'calendar' | 'restore'>,
): CoreExceptionNow | undefined {
  const before = factsOfException(books, id);
  if (!before) return undefined;
  const changes = tied(before, { at, actor, note: 'Its postings changed' }, policy.calendar);
  const changed = changes.flatMap((change) => (change.kind === 'exception' ? change.exception : []));
  const exception = [...changed, ...before.exceptions].find((each) => each.id === id);
  if (!exception) return undefined;
  const finding = coreFindingsOf(before).find(
    ({ kind }) => kind === exception.kind && exception.status === 'open',
  );
  const cause = { at, actor, note: `Exception ${id} was resolved` };
  const booking =
    finding?.kind === 'only_in_core' ? booked(books, before, finding.extra, cause, policy) : undefined;
  return {
    exception,
    facts: before,
    finding,
    booking,
    offers: finding ? offersFor(finding, exception, booking) : [],
    changes,
  };
}

export function tellOfCore({ ours, theirs }: CoreFacts): string {
  const listed = (postings: { cents: number; date: string }[]) =>
    postings.map(({ cents, date }) => `${formatDollars(cents)} on ${date}`).join(', and ') || 'nothing';
  return `We posted ${listed(ours)}. Your core's files list ${listed(theirs)}.`;
}
