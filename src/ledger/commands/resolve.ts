import { audit } from '../audit';
import type { Books } from '../books';
import type { Calendar } from '../calendar';
import { blockOn } from '../calls';
import { command } from '../command';
import { authIdOf } from '../confirmation-ids';
import { type Act, type Change, nothing } from '../decision';
import { creditDeposit, creditedNow, reverseDeposit, withReceipt } from '../deposit-life';
import {
  closedItself,
  type DepositResolution,
  newException,
  type Resolution,
  resolved,
  roleOf,
} from '../exceptions';
import { missingHold, wantOwner } from '../missing-hold';
import type { Account, Hold } from '../model';
import type { BookkeepingOutcome, BookkeepingRefusal } from '../outcomes';
import {
  decided,
  exceptionAndFamily,
  type ExceptionNow,
  exceptionNow,
  familyOfException,
} from '../settlement/exception-now';
import { judged } from '../settlement/judge';
import { isStranger } from '../settlement/names';
import { writeOff } from '../settlement/write-offs';
import type { Offer } from '../story/offers';
import { gistOf, tagOf } from '../story/question';
import { tell } from '../story/tell';

export interface ResolveCommand extends Act {
  type: 'resolve';
  exceptionId: number;
  resolution: Resolution;
  note: string;
  accountReference: string | null;
  /** A part of what is offered. */
  amountCents: number | null;
  fromCore: boolean;
  /** `tagOf` the question that was shown to whoever asks for this. */
  seen?: string | undefined;
  newId: string;
}

interface Resolving extends ExceptionNow {
  books: Books;
  request: ResolveCommand;
  calendar: Calendar;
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
      for (const call of familyOfException(books, exceptionId)?.calls ?? [])
        if (call.deposit !== null) wantOwner(books, call.accountReference);
    },
  ],

  decide(books, request, { calendar }) {
    const { exceptionId, resolution, note, at, actor } = request;
    const now = exceptionNow(books, exceptionId, request, calendar);
    if (!now) return nothing('no_such_exception');
    const { exception, story, question, offers } = now;
    const { oursCents, writtenOffCents } = story;
    const resolving = { ...now, books, request, calendar };
    const { note: earlierNote, resolvedBy } = exception;
    const detail =
      earlierNote && `Its resolution is ${exception.resolution}, by ${resolvedBy}: ${earlierNote}`;
    const refuse = (outcome: BookkeepingRefusal) => ({ outcome, detail, offers, changes: now.changes });

    const ending = now.changes.find(
      (each) => each.kind === 'approval' && each.approval.id === request.approval?.id,
    );
    if (ending?.kind === 'approval') return { ...refuse('already_decided'), detail: ending.approval.note };
    if (exception.status === 'resolved') {
      const isCredited = resolution === 'credit' && closedItself(exception) && oursCents > 0;
      return refuse(isCredited ? 'already_credited' : 'already_resolved');
    }
    if (question && request.seen !== undefined && request.seen !== tagOf(gistOf(story, question)))
      return { ...refuse('story_changed'), detail: tell(story).join(' ').slice(0, -1) };
    const offer = offers.find((each) => each.resolution === resolution);
    if (!offer || resolution === 'resend' || resolution === 'book') return refuse(whyNotOffered(resolving));
    const cents = request.amountCents ?? offer.amountCents;
    const isPart = cents * offer.amountCents > 0 && Math.abs(cents) <= Math.abs(offer.amountCents);
    if (resolution !== 'dismiss' && !isPart) return refuse('amount_does_not_fit');
    // The core may have had this money in the lost span, under another id or amount, and would move it again.
    if (books.restore?.isUnconfirmed && (resolution === 'credit' || resolution === 'reverse'))
      return refuse('maybe_lost');
    const postings = POSTINGS[resolution](resolving, cents, offer);
    if (typeof postings === 'string') return refuse(postings);

    const hold = postings.find((change) => change.kind === 'hold')?.hold ?? story.hold;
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
    // A credit overrules only a void that its maker can have seen. Any other has it advised back.
    const isBlind =
      resolution === 'credit' &&
      !request.seen &&
      !request.approval &&
      (story.voided?.receivedAt ?? 0) > exception.createdAt;
    const what = {
      resolution,
      cents,
      confirmationId: hold?.confirmationId ?? null,
      ...(isBlind && { till: 'kept' as const }),
    };
    if (question) changes.push(decided(now, request, what));
    // A deposit's credits count together, so that a file which is corrected upward in steps passes no threshold.
    const earlier = story.decisions.filter((each) => each.resolution === 'credit' && resolution === 'credit');
    const wholeCents = earlier.reduce((sum, each) => sum + each.cents, offer.amountCents);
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
        credited_cents: oursCents,
        written_off_cents: writtenOffCents,
      },
      after: {
        status: 'resolved',
        credited_cents: creditedNow(hold),
        written_off_cents: writtenOffCents + (resolution === 'write-off' ? cents : 0),
      },
    });
    const cause = { at, actor, note: `Exception ${exceptionId} was resolved` };
    // A dismissal moves nothing, but it accepts the difference.
    const acceptedCents = question?.differenceCents ?? 0;
    const dismissedCents = request.limitsOnlyLosses ? Math.max(0, acceptedCents) : acceptedCents;
    const family = {
      ...now.family,
      requests: now.family.requests.filter(({ id }) => id !== request.approval?.id),
    };
    return {
      outcome: 'done',
      amountCents: resolution === 'dismiss' ? acceptedCents : cents,
      wholeCents: resolution === 'dismiss' ? dismissedCents : wholeCents,
      grounds: question && { exceptionId, gist: gistOf(story, question), story: tell(story).join(' ') },
      accountReference: hold?.accountReference,
      changes: [...now.changes, ...judged(family, changes, cause, calendar), record],
    };
  },
});

