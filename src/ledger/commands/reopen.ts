import { audit } from '../audit';
import { command } from '../command';
import { type Act, type Change, nothing } from '../decision';
import { roleOf, UNRESOLVED } from '../exceptions';
import type { BookkeepingOutcome } from '../outcomes';
import { decided, exceptionAndFamily, exceptionNow } from '../settlement/exception-now';
import { after } from '../settlement/family';
import { judged } from '../settlement/judge';
import { writeOff } from '../settlement/write-offs';

export interface ReopenCommand extends Act {
  type: 'reopen';
  exceptionId: number;
  note: string;
  /** Needed for one that was written off, since that moves money back. */
  undoWriteOff: boolean;
}

/** Takes back a dismissal or a write-off, so that the exception can be resolved another way. */
export const reopen = command<ReopenCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ exceptionId }) => [exceptionAndFamily(exceptionId)],

  decide(books, request, { calendar }) {
    const { exceptionId, note, at, actor, undoWriteOff } = request;
    const now = exceptionNow(books, exceptionId, request, calendar);
    if (!now) return nothing('no_such_exception');
    const { exception, family, story } = now;
    const { writtenOffCents } = story;
    const { resolution } = exception;
    const refuse = (detail: string) => ({ outcome: 'cannot_reopen' as const, detail, changes: now.changes });

    if (resolution === null) return refuse('It is open');
    if (resolution !== (undoWriteOff ? 'write-off' : 'dismiss')) {
      if (resolution === 'write-off')
        return { ...refuse('It was written off'), neededField: 'undo_write_off' };
      return refuse(
        undoWriteOff
          ? 'It was not written off'
          : `Only a dismissed one can be, and its resolution is ${resolution}`,
      );
    }
    const undoneCents = undoWriteOff ? writtenOffCents : 0;
    if (undoWriteOff && undoneCents === 0) return refuse('Its write-off has been undone already');

    const own: Change[] = [{ kind: 'exception', exception: { ...exception, ...UNRESOLVED }, at }];
    const reopening = { resolution: 'reopen', cents: 0, confirmationId: null } as const;
    if (roleOf(exception) !== 'notice') own.push(decided(now, request, reopening));
    if (undoWriteOff) own.push(writeOff(story, exceptionId, -undoneCents, request, calendar));
    const changes = judged(
      family,
      own,
      { at, actor, note: `Exception ${exceptionId} was reopened` },
      calendar,
    );
    const exceptions = after(family, changes).exceptions.filter(({ deposit }) => deposit === story.name);
    if (!undoWriteOff && exceptions.find((each) => each.id === exceptionId)?.status !== 'open') {
      const other = exceptions.find((each) => each.status === 'open' && roleOf(each) !== 'notice');
      return refuse(other ? `Exception ${other.id} has its difference now` : 'Its difference is gone');
    }
    const { accountReference, confirmationId } = exception;
    const record = audit(request, {
      action: 'exception.reopen',
      subject: String(exceptionId),
      accountReference,
      detail: {
        note,
        amount_cents: 0 - undoneCents,
        account_reference: accountReference,
        confirmation_id: confirmationId,
      },
      before: { status: 'resolved', resolution, written_off_cents: writtenOffCents },
      after: { status: 'open', resolution: null, written_off_cents: writtenOffCents - undoneCents },
    });
    return {
      outcome: 'done',
      amountCents: 0 - undoneCents,
      accountReference: story.hold?.accountReference,
      changes: [...now.changes, ...changes, record],
    };
  },
});
