import { blockOf, brokenLimit, type Obstacle, obstacleTo, type Standing, wantStanding } from '../admission';
import { barcodeNamed, barcodeObstacle, linkOf } from '../barcodes';
import type { Books } from '../books';
import type { LifeSpan } from '../calendar';
import { conclude, confirmed, type Incoming, type Message, sameNumber } from '../calls';
import { command } from '../command';
import { type PartnerApproval, type PartnerVerdict, remembered, whyNotEnough } from '../core/verdict';
import type { Change, Decision } from '../decision';
import { released, save, stateAt, UNSETTLED } from '../deposit-life';
import type { Account, Call, Hold, Program } from '../model';
import { depositsNamedBy, requestLock } from '../needs';
import type { AuthDecline, Outcome, Undecided } from '../outcomes';
import { storeOf, type Till } from '../till';

export interface AuthCommand extends Message {
  type: 'auth';
  requestKey: string;
  amountCents: number;
  programNumber: string;
  targetHash: string;
  lifeSpan: LifeSpan;
  paymentType: number | null;
  cashPickUp: boolean;
  newId: string;
  /** Null while the partner's core has yet to be asked. */
  verdict: PartnerVerdict | null;
}

export const auth = command<AuthCommand, Outcome | Undecided>({
  priority: 'sheddable',
  locks: ({ requestKey }) => [requestLock(requestKey)],
  needs: (request) => [
    depositsNamedBy(request.requestKey),
    (books) => books.by.program.all(request.programNumber),
    (books) => books.claimed.push(...holdsInTheWay(books, request)),
    (books) => barcodeObstacle(books, barcodeNamed(books, request.barcodeKeys), request.at),
    (books) =>
      request.verdict?.approved &&
      request.verdict.isStandIn &&
      books.by.standIns.all(ownerOf(books, request)),
  ],

  // A hold past its time must not count against a limit, whether or not a sweeper has come by.
  prepare(books, request) {
    const overdue = holdsInTheWay(books, request).filter((hold) => stateAt(hold, request.at) === 'expired');
    // Only the first few were loaded. If the limit is still in the way without these, there may be more.
    for (const hold of overdue) books.by.openHolds.unload(hold.accountReference);
    return overdue.map((hold) => save(released(hold, request.at)));
  },

  decide(books, request, policy) {
    const call: Incoming<AuthCommand> = { operation: 'Auth', books, command: request, policy };
    const earlier = books.by.bindingCalls.all(request.requestKey);
    const accountReference = ownerOf(books, request);

    const first = earlier.find((each) => each.operation === 'Auth');
    if (first) return replay(call, first, accountReference);

    const decline = (
      outcome: AuthDecline,
      why: Partial<Obstacle> & { detail?: string | null; changes?: Change[] } = {},
    ) => conclude(call, outcome, { standing: 'binding', accountReference, till: tillOf(call), ...why });
    if (earlier.some((each) => each.operation === 'AuthVoid')) return decline('auth_voided');

    const program = books.by.program.one(request.programNumber);
    if (!program) return decline('program_invalid');
    if (program.status === 'blocked') return decline('program_blocked');
    if (!takesPayment(program, request)) return decline('payment_type_invalid');
    const standing = standingOf(books, request);
    const givesAccount = program.accountsFrom === 'core';
    if (!standing && !givesAccount) return decline('account_invalid');
    const spent = barcodeObstacle(books, barcodeNamed(books, request.barcodeKeys), request.at);
    if (spent) return decline(spent);

    const { verdict, amountCents } = request;
    const changes = standing && verdict ? remembered(standing.account, verdict, request) : [];
    if (verdict?.approved === false)
      return decline(verdict.outcome ?? 'partner_declined', { detail: verdict.code, changes });
    // Where the core gives the account, its answer may change whose limits count, and what they are.
    const obstacle =
      standing && (givesAccount && !verdict ? blockOf(standing) : obstacleTo(standing, amountCents));
    if (obstacle) return decline(obstacle.outcome, { ...obstacle, changes });
    const detail = verdict && whyNotEnough(books, standing, verdict, request);
    if (!verdict || !standing || detail) {
      const asking = {
        givesAccount,
        isBarcode: books.by.owners.all(request.targetHash).some(({ isAlias }) => isAlias),
        mayStandIn: program.standInMaxCents !== null,
        ownLimits: standing?.account.ownLimits ?? null,
      };
      return {
        outcome: 'ask_partner',
        detail,
        asking,
        accountReference: standing?.account.reference,
        changes,
      };
    }

    const hold = newHold(call, standing.account, verdict);
    return confirmed(
      conclude(call, 'approved', { standing: 'binding', hold, changes: [...changes, save(hold)] }),
      hold,
      hold.confirmationId,
    );
  },
});

