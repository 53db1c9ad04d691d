/** What the rules for Green Dot's calls share: the message, its record, and the exception that it may open. */
import type { Books } from './books';
import type { Calendar, Instant } from './calendar';
import type { Change, Decision, Policy } from './decision';
import { creditedNow } from './deposit-life';
import { type Exception, type ExceptionKind, kindOf, UNRESOLVED } from './exceptions';
import type { Suspect } from './masking';
import type { Call, Hold } from './model';
import type { Need } from './needs';
import type { Outcome } from './outcomes';
import { strangerName } from './settlement/names';
import type { Till } from './till';

/** What any call of Green Dot's may say about a deposit, with its secrets already hashed. */
export interface Message {
  at: Instant;
  requestId: string | null;
  originalId: string | null;
  /** As in `Call`. */
  requestKey: string | null;
  amountCents: number | null;
  programNumber: string | null;
  targetHash: string | null;
  targetLast4: string | null;
  sourceReference: string | null;
  sourceHash: string | null;
  sourceLast4: string | null;
  retailer: string | null;
  dictionary: string | null;
  /** What our own barcode may be known by, if this is a deposit with one. */
  barcodeKeys?: string[];
  /** The numbers in those fields that may yet be secrets. */
  suspects?: Suspect[];
}

/** One call, with all that is needed to decide it. */
export interface Incoming<Command extends Message = Message> {
  operation: Call['operation'];
  books: Books;
  command: Command;
  policy: Policy;
}

/** The account that a message's target stands for: the one in its program, else the only one. */
export function targetOf(books: Books, { targetHash, programNumber }: Message): string | null {
  const owners = books.by.owners.all(targetHash);
  const owner =
    owners.find((each) => each.programNumber === programNumber) ?? (owners.length === 1 ? owners[0] : null);
  return owner?.accountReference ?? null;
}

/** The erased accounts that had a number ending as the message's target does. */
export const erasedOwners = (books: Books, { targetLast4 }: Message) =>
  books.by.erasedEndings.all(targetLast4 || null);

/** Whether a message's target may be an erased account's number, and is nobody's now. */
export function namesErased(books: Books, message: Message): boolean {
  return books.by.owners.all(message.targetHash).length === 0 && erasedOwners(books, message).length > 0;
}

/** Whose the message's target is, or was. */
export function targetOwners(message: Message): Need {
  return (books) => [books.by.owners.all(message.targetHash), erasedOwners(books, message)];
}

/** Whether a message's target is a number of ours, but not of this account. Of an erased one, only the ending is known. */
export function targetsAnother(
  books: Books,
  message: Message,
  accountReference: string | null,
  last4: string | null,
): boolean {
  const [owners, erased] = [books.by.owners.all(message.targetHash), erasedOwners(books, message)];
  if ([...owners, ...erased].some((owner) => owner.accountReference === accountReference)) return false;
  return owners.length > 0 || (erased.length > 0 && last4 !== message.targetLast4);
}

/** Whether a message names the number that an earlier Auth did. Erasure leaves only its last four digits to go by. */
export function sameNumber(auth: Call, { targetHash, targetLast4 }: Message): boolean {
  return auth.targetHash === null ? auth.targetLast4 === targetLast4 : auth.targetHash === targetHash;
}

interface Ruling {
  /** The Auth that the call repeats or voids. */
  follows?: Call;
  standing: Call['standing'];
  hold?: Hold | undefined;
  accountReference?: string | null;
  detail?: string | null;
  /** For a declined Auth. */
  limit?: number | null | undefined;
  used?: number | null | undefined;
  till?: Till;
  changes?: Change[];
}

