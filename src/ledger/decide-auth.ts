import type { AuthCommand } from './commands';
import type { Decision } from './decision';
import { save, UNSETTLED } from './holds';
import { brokenLimit } from './limits';
import { type Account, type Call, type Hold, type Program, stateAt } from './model';
import type { AuthDecline, Outcome, Undecided } from './outcomes';
import { type Case, conclude, confirmed } from './records';

export function decideAuth(call: Case<AuthCommand>): Decision<Outcome | Undecided> {
  const { books, command } = call;
  const earlier = books.calls.get(command.requestKey) ?? [];
  const owner = books.owners
    .get(command.targetHash)
    ?.find((each) => each.programNumber === command.programNumber);
  const accountReference = owner?.accountReference ?? null;

  const first = earlier.find((each) => each.operation === 'Auth');
  if (first) return replay(call, first, accountReference);

  const decline = (outcome: AuthDecline, detail: string | null = null) =>
    conclude(call, outcome, { standing: 'binding', accountReference, detail });
  if (earlier.some((each) => each.operation === 'AuthVoid')) return decline('auth_voided');

  const program = books.programs.get(command.programNumber);
  if (!program) return decline('program_invalid');
  if (program.status === 'blocked') return decline('program_blocked');
  if (!takesPayment(program, command)) return decline('payment_type_invalid');
  if (accountReference === null) return decline('account_invalid');
  const reason = refusal(books.account(accountReference), program, command.amountCents);
  if (reason) return decline(reason);

  if (!command.verdict) return { outcome: 'ask_partner', accountReference, changes: [] };
  if (!command.verdict.approved) return decline('partner_declined', command.verdict.code);

  const hold = newHold(call, accountReference);
  return confirmed(
    conclude(call, 'approved', { standing: 'binding', hold, changes: [save(hold)] }),
    hold,
    hold.confirmationId,
  );
}

function replay(call: Case<AuthCommand>, first: Call, accountReference: string | null): Decision<Outcome> {
  const { books, command } = call;
  const sameTarget =
    first.targetHash === command.targetHash ||
    (accountReference !== null && first.accountReference === accountReference);
  if (
    !sameTarget ||
    first.programNumber !== command.programNumber ||
    first.amountCents !== command.amountCents
  ) {
    return conclude(call, 'duplicate_request', { standing: 'noted' });
  }
  const hold = books.holds.get(first.confirmationId ?? '');
  if (!hold) return conclude(call, first.outcome, { standing: 'repeat', detail: first.detail });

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

function refusal(account: Account, program: Program, amountCents: number): AuthDecline | null {
  if (account.status !== 'active') return `account_${account.status}`;
  if (account.kycStatus !== null && account.kycStatus !== 'healthy') return 'kyc_incomplete';
  if (amountCents < (program.minCents ?? 0) || amountCents > (program.maxCents ?? Infinity))
    return 'amount_out_of_range';
  return brokenLimit(account, program, amountCents);
}

function newHold({ command, policy }: Case<AuthCommand>, accountReference: string): Hold {
  return {
    confirmationId: command.newId,
    origin: 'auth',
    requestId: command.requestId,
    requestKey: command.requestKey,
    accountReference,
    accountLast4: command.targetLast4 ?? '',
    programNumber: command.programNumber,
    amountCents: command.amountCents,
    paymentType: command.paymentType,
    sourceReference: command.sourceReference,
    sourceHash: command.sourceHash,
    sourceLast4: command.sourceLast4,
    state: 'held',
    sequence: 1,
    createdAt: command.at,
    expiresAt: policy.calendar.expiry(command.at, command.lifeSpan),
    businessDate: policy.calendar.businessDate(command.at),
    retailer: command.retailer,
    dictionary: command.dictionary,
    ...UNSETTLED,
  };
}
