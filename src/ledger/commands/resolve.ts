import { audit } from '../audit';
import type { Books } from '../books';
import type { Calendar } from '../calendar';
import { blockOn, newException } from '../calls';
import { command } from '../command';
import { type Act, type Change, nothing } from '../decision';
import { creditDeposit, creditedNow, reverseDeposit, UNSETTLED, withReceipt } from '../deposit-life';
import { closedItself, type Exception, type Resolution, resolved, roleOf, UNRESOLVED } from '../exceptions';
import type { Account, Hold } from '../model';
import { wantAccount } from '../needs';
import type { BookkeepingOutcome, BookkeepingRefusal } from '../outcomes';
import { exceptionAndFamily, exceptionNow } from '../settlement/exception-now';
import { type Deposit, type Family, familyOf, freeSource, memberOf } from '../settlement/family';
import { writtenOffOf } from '../settlement/figures';
import { whose } from '../settlement/finding';
import { judged } from '../settlement/judge';
import { isStranger } from '../settlement/names';
import { describeOffers, type Offer, offersOf } from '../settlement/offers';
import { writeOff } from '../settlement/write-offs';

export interface ResolveCommand extends Act {
  type: 'resolve';
  exceptionId: number;
  resolution: Resolution;
  note: string;
  accountReference: string | null;
  /** A part of what is offered. */
  amountCents: number | null;
  fromCore: boolean;
  newId: string;
}

interface Resolving {
  books: Books;
  request: ResolveCommand;
  calendar: Calendar;
  exception: Exception;
  family: Family;
  deposit: Deposit;
}

function wantOwner(books: Books, reference: string | null): void {
  if (wantAccount(books, reference)) books.by.formerCustomers.all(reference);
}

/** Ends an exception in one of the ways that it offers. What is left of its difference opens as another. */
export const resolve = command<ResolveCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ exceptionId, accountReference }) => [
    exceptionAndFamily(exceptionId),
    (books) => wantOwner(books, accountReference),
    // A deposit that has no hold may be credited to the account that a refused commit named.
    (books) => {
      const deposit = books.by.exception.one(String(exceptionId))?.deposit;
      if (deposit !== undefined)
        for (const each of familyOf(books, { deposit }).exceptions) wantOwner(books, each.accountReference);
    },
  ],

  decide(books, request, { calendar }) {
    const { exceptionId, resolution, note, at, actor } = request;
    const now = exceptionNow(books, exceptionId, request, calendar);
    if (!now) return nothing('no_such_exception');
    const { exception, family } = now;
    const deposit = memberOf(family, exception.deposit);
    const resolving = { books, request, calendar, exception, family, deposit };
    const offers = offersOf(books, family, exception);
    const detail =
      exception.note === null
        ? describeOffers(offers)
        : `Its resolution is ${exception.resolution}, by ${exception.resolvedBy}: ${exception.note}`;
    const refuse = (outcome: BookkeepingRefusal) => ({ outcome, detail, changes: now.changes });

    if (exception.status === 'resolved') {
      const isCredited = resolution === 'credit' && closedItself(exception) && creditedNow(deposit.hold) > 0;
      return refuse(isCredited ? 'already_credited' : 'already_resolved');
    }
    const offer = offers.find((each) => each.resolution === resolution);
    if (!offer) return refuse(whyNotOffered(resolving));
    const cents = request.amountCents ?? offer.amountCents;
    const isPart = cents * offer.amountCents > 0 && Math.abs(cents) <= Math.abs(offer.amountCents);
    if (resolution !== 'dismiss' && !isPart) return refuse('amount_does_not_fit');
    const postings = POSTINGS[resolution](resolving, cents, offer);
    if (typeof postings === 'string') return refuse(postings);

    const hold = postings.find((change) => change.kind === 'hold')?.hold ?? deposit.hold;
    const accountReference = hold?.accountReference ?? exception.accountReference;
    const ended = {
      ...resolved(exception, resolution, request, cents),
      ...(hold && {
        deposit: hold.confirmationId,
        accountReference,
        accountLast4: hold.accountLast4,
        programNumber: hold.programNumber,
      }),
    };
    const changes: Change[] = [...postings, { kind: 'exception', exception: ended, at }];
    // No file tells of the rest of a void, so it stays in view here.
    if (roleOf(exception) === 'void' && exception.basis === 'call' && cents !== offer.amountCents) {
      const rest = { ...exception, ...UNRESOLVED, id: null, eventKey: `rest:${exceptionId}:${at}` };
      changes.push({ kind: 'exception', exception: rest, at });
    }
    const writtenOffCents = writtenOffOf(deposit);
    const record = audit(request, {
      action: 'exception.resolve',
      subject: String(exceptionId),
      accountReference,
      detail: {
        resolution,
        note,
        amount_cents: cents,
        difference_cents: exception.differenceCents,
        account_reference: accountReference,
        confirmation_id: hold?.confirmationId ?? exception.confirmationId,
        ...(request.fromCore && { from_core: true }),
      },
      before: {
        status: 'open',
        credited_cents: creditedNow(deposit.hold),
        written_off_cents: writtenOffCents,
      },
      after: {
        status: 'resolved',
        credited_cents: creditedNow(hold),
        written_off_cents: writtenOffCents + (resolution === 'write-off' ? cents : 0),
      },
    });
    const cause = { at, actor, note: `Exception ${exceptionId} was resolved` };
    return {
      outcome: 'done',
      amountCents: resolution === 'dismiss' ? 0 : cents,
      wholeCents: resolution === 'dismiss' ? 0 : offer.amountCents,
      accountReference: hold?.accountReference,
      changes: [...now.changes, ...judged(family, changes, cause, calendar), record],
    };
  },
});

