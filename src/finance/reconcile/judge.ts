/** What a line of the file, or its absence, means. */
import type { ExceptionKind, NewException } from '../../ledger/exceptions';
import { formatDollars } from '../../ledger/money';
import type { Matched, Ours } from './match';
import type { Movement } from './settlement-file';

export interface Finding extends Omit<NewException, 'createdAt' | 'businessDate' | 'requestId'> {
  /** Null for what the file lacks. */
  line: number | null;
  differenceCents: number;
}

export interface Verdict {
  finding: Finding | null;
  /** The entry of ours that the line stands for. */
  entry: { cents: number; date: string } | null;
  /** The exceptions from earlier files that the line clears. */
  clears: string[];
  /** What the line takes back of an earlier file's line that was never ours. */
  correctionCents?: number;
}

/** What else is known of the line's deposit. */
export interface Surroundings {
  /** The cents with which this file lists the opposite movement. */
  oppositeCents: number | null;
  /** Whether another file, not one that this replaces, lists a movement. */
  listedElsewhere: (type: Movement) => boolean;
  fileDigest: string;
}

const eventKey = (kind: ExceptionKind, deposit: string, variant = '') => `${kind}:${deposit}:${variant}`;

function particulars(hold: Ours | null, line?: Matched) {
  return {
    line: line?.line ?? null,
    confirmationId: hold?.confirmationId ?? line?.confirmationId ?? null,
    sourceReference: hold?.sourceReference ?? line?.sourceReference ?? null,
    accountReference: hold?.accountReference ?? null,
    accountLast4: hold?.accountLast4 ?? null,
    programNumber: hold?.programNumber ?? null,
  };
}

export function judgeLine(
  line: Matched,
  { oppositeCents, listedElsewhere, fileDigest }: Surroundings,
): Verdict {
  const { hold, deposit, type, cents } = line;
  const found = (
    kind: ExceptionKind,
    detail: string,
    variant = '',
    entry: Verdict['entry'] = null,
  ): Verdict => ({
    entry,
    clears: [],
    finding: {
      ...particulars(hold, line),
      eventKey: eventKey(kind, deposit, variant),
      kind,
      amountCents: Math.abs(cents),
      differenceCents: (entry?.cents ?? 0) - cents,
      detail,
    },
  });
  if (line.repeats !== null)
    return found(
      'listed_twice',
      `The ${type} is also on line ${line.repeats.line}`,
      `${type} ${line.repeats.nth}`,
    );
  if (listedElsewhere(type))
    return found(
      'listed_twice',
      `The ${type} was also in an earlier file`,
      `${type} ${fileDigest.slice(0, 12)}`,
    );

  const date = type === 'deposit' ? hold?.businessDate : hold?.reversalDate;
  const earlierFindings = [eventKey('settled_not_credited', deposit), eventKey('only_theirs', deposit)];
  if (!hold?.creditedCents || !date) {
    // A deposit and its reversal that we never booked come to nothing.
    const isOurs = Boolean(hold?.creditedCents);
    if (!isOurs && oppositeCents === -cents) return { finding: null, entry: null, clears: [] };
    if (type === 'deposit')
      return hold
        ? found('settled_not_credited', `Here it is ${hold.state}`)
        : found('only_theirs', 'We have no such deposit');
    if (!isOurs && listedElsewhere('deposit'))
      return { finding: null, entry: null, clears: earlierFindings, correctionCents: cents };
    return found('reversal_only_theirs', hold ? `Here it is ${hold.state}` : 'We have no such deposit');
  }

  // A reversal of a later date belongs in a later file. One of the same date belongs in this one.
  if (
    type === 'deposit' &&
    isUnlistedSameDayReversal(hold, oppositeCents !== null || listedElsewhere('reversal'))
  ) {
    return {
      ...found('settled_not_credited', 'Here it was voided after its commit, and reversed'),
      clears: [eventKey('only_ours', deposit, type)],
    };
  }
  const entry = { cents: Math.sign(cents) * hold.creditedCents, date };
  const clears = [eventKey('only_ours', deposit, type), ...(type === 'reversal' ? earlierFindings : [])];
  if (entry.cents === cents) return { finding: null, entry, clears };
  return {
    ...found(
      'amount_differs',
      `Theirs is ${formatDollars(cents)}, ours ${formatDollars(entry.cents)}`,
      String(cents),
      entry,
    ),
    clears,
  };
}

function isUnlistedSameDayReversal(hold: Ours, reversalListed: boolean): boolean {
  return hold.reversalDate === hold.businessDate && !reversalListed;
}

/** Whether an entry of ours that no file lists is missing. A deposit that we reversed need not be listed at all. */
export function judgeAbsence(hold: Ours, type: Movement, oppositeListed: boolean): Finding | null {
  if (
    hold.state === 'reversed' &&
    (!oppositeListed || (type === 'reversal' && isUnlistedSameDayReversal(hold, false)))
  )
    return null;
  const amountCents = hold.creditedCents ?? 0;
  return {
    ...particulars(hold),
    eventKey: eventKey('only_ours', hold.confirmationId, type),
    kind: 'only_ours',
    amountCents,
    differenceCents: type === 'deposit' ? amountCents : -amountCents,
    detail: `Our ${type} of ${type === 'deposit' ? hold.businessDate : hold.reversalDate} is in no file`,
  };
}
