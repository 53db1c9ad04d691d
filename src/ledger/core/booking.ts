/** Makes here the postings that only the core has, each under the id that the core knows it by. */
import { Books } from '../books';
import { Calendar, type Instant } from '../calendar';
import { commitIdOf } from '../confirmation-ids';
import type { Change, Policy } from '../decision';
import { creditDeposit, creditedNow, reverseDeposit, save, sourceOf, withReceipt } from '../deposit-life';
import { missingHold, wantOwner } from '../missing-hold';
import type { Account, Call, Hold } from '../model';
import { after, familyOf } from '../settlement/family';
import { type Cause, judged } from '../settlement/judge';
import { depositsOf } from '../settlement/placement';
import type { Family } from '../settlement/rows';
import { storyOf } from '../story/story';
import { type CoreFacts, stepOf } from './facts';
import type { CoreLine } from './rows';

export interface Booking {
  changes: Change[];
  hold: Hold;
  /** What is taken back straight away, because the till has voided the deposit. */
  voidedCents: number;
}

/** The deposit's dealings with Green Dot, and all else that a booking reads. */
export function wantBooking(books: Books, { confirmationId, hold, theirs: [first] }: CoreFacts): Family {
  if (!hold && first) {
    wantOwner(books, first.accountReference);
    books.by.program.all(first.programNumber);
  }
  return familyOf(books, { confirmationId, sourceReference: (hold ?? first)?.sourceReference ?? null });
}

/** An account that a restore lost too. The core gives the rest at its next Auth. */
function lostAccount(
  books: Books,
  { accountReference: reference, customerReference, programNumber }: CoreLine,
): Account | undefined {
  const program = books.by.program.one(programNumber);
  if (program?.accountsFrom !== 'core') return undefined;
  return {
    ...{
      reference,
      programNumber: program.number,
      status: 'active',
      kycStatus: null,
      last4: '',
      customer: '',
    },
    ...{ customerReference: customerReference ?? reference, ownLimits: null, frozenAt: null, erasedAt: null },
    ...{ coreApprovedLast4: null, openingCents: null, postedCents: 0, pendingCents: 0 },
    ...{ dailySince: 0, dailyCount: 0, dailyCents: 0, weeklySince: 0, weeklyCount: 0, weeklyCents: 0 },
    ...{ monthlySince: 0, monthlyCount: 0, monthlyCents: 0 },
  };
}

/** The call that must have caused a posting. With it on record, the deposit's story is that of any other. */
function restoredCall(
  hold: Hold,
  { cents, date }: CoreLine,
  receivedAt: Instant,
  calendar: Calendar,
): Change {
  const { confirmationId, accountReference, programNumber, sourceReference } = hold;
  const call: Call = {
    ...(cents > 0
      ? { operation: 'AuthCommit', outcome: 'committed' }
      : { operation: 'AuthVoid', outcome: 'reversed' }),
    ...{ confirmationId, accountReference, programNumber, sourceReference, receivedAt, standing: 'noted' },
    ...{ requestId: null, originalId: null, requestKey: null, detail: null, deposit: null },
    ...{ targetHash: null, targetLast4: hold.accountLast4, limitValue: null, limitUsed: null },
    businessDate: calendar.isClosed(date) ? calendar.businessDate(receivedAt) : date,
    amountCents: Math.abs(cents),
  };
  return { kind: 'call', call };
}

function underId(changes: Change[], id: string): Change[] {
  const isAsMade = changes.some((change) => change.kind === 'hold' && change.moved?.id === id);
  return changes.map((change) => {
    if (change.kind === 'posting' && !isAsMade)
      return { ...change, posting: { ...change.posting, coreId: id } };
    return change.kind === 'hold' && change.moved ? { ...change, moved: { ...change.moved, id } } : change;
  });
}

/** Undefined if the account is not here, and is not the core's to give. */
export function booked(
  books: Books,
  facts: CoreFacts,
  lines: CoreLine[],
  cause: Cause,
  { calendar, restore }: Pick<Policy, 'calendar' | 'restore'>,
): Booking | undefined {
  const [{ confirmationId }, [first], { at }] = [facts, lines, cause];
  const family = wantBooking(books, facts);
  const known = first && books.by.account.one(first.accountReference);
  const owner = known ?? (facts.theirs[0] && lostAccount(books, facts.theirs[0]));
  if (!first || !owner) return undefined;

  const timeOf = ({ date }: CoreLine) => Math.min(calendar.cutOff(date) - 1, at, restore?.at ?? at);
  const { cents: amountCents, sourceReference, date: cashDate } = first;
  let hold =
    facts.hold ??
    missingHold(books, owner, {
      confirmationId,
      amountCents,
      sourceReference,
      cashDate,
      createdAt: timeOf(first),
    });
  let { postedCents } = owner;
  const changes: Change[] = known ? [] : [{ kind: 'account', account: owner }];

  function move(cents: number, line?: CoreLine): void {
    const source = sourceOf(-cents, postedCents);
    const made =
      cents > 0
        ? creditDeposit(withReceipt(hold, cents), cents, at, calendar)
        : reverseDeposit(hold, -cents, source, at, calendar);
    if (source === 'customer_funds') postedCents += cents;
    for (const change of line ? underId(made, line.postingId) : made) {
      if (change.kind !== 'hold') changes.push(change);
      else {
        // No later posting may take a step that the core has seen.
        hold = {
          ...change.hold,
          adjustmentCount: Math.max(change.hold.adjustmentCount, line ? stepOf(line) : 0),
        };
        changes.push({ ...change, hold });
      }
    }
  }
  const storyNow = () => {
    const deposit = depositsOf(after(family, [...changes, save(hold)])).find(
      ({ name }) => name === confirmationId,
    );
    return deposit && storyOf(deposit);
  };

  for (const line of lines) {
    const isCalls =
      stepOf(line) === 0 &&
      (line.cents > 0
        ? line.cents === hold.amountCents && !storyNow()?.commits.length
        : -line.cents === creditedNow(hold));
    if (isCalls) {
      changes.push(restoredCall(hold, line, timeOf(line), calendar));
      hold =
        line.cents > 0
          ? { ...hold, commitAnswer: 'committed', commitConfirmationId: commitIdOf(confirmationId) }
          : { ...hold, voidAnswer: 'taken' };
    }
    move(line.cents, line);
  }
  const voidedCents = creditedNow(facts.hold) === 0 && storyNow()?.isFirm ? creditedNow(hold) : 0;
  if (voidedCents > 0) {
    hold = { ...hold, voidAnswer: 'taken' };
    move(-voidedCents);
  }
  return { changes: judged(family, changes, cause, calendar), hold, voidedCents };
}
