/** Works an exception to its end. Whatever is posted is posted against the deposit, so it happens once. */
import { type Bookkeeping, journal, nothing } from './bookkeeping';
import type { Books } from './books';
import type { ResolveCommand } from './commands';
import type { Change, Policy } from './decision';
import type { Exception } from './exceptions';
import { creditedCents, deposit, reverse, UNSETTLED } from './holds';
import type { Account, Hold } from './model';
import type { BookkeepingRefusal } from './outcomes';
import { credit, debit, postingId } from './postings';
import { audit } from './records';

interface Matter {
  books: Books;
  command: ResolveCommand;
  policy: Policy;
  exception: Exception;
  hold: Hold | undefined;
}

export function decideResolve(books: Books, command: ResolveCommand, policy: Policy): Bookkeeping {
  const exception = books.exceptions.get(command.exceptionId);
  if (!exception) return nothing('no_such_exception');
  if (exception.status === 'resolved') return nothing('already_resolved');

  const holds = depositsOf(books, exception);
  if (holds.length > 1 && command.resolution !== 'dismiss') return nothing('deposit_ambiguous');
  const postings = ACTIONS[command.resolution]({ books, command, policy, exception, hold: holds[0] });
  if (typeof postings === 'string') return nothing(postings);

  const { resolution, note, actor, at } = command;
  const resolved: Exception = {
    ...exception,
    status: 'resolved',
    resolution,
    note,
    resolvedBy: actor,
    resolvedAt: at,
  };
  const record = audit(command, 'exception.resolve', String(exception.id), { resolution, note });
  return { outcome: 'done', changes: [...postings, { kind: 'resolution', exception: resolved }, record] };
}

/** The deposit that an exception is about: the hold that it names, else any with its source reference. */
export function depositsOf(
  books: Books,
  { confirmationId, sourceReference, accountReference }: Exception,
): Hold[] {
  const named = books.holds.get(confirmationId ?? '');
  if (named) return [named];
  return [...books.holds.values()].filter(
    (hold) =>
      sourceReference !== null &&
      hold.sourceReference === sourceReference &&
      (hold.origin === 'finance' || hold.accountReference === (accountReference ?? hold.accountReference)),
  );
}

/** A deposit is written off at most once in each direction, under any of the names that it has gone by. */
export function writeOffSubjects(
  exception: Exception,
  hold: Hold | undefined,
  direction: 'loss' | 'gain',
): string[] {
  const names =
    hold?.origin === 'auth'
      ? [hold.confirmationId]
      : [hold?.confirmationId, exception.sourceReference, exception.confirmationId];
  return [...names, `exception-${exception.id}`]
    .filter((name) => name != null)
    .map((name) => `${direction}:${name}`);
}

function isWrittenOff({ books, exception, hold }: Matter, direction: 'loss' | 'gain'): boolean {
  return writeOffSubjects(exception, hold, direction).some((subject) =>
    books.postings.has(postingId('write_off', subject)),
  );
}

const ACTIONS: Record<ResolveCommand['resolution'], (matter: Matter) => Change[] | BookkeepingRefusal> = {
  credit(matter) {
    const { books, command, policy, exception, hold } = matter;
    if (hold && hold.creditedAt !== null) return 'already_credited';
    if (isWrittenOff(matter, 'gain')) return 'already_written_off';

    const disputed = hold && exception.amountCents !== null && exception.amountCents !== hold.amountCents;
    const cents = command.amountCents ?? (disputed ? null : (exception.amountCents ?? hold?.amountCents));
    if (cents == null || cents <= 0) return 'amount_needed';

    const reference = command.accountReference ?? hold?.accountReference ?? exception.accountReference;
    if (reference === null) return 'account_needed';
    if (hold && reference !== hold.accountReference) return 'account_differs';
    const account = books.accounts.get(reference);
    if (!account) return 'no_such_account';
    return deposit(hold ?? missingHold(matter, account, cents), cents, command.at, policy);
  },

  reverse(matter) {
    const { books, command, policy, hold } = matter;
    if (hold?.state !== 'committed') return 'not_credited';
    if (isWrittenOff(matter, 'loss')) return 'already_written_off';
    if (books.account(hold.accountReference).postedCents < creditedCents(hold)) return 'insufficient_funds';
    return reverse(hold, command.at, policy);
  },

  'write-off'(matter) {
    const { command, policy, exception, hold } = matter;
    const cents = command.amountCents ?? exception.differenceCents;
    if (!cents) return 'amount_needed';
    const direction = cents > 0 ? 'loss' : 'gain';
    if (isWrittenOff(matter, direction)) return 'already_written_off';
    // Another exception, or a later call, may already have put the books right.
    if (
      command.amountCents === null &&
      exception.kind !== 'amount_differs' &&
      exception.kind !== 'listed_twice'
    ) {
      if (direction === 'loss' && hold?.state !== 'committed') return 'not_credited';
      if (direction === 'gain' && hold?.state === 'committed') return 'already_credited';
    }
    const [subject = ''] = writeOffSubjects(exception, hold, direction);
    const particulars = {
      confirmationId: hold?.confirmationId ?? exception.confirmationId,
      programNumber: exception.programNumber,
      memo: command.note,
    };
    return [
      journal(
        'write_off',
        subject,
        command,
        policy,
        particulars,
        debit('write_offs', cents),
        credit('green_dot_receivable', cents),
      ),
    ];
  },

  dismiss: () => [],
};

/** Stands in for the hold that we never had, so that this deposit too has one row to be credited once. */
function missingHold({ command, exception }: Matter, account: Account, amountCents: number): Hold {
  const namesDeposit = !exception.kind.startsWith('void');
  return {
    ...UNSETTLED,
    confirmationId: (namesDeposit ? exception.confirmationId : null) ?? command.newId,
    origin: 'finance',
    requestId: null,
    requestKey: null,
    accountReference: account.reference,
    accountLast4: account.last4,
    programNumber: account.programNumber,
    amountCents,
    paymentType: null,
    sourceReference: exception.sourceReference,
    sourceHash: null,
    sourceLast4: null,
    state: 'expired',
    sequence: 0,
    createdAt: command.at,
    expiresAt: command.at,
    businessDate: exception.businessDate,
    commitOutcome: exception.kind === 'commit_not_found' ? 'auth_not_found' : null,
    retailer: null,
    dictionary: null,
  };
}
