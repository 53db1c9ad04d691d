/** What the rules for Green Dot's calls share: the message, whose it is, and its record. */
import type { Books } from './books';
import type { Instant } from './calendar';
import type { Change, Decision, Policy } from './decision';
import { creditedNow } from './deposit-life';
import { type ExceptionKind, newException } from './exceptions';
import type { Call, Hold, Suspect } from './model';
import type { Need } from './needs';
import type { Outcome } from './outcomes';
import { nameGivenBy } from './settlement/names';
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
function targetOf(books: Books, { targetHash, programNumber }: Message): string | null {
  const owners = books.by.owners.all(targetHash);
  const owner =
    owners.find((each) => each.programNumber === programNumber) ?? (owners.length === 1 ? owners[0] : null);
  return owner?.accountReference ?? null;
}

/** The erased accounts that had a number ending as the message's target does. */
const erasedOwners = (books: Books, { targetLast4 }: Message) =>
  books.by.erasedEndings.all(targetLast4 || null);

/** The account that a message names, even one that has been erased since. */
export function accountNamed(books: Books, message: Message): string | null {
  const erased = namesErased(books, message) ? erasedOwners(books, message)[0] : undefined;
  return erased?.accountReference ?? targetOf(books, message);
}

/** Whether a message's target may be an erased account's number, and is nobody's now. */
function namesErased(books: Books, message: Message): boolean {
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
  const isOwn = (owner: { accountReference: string }) => owner.accountReference === accountReference;
  const [owners, erased] = [books.by.owners.all(message.targetHash), erasedOwners(books, message)];
  if (owners.some(isOwn) || erased.some(isOwn)) return false;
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
  /** Is sent to Green Dot too. `remark` is only kept. */
  detail?: string | null;
  remark?: string | null;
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
    detail: ruling.remark ?? detail,
    confirmationId: hold?.confirmationId ?? null,
    deposit: hold ? null : nameGivenBy(operation, command),
    accountReference:
      ruling.accountReference === undefined
        ? (hold?.accountReference ?? (operation === 'Auth' ? targetOf : accountNamed)(books, command))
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
    // The core's balance is of the time of the Auth.
    balanceCents:
      hold.coreBalanceCents === null
        ? undefined
        : confirmationId === hold.confirmationId
          ? hold.coreBalanceCents
          : null,
    ...decision,
  };
}

/** Tells finance of something that a call did to a hold. Its retries tell of nothing more. */
export function notice(
  { books, command, policy }: Incoming,
  kind: ExceptionKind,
  hold: Hold,
  detail: string | null = null,
): Change[] {
  const { at, requestId } = command;
  const eventKey = `${kind}:${hold.confirmationId}`;
  const particulars = { eventKey, kind, requestId, detail, oursCents: creditedNow(hold) };
  const exception = newException(particulars, hold, at, policy.calendar);
  return books.exceptions.current(eventKey) ? [] : [{ kind: 'exception', exception, at }];
}

/** Why a credit to this deposit's account should be told to finance, if it should. */
export function blockOn(books: Books, { accountReference }: Hold): string | null {
  const { status, frozenAt, erasedAt, programNumber } = books.account(accountReference);
  if (frozenAt !== null) return 'The account is frozen';
  if (erasedAt !== null) return 'The account is closed and erased';
  if (status !== 'active') return `The account is ${status}`;
  return books.by.program.one(programNumber)?.status === 'active' ? null : 'The program is blocked';
}
