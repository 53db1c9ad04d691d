import type { VoidCommand } from './commands';
import type { Change, Decision } from './decision';
import { creditedCents, expired, moved, reverse, save } from './holds';
import { type Call, type Hold, isCounted, stateAt } from './model';
import type { Outcome, VoidOutcome } from './outcomes';
import { type Case, conclude, raise } from './records';

export function decideVoid(call: Case<VoidCommand>): Decision<Outcome> {
  const { books, command } = call;
  const earlier = books.calls.get(command.requestKey) ?? [];
  const named = earlier.filter((each) => each.operation !== 'AuthVoid');
  const [first] = named;
  if (!first) return notFound(call, earlier.length > 0);

  const fitting = named.filter(
    (each) =>
      (each.targetHash === command.targetHash && each.operation === 'Auth') ||
      !books.isAnothers(command.targetHash, each.accountReference),
  );
  const original = likeliest(fitting, command);
  if (!original) {
    const detail = `The void named account ${books.targetOf(command) ?? `ending ${command.targetLast4}`}`;
    const event = `${command.requestKey}:${command.targetHash}`;
    const changes = [
      raise(call, 'void_wrong_account', event, books.holds.get(first.confirmationId ?? ''), detail),
    ];
    return conclude(call, 'void_not_found', { standing: 'noted', changes });
  }

  const hold = books.holds.get(original.confirmationId ?? '');
  const [outcome, changes] = hold ? undo(call, hold) : (['already_declined', []] as [VoidOutcome, Change[]]);
  return conclude(call, outcome, { standing: 'noted', hold, changes });
}

/** One RequestID should name one call. Where it names several, the void's own details choose. */
function likeliest(calls: Call[], command: VoidCommand): Call | undefined {
  const score = (each: Call) =>
    4 * Number(command.sourceReference !== null && each.sourceReference === command.sourceReference) +
    2 * Number(each.amountCents === command.amountCents) +
    Number(each.confirmationId !== null);
  return calls.toSorted((a, b) => score(b) - score(a))[0];
}

function undo(call: Case<VoidCommand>, hold: Hold): [VoidOutcome, Change[]] {
  const { command, policy } = call;
  const state = stateAt(hold, command.at);
  const seen = (noted: Hold) =>
    hold.voidSeenAt === null ? [save({ ...noted, voidSeenAt: command.at })] : [];
  switch (state) {
    case 'held':
      return ['voided', [save(moved(hold, 'voided', command.at))]];
    case 'committed': {
      // The cashier has handed the cash back, so refuse only what we cannot recover.
      const obstacle = obstacleToReversal(call, hold);
      if (!obstacle) return ['reversed', reverse(hold, command.at, policy)];
      return [
        'void_declined',
        [...seen(hold), raise(call, 'void_declined', hold.confirmationId, hold, obstacle)],
      ];
    }
    case 'expired':
      return ['already_expired', seen(expired(hold))];
    case 'voided':
    case 'reversed':
      return [`already_${state}`, []];
  }
}

function obstacleToReversal({ books, command, policy }: Case<VoidCommand>, hold: Hold): string | null {
  if (hold.voidSeenAt !== null) return 'An earlier void was left to finance';
  if (command.at - (hold.creditedAt ?? 0) > policy.voidWindowMs) return 'The void came after the void window';
  if (books.account(hold.accountReference).postedCents < creditedCents(hold))
    return 'The balance is below the amount';
  return null;
}

/** The void may have overtaken its Auth or commit, so it is remembered against them. */
function notFound(call: Case<VoidCommand>, remembered: boolean): Decision<Outcome> {
  const { books, command } = call;
  const accountReference = books.targetOf(command);
  const lookAlike = [...books.holds.values()].find(
    (hold) =>
      hold.sourceReference !== null &&
      hold.sourceReference === command.sourceReference &&
      hold.accountReference === accountReference &&
      hold.amountCents === command.amountCents &&
      isCounted(stateAt(hold, command.at)),
  );
  const detail = `The void named RequestID ${command.originalId}`;
  const changes = lookAlike ? [raise(call, 'void_unmatched', command.requestKey, lookAlike, detail)] : [];
  return conclude(call, 'void_not_found', { standing: remembered ? 'repeat' : 'binding', changes });
}