/** Ends a call with an outcome, and records it. */
export function conclude(
  { operation, books, command, policy }: Incoming,
  outcome: Outcome,
  ruling: Ruling,
): Decision<Outcome> {
  const { standing, hold, detail = null, changes = [] } = ruling;
  // A late call must not bring back the hash that an erasure removed.
  const isErased =
    ruling.follows?.targetHash === null ||
    (operation !== 'Auth' && namesErased(books, command)) ||
    (hold && books.account(hold.accountReference).erasedAt !== null);
  const call: Call = {
    operation,
    receivedAt: command.at,
    businessDate: policy.calendar.businessDate(command.at),
    requestId: command.requestId,
    originalId: command.originalId,
    requestKey: command.requestKey,
    standing,
    outcome,
    detail,
    confirmationId: hold?.confirmationId ?? null,
    accountReference:
      ruling.accountReference === undefined
        ? (hold?.accountReference ?? targetOf(books, command))
        : ruling.accountReference,
    programNumber: command.programNumber,
    targetHash: isErased ? null : command.targetHash,
    targetLast4: command.targetLast4,
    sourceReference: command.sourceReference,
    amountCents: command.amountCents,
    limitValue: ruling.limit ?? null,
    limitUsed: ruling.used ?? null,
  };
  return { outcome, detail, changes: [...changes, { kind: 'call', call, till: ruling.till }] };
}

/** What an approval or a credit tells Green Dot beyond its code. */
export function confirmed(
  decision: Decision<Outcome>,
  hold: Hold,
  confirmationId: string | null,
): Decision<Outcome> {
  return {
    confirmationId,
    amountCents: hold.amountCents,
    accountReference: hold.accountReference,
    ...decision,
  };
}

type Particulars = Pick<Exception, 'kind' | 'eventKey'> & Partial<Exception>;

/** An exception about a hold as it now stands, or about a deposit that has none. */
export function newException(
  given: Particulars,
  hold: Hold | undefined,
  at: Instant,
  calendar: Calendar,
): Exception {
  const businessDate = calendar.businessDate(at);
  return {
    id: null,
    ...UNRESOLVED,
    deposit: hold?.confirmationId ?? '',
    confirmationId: hold?.confirmationId ?? null,
    requestId: null,
    accountReference: hold?.accountReference ?? null,
    accountLast4: hold?.accountLast4 ?? null,
    programNumber: hold?.programNumber ?? null,
    sourceReference: hold?.sourceReference ?? null,
    amountCents: hold?.amountCents ?? null,
    basis: 'call',
    carriedOver: 0,
    oursCents: hold ? creditedNow(hold) : null,
    theirsCents: null,
    writtenOffCents: 0,
    differenceCents: null,
    detail: null,
    advice: kindOf(given.kind).advice,
    createdAt: at,
    businessDate,
    concernsDate: businessDate,
    ...given,
  };
}

/** Opens an exception about a call. `event` is what every retry of the call has in common. */
export function raise(
  { operation, books, command, policy }: Incoming,
  kind: ExceptionKind,
  event: string,
  hold?: Hold,
  detail?: string,
): Change[] {
  const eventKey = `${kind}:${event}`;
  if (books.exceptions.current(eventKey)) return [];
  const { role } = kindOf(kind);
  const amountCents =
    (role === 'commit' ? command.amountCents : null) ?? hold?.amountCents ?? command.amountCents;
  const theirsCents = role === 'commit' ? amountCents : role === 'void' ? 0 : null;
  const { originalId, sourceReference } = command;
  const particulars: Particulars = {
    eventKey,
    kind,
    requestId: command.requestId,
    sourceReference: hold?.sourceReference ?? sourceReference,
    amountCents,
    theirsCents,
    differenceCents: theirsCents === null ? null : creditedNow(hold) - theirsCents,
    detail: detail ?? null,
    ...(!hold && {
      deposit:
        strangerName({ confirmationId: operation === 'AuthCommit' ? originalId : null, sourceReference }) ??
        `call ${eventKey}`,
      confirmationId: originalId,
      accountReference: targetOf(books, command),
      accountLast4: command.targetLast4,
      programNumber: command.programNumber,
    }),
  };
  return [
    {
      kind: 'exception',
      exception: newException(particulars, hold, command.at, policy.calendar),
      at: command.at,
    },
  ];
}

/** Why a credit to this deposit's account should be told to finance, if it should. */
export function blockOn(books: Books, { accountReference }: Hold): string | null {
  const { status, frozenAt, erasedAt, programNumber } = books.account(accountReference);
  if (frozenAt !== null) return 'The account is frozen';
  if (erasedAt !== null) return 'The account is closed and erased';
  if (status !== 'active') return `The account is ${status}`;
  return books.by.program.one(programNumber)?.status === 'active' ? null : 'The program is blocked';
}
