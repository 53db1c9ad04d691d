/** How finance resolves and reopens the tie-out's exceptions. */
import { audit } from '../audit';
import type { AnyCommand, CommandModule } from '../command';
import type { ReopenCommand } from '../commands/reopen';
import type { ResolveCommand } from '../commands/resolve';
import type { Act, Bookkeeping } from '../decision';
import { creditedNow } from '../deposit-life';
import { resolved, UNRESOLVED } from '../exceptions';
import type { BookkeepingOutcome, BookkeepingRefusal } from '../outcomes';
import { tagOf } from '../story/question';
import { type CoreExceptionNow, coreExceptionNow, factsOfException } from './exception-now';
import { coreFindingsOf, coreGistOf } from './findings';

/** A command about an exception, with another rule for those of the tie-out. */
export function orForCore<Command extends AnyCommand & Act & { exceptionId: number }>(
  module: CommandModule<Command, BookkeepingOutcome>,
  decide: (now: CoreExceptionNow, request: Command) => Bookkeeping,
): CommandModule<Command, BookkeepingOutcome> {
  return {
    ...module,
    needs: (request) => [
      (books) =>
        factsOfException(books, request.exceptionId) ?? module.needs(request).map((need) => need(books)),
    ],
    decide(books, request, policy) {
      const now = coreExceptionNow(books, request.exceptionId, request, policy);
      return now ? decide(now, request) : module.decide(books, request, policy);
    },
  };
}

export function resolveForCore(
  { exception, facts, finding, booking, offers, changes: judging }: CoreExceptionNow,
  request: ResolveCommand,
): Bookkeeping {
  const { exceptionId, resolution, note, at } = request;
  const refuse = (outcome: BookkeepingRefusal, detail?: string) => ({
    outcome,
    detail,
    offers,
    changes: judging,
  });
  if (!finding)
    return refuse(
      'already_resolved',
      `Its resolution is ${exception.resolution}, by ${exception.resolvedBy}: ${exception.note}`,
    );
  const gist = coreGistOf(finding.detail);
  const isEnded = judging.some(
    (each) => each.kind === 'approval' && each.approval.id === request.approval?.id,
  );
  if (isEnded || (request.seen ?? tagOf(gist)) !== tagOf(gist))
    return refuse('story_changed', finding.detail);
  const offer = offers.find((each) => each.resolution === resolution);
  // A posting is sent or booked whole.
  if (!offer || (request.amountCents ?? offer.amountCents) !== offer.amountCents)
    return refuse('not_offered');
  if (resolution === 'book' && !booking)
    return refuse('no_such_account', `Add account ${exception.accountReference} first`);

  const { hold } = facts;
  const changes = resolution === 'book' ? (booking?.changes ?? []) : [];
  if (resolution === 'resend' && hold)
    for (const [index, moved] of finding.missing.entries())
      changes.push({ kind: 'hold', hold: { ...hold, sequence: hold.sequence + index + 1 }, moved });
  const [beforeCents, afterCents] = [
    creditedNow(hold),
    creditedNow(resolution === 'book' ? booking?.hold : hold),
  ];
  const { accountReference, confirmationId, differenceCents } = exception;
  const record = audit(request, {
    action: 'exception.resolve',
    subject: String(exceptionId),
    accountReference,
    detail: {
      resolution,
      note,
      amount_cents: offer.amountCents,
      difference_cents: differenceCents,
      account_reference: accountReference,
      confirmation_id: confirmationId,
    },
    before: { status: 'open', credited_cents: beforeCents },
    after: { status: 'resolved', credited_cents: afterCents },
  });
  // A dismissal moves nothing, but it accepts the difference.
  // One that is in the wrong account may come to nothing, and is no smaller for that.
  const acceptedCents = finding.excessCents || finding.amountCents;
  const amountCents = resolution === 'dismiss' ? acceptedCents : afterCents - beforeCents;
  return {
    outcome: 'done',
    amountCents,
    wholeCents: request.limitsOnlyLosses && resolution === 'book' ? Math.max(amountCents, 0) : amountCents,
    grounds: { exceptionId, gist, story: `${finding.detail}.` },
    accountReference: hold?.accountReference,
    changes: [
      ...judging,
      ...changes,
      { kind: 'exception', exception: resolved(exception, resolution, request, offer.amountCents), at },
      record,
    ],
  };
}

export function reopenForCore(
  { exception, facts, changes }: CoreExceptionNow,
  request: ReopenCommand,
): Bookkeeping {
  const { id, kind, resolution, accountReference, confirmationId } = exception;
  const refuse = (detail: string) => ({ outcome: 'cannot_reopen' as const, detail, changes });
  if (resolution !== 'dismiss')
    return refuse(
      resolution ? `Only a dismissed one can be, and its resolution is ${resolution}` : 'It is open',
    );
  const finding = coreFindingsOf(facts).find((each) => each.kind === kind);
  const isLatest = facts.exceptions.findLast((each) => each.kind === kind)?.id === id;
  if (!isLatest || coreGistOf(finding?.detail ?? null) !== coreGistOf(exception.detail))
    return refuse('Its difference has changed, or is gone');
  const record = audit(request, {
    action: 'exception.reopen',
    subject: String(id),
    accountReference,
    detail: {
      note: request.note,
      amount_cents: 0,
      account_reference: accountReference,
      confirmation_id: confirmationId,
    },
    before: { status: 'resolved', resolution },
    after: { status: 'open', resolution: null },
  });
  return {
    outcome: 'done',
    changes: [
      ...changes,
      { kind: 'exception', exception: { ...exception, ...UNRESOLVED }, at: request.at },
      record,
    ],
  };
}