function whyNotOffered({ request: { resolution }, exception, story }: Resolving): BookkeepingRefusal {
  const { oursCents, writtenOffCents } = story;
  if (resolution === 'reverse' && oursCents === 0) return 'not_credited';
  if (resolution === 'credit' && oursCents > 0 && roleOf(exception) !== 'void') return 'already_credited';
  return writtenOffCents === 0 ? 'not_offered' : 'already_written_off';
}

type Postings = (resolving: Resolving, cents: number, offer: Offer) => Change[] | BookkeepingRefusal;

const POSTINGS: Record<DepositResolution, Postings> = {
  credit(resolving, cents, offer) {
    const { books, request, calendar, exception, story } = resolving;
    const { hold } = story;
    const isDisputed = exception.basis === 'call' && hold && exception.amountCents !== hold.amountCents;
    if (isDisputed && request.amountCents === null) return 'amount_needed';
    const reference = request.accountReference ?? story.whose.accountReference;
    if (reference === null) return 'account_needed';
    if (hold && reference !== hold.accountReference) return 'account_differs';
    const found = books.by.account.one(reference);
    if (!found) return 'no_such_account';

    const credited = withReceipt(
      hold ?? holdOfStranger(resolving, found, offer.amountCents),
      offer.amountCents,
    );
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

  reverse({ request, calendar, story: { hold } }, cents, offer) {
    if (!hold) return 'not_credited';
    // Even a part comes from where the offer says, so that the effect is the one that was shown.
    if (request.fromCore !== (offer.fromCore ?? false))
      return request.fromCore ? 'not_offered' : 'insufficient_funds';
    return reverseDeposit(
      hold,
      cents,
      request.fromCore ? 'core_clearing' : 'customer_funds',
      request.at,
      calendar,
    );
  },

  'write-off': ({ request, calendar, story }, cents) => [
    writeOff(story, request.exceptionId, cents, request, calendar),
  ],

  dismiss: () => [],
};

function holdOfStranger(
  { books, request, calendar, exception, story }: Resolving,
  owner: Account,
  amountCents: number,
): Hold {
  const {
    commits,
    whose: { confirmationId, sourceReference },
  } = story;
  // With no Auth, the cash is dated by the first call or file line that told of it.
  const dates = [exception.concernsDate, ...commits.map((call) => call.businessDate)];
  const cashDate = dates.reduce((first, date) => (date < first ? date : first));
  const calledAt = commits.map((call) => call.receivedAt);
  const handedOverAt = Math.min(calendar.cutOff(cashDate) - 1, request.at, ...calledAt);
  return {
    ...missingHold(books, owner, {
      confirmationId:
        confirmationId === null || isStranger(confirmationId) ? request.newId : authIdOf(confirmationId),
      amountCents,
      sourceReference,
      cashDate,
      createdAt: handedOverAt,
    }),
    businessDate: exception.businessDate,
    commitAnswer: commits.some(({ outcome }) => outcome === 'auth_not_found') ? 'auth_not_found' : null,
    voidAnswer: story.till === 'handed_back' ? 'taken' : null,
  };
}