function whyNotOffered({ request: { resolution }, exception, deposit }: Resolving): BookkeepingRefusal {
  const oursCents = creditedNow(deposit.hold);
  if (resolution === 'reverse' && oursCents === 0) return 'not_credited';
  if (resolution === 'credit' && oursCents > 0 && roleOf(exception) !== 'void') return 'already_credited';
  return writtenOffOf(deposit) === 0 ? 'not_offered' : 'already_written_off';
}

type Postings = (resolving: Resolving, cents: number, offer: Offer) => Change[] | BookkeepingRefusal;

const POSTINGS: Record<Resolution, Postings> = {
  credit(resolving, cents, offer) {
    const { books, request, calendar, exception, deposit } = resolving;
    const { hold } = deposit;
    const isDisputed = exception.basis === 'call' && hold && exception.amountCents !== hold.amountCents;
    if (isDisputed && request.amountCents === null) return 'amount_needed';
    const reference = request.accountReference ?? whose(deposit).accountReference;
    if (reference === null) return 'account_needed';
    if (hold && reference !== hold.accountReference) return 'account_differs';
    const found = books.by.account.one(reference);
    if (!found) return 'no_such_account';

    const credited = withReceipt(hold ?? missingHold(resolving, found, offer.amountCents), offer.amountCents);
    const changes = creditDeposit(credited, cents, request.at, calendar);
    const detail = blockOn(books, credited);
    if (detail === null) return changes;
    const eventKey = `commit_to_blocked:${credited.confirmationId}:${exception.id}`;
    const notice = newException(
      { kind: 'commit_to_blocked', eventKey, amountCents: cents, detail },
      credited,
      request.at,
      calendar,
    );
    return [...changes, { kind: 'exception', exception: notice, at: request.at }];
  },

  reverse({ books, request, calendar, deposit: { hold } }, cents, offer) {
    if (!hold) return 'not_credited';
    if (request.fromCore && !offer.fromCore) return 'not_offered';
    if (!request.fromCore && books.account(hold.accountReference).postedCents < cents)
      return 'insufficient_funds';
    return reverseDeposit(
      hold,
      cents,
      request.fromCore ? 'core_clearing' : 'customer_funds',
      request.at,
      calendar,
    );
  },

  'write-off': ({ request, calendar, deposit }, cents) => [
    writeOff(deposit, request.exceptionId, cents, request, calendar),
  ],

  dismiss: () => [],
};

/** Stands in for the hold that we never had, so that this deposit too has one row to be credited once. */
function missingHold(
  { books, request, calendar, exception, family, deposit }: Resolving,
  owner: Account,
  amountCents: number,
): Hold {
  const { confirmationId, sourceReference } = whose(deposit);
  const wasRefused = deposit.exceptions.some(
    (each) => each.kind === 'commit_not_found' && each.confirmationId === confirmationId,
  );
  // With no Auth, the cash is dated by the first call or file line that told of it.
  const dates = [exception, ...deposit.exceptions].map((each) => each.concernsDate);
  const cashDate = dates.reduce((first, date) => (date < first ? date : first));
  const calledAt = deposit.exceptions.filter((each) => each.requestId !== null).map((each) => each.createdAt);
  const handedOverAt = Math.min(calendar.cutOff(cashDate) - 1, request.at, ...calledAt);
  const former = books.by.formerCustomers
    .all(owner.reference)
    .findLast(({ untilAt }) => untilAt > handedOverAt);
  return {
    ...UNSETTLED,
    confirmationId: confirmationId === null || isStranger(confirmationId) ? request.newId : confirmationId,
    origin: 'finance',
    requestId: null,
    requestKey: null,
    accountReference: owner.reference,
    accountLast4: owner.last4,
    customerReference: (former ?? owner).customerReference,
    cashDate,
    programNumber: owner.programNumber,
    amountCents,
    paymentType: null,
    sourceReference: freeSource(family, sourceReference),
    sourceHash: null,
    sourceLast4: null,
    state: 'expired',
    sequence: 0,
    createdAt: handedOverAt,
    expiresAt: handedOverAt,
    businessDate: exception.businessDate,
    commitAnswer: wasRefused ? 'auth_not_found' : null,
    retailer: null,
    store: null,
    barcodeId: null,
    dictionary: null,
  };
}
