/** The paper trail: the record of a call, the exception that it opens, and the audit of an act. */
import type { Books } from './books';
import type { Act, CallCommand } from './commands';
import type { Change, Decision, Policy } from './decision';
import type { ExceptionKind } from './exceptions';
import type { Call, Hold } from './model';
import type { Outcome } from './outcomes';

/** One call, with all that is needed to decide it. */
export interface Case<C extends CallCommand = CallCommand> {
  books: Books;
  command: C;
  policy: Policy;
}

const OPERATIONS = { auth: 'Auth', commit: 'AuthCommit', void: 'AuthVoid' } as const;

interface Ruling {
  standing: Call['standing'];
  hold?: Hold | undefined;
  accountReference?: string | null;
  detail?: string | null;
  changes?: Change[];
}

/** Ends a call with an outcome, and records it. */
export function conclude(
  { books, command, policy }: Case,
  outcome: Outcome,
  ruling: Ruling,
): Decision<Outcome> {
  const { standing, hold, detail = null, changes = [] } = ruling;
  const call: Call = {
    operation: command.type === 'invalid' ? command.operation : OPERATIONS[command.type],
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
        ? (hold?.accountReference ?? books.targetOf(command))
        : ruling.accountReference,
    programNumber: command.programNumber,
    targetHash: command.targetHash,
    targetLast4: command.targetLast4,
    sourceReference: command.sourceReference,
    amountCents: command.amountCents,
  };
  return { outcome, detail, changes: [...changes, { kind: 'call', call }] };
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

/** Which way our books differ from Green Dot's if the call stands: 1 where ours are higher. */
const DIRECTIONS: Partial<Record<ExceptionKind, 1 | -1>> = {
  commit_not_found: -1,
  commit_mismatch: -1,
  commit_invalid: -1,
  commit_after_void: -1,
  commit_after_expiry: -1,
  void_unmatched: 1,
  void_declined: 1,
};

/** `event` is what every retry of the call has in common. */
export function raise(
  { books, command, policy }: Case,
  kind: ExceptionKind,
  event: string,
  hold?: Hold,
  detail?: string,
): Change {
  const direction = DIRECTIONS[kind];
  const ofCommit = kind.startsWith('commit');
  const amountCents = (ofCommit ? command.amountCents : null) ?? hold?.amountCents ?? command.amountCents;
  const exception = {
    eventKey: `${kind}:${event}`,
    kind,
    confirmationId: hold?.confirmationId ?? command.originalId,
    requestId: command.requestId,
    accountReference: hold?.accountReference ?? books.targetOf(command),
    accountLast4: hold?.accountLast4 ?? command.targetLast4,
    programNumber: hold?.programNumber ?? command.programNumber,
    sourceReference: hold?.sourceReference ?? command.sourceReference,
    amountCents,
    differenceCents: direction && amountCents !== null ? direction * amountCents : null,
    detail: detail ?? null,
    createdAt: command.at,
    businessDate: policy.calendar.businessDate(command.at),
  };
  return { kind: 'exception', exception };
}

export function audit(
  { at, actor }: Act,
  action: string,
  subject: string,
  detail: object,
): Extract<Change, { kind: 'audit' }> {
  return { kind: 'audit', record: { at, actor, action, subject, detail: JSON.stringify(detail) } };
}