/** Until the core has been asked, its balance is not known. */
function standingOf(books: Books, request: AuthCommand): Standing | undefined {
  const { verdict, programNumber, at } = request;
  const standing = wantStanding(books, ownerOf(books, request), programNumber, at);
  const balanceCents = verdict ? (verdict.approved ? verdict.core?.balanceCents : undefined) : null;
  if (standing && balanceCents !== undefined) standing.balanceCents = balanceCents;
  return standing;
}

function ownerOf(books: Books, { targetHash, programNumber }: AuthCommand): string | null {
  return (
    books.by.owners.all(targetHash).find((each) => each.programNumber === programNumber)?.accountReference ??
    null
  );
}

/** Needs the accounts that count against the target's limits. Their open holds matter only if a limit is in the way. */
function holdsInTheWay(books: Books, request: AuthCommand): readonly Hold[] {
  const standing = standingOf(books, request);
  const pending = standing?.counted.filter((account) => account.pendingCents > 0) ?? [];
  return standing && pending.length > 0 && brokenLimit(standing, request.amountCents)
    ? pending.flatMap((account) => books.by.openHolds.all(account.reference))
    : [];
}

function replay(
  call: Incoming<AuthCommand>,
  first: Call,
  accountReference: string | null,
): Decision<Outcome> {
  const { books, command } = call;
  const sameTarget =
    sameNumber(first, command) || (accountReference !== null && first.accountReference === accountReference);
  if (
    !sameTarget ||
    first.programNumber !== command.programNumber ||
    first.amountCents !== command.amountCents
  )
    return conclude(call, 'duplicate_request', { standing: 'noted', ...(sameTarget && { follows: first }) });
  const hold = books.by.hold.one(first.confirmationId);
  if (!hold)
    return conclude(call, first.outcome, {
      standing: 'repeat',
      follows: first,
      detail: first.detail,
      limit: first.limitValue,
      used: first.limitUsed,
    });

  const state = stateAt(hold, command.at);
  if (state === 'expired') return conclude(call, 'auth_expired', { standing: 'repeat', hold });
  if (state === 'voided' || state === 'reversed')
    return conclude(call, 'auth_voided', { standing: 'repeat', hold });

  // Once another call has been told of the hold, the first one's timing out must not release it.
  const told = hold.replayedAt === null && hold.confirmationId !== command.newId;
  const changes = told ? [save({ ...hold, replayedAt: command.at })] : [];
  return confirmed(
    conclude(call, 'approved', { standing: 'repeat', hold, changes }),
    hold,
    hold.confirmationId,
  );
}

function takesPayment({ paymentTypes }: Program, { paymentType, cashPickUp }: AuthCommand): boolean {
  // Which way a cash pick-up moves money is not documented for this service, so it is never credited.
  if (cashPickUp) return false;
  return (
    paymentTypes === null || paymentType === null || paymentTypes.split(',').includes(String(paymentType))
  );
}

function tillOf({ command: { retailer, dictionary, paymentType }, policy }: Incoming<AuthCommand>): Till {
  return { retailer, store: storeOf(dictionary, policy.storeKey), paymentType, dictionary };
}

function newHold(call: Incoming<AuthCommand>, account: Account, verdict: PartnerApproval): Hold {
  const { books, command, policy } = call;
  return {
    confirmationId: command.newId,
    origin: 'auth',
    requestId: command.requestId,
    requestKey: command.requestKey,
    accountReference: account.reference,
    accountLast4: command.targetLast4 ?? '',
    customerReference: account.customerReference,
    cashDate: policy.calendar.dateOf(command.at),
    programNumber: command.programNumber,
    amountCents: command.amountCents,
    sourceReference: command.sourceReference,
    sourceHash: command.sourceHash,
    sourceLast4: command.sourceLast4,
    state: 'held',
    sequence: 1,
    createdAt: command.at,
    expiresAt: policy.calendar.expiry(command.at, command.lifeSpan),
    businessDate: policy.calendar.businessDate(command.at),
    ...tillOf(call),
    barcodeId: linkOf(barcodeNamed(books, command.barcodeKeys), account.reference),
    ...UNSETTLED,
    standIn: verdict.isStandIn ? 1 : 0,
    coreBalanceCents: verdict.core?.balanceCents ?? null,
  };
}
