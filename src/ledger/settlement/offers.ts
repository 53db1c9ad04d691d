/** The resolutions that fit an exception now. Each moves its difference toward zero, and never past it. */
import type { Books } from '../books';
import { type Exception, kindOf, type Resolution, roleOf } from '../exceptions';
import { formatDollars } from '../money';
import { type Deposit, type Family, memberOf } from './family';
import { assess, isCovered, looksListedAgain, mayBeSeveral, wasHandedBack } from './figures';
import { whose } from './finding';

export interface Offer {
  resolution: Resolution;
  /** The most that it may move. A write-off's is positive for a loss, and negative for a gain. */
  amountCents: number;
  effect: string;
  /** For a reversal that the account's balance cannot bear. */
  fromCore?: true;
  /** For a credit of a deposit whose account we do not know. */
  needsAccount?: true;
}

/** The advised one first. The family must have been judged, so that the exception's figures are today's. */
export function offersOf(books: Books, family: Family, exception: Exception): Offer[] {
  if (exception.status !== 'open') return [];
  const deposit = memberOf(family, exception.deposit);
  const { oursCents, writtenOffCents, dueCents, hasRepeats } = assess(deposit);
  const role = roleOf(exception);
  const isFromCall = exception.basis === 'call';
  const differenceCents = exception.differenceCents ?? 0;
  const dismiss: Offer = { resolution: 'dismiss', amountCents: 0, effect: dismissalOf(exception) };
  // A deposit is credited once for its commit, and a void never adds to one.
  const isSpent =
    isFromCall && (role === 'commit' ? oursCents > 0 || differenceCents > 0 : differenceCents < 0);
  if (differenceCents === 0 || isSpent) return [dismiss];

  const excessCents = oursCents - (isFromCall ? (exception.theirsCents ?? 0) : dueCents);
  const cents =
    excessCents * differenceCents > 0 ? Math.min(Math.abs(excessCents), Math.abs(differenceCents)) : 0;
  const writeOff = writeOffOffer(differenceCents, writtenOffCents);
  // Green Dot may really have taken the same amount back twice.
  if (
    cents === 0 &&
    hasRepeats &&
    writtenOffCents === 0 &&
    differenceCents > 0 &&
    differenceCents <= oursCents
  )
    return [dismiss, writeOff, reverseOffer(books, deposit, differenceCents, oursCents)];
  if (cents === 0 || deposit.name.startsWith('file '))
    return writtenOffCents * differenceCents < 0 ? [writeOff, dismiss] : [dismiss, writeOff];

  const move =
    differenceCents < 0
      ? creditOffer(deposit, cents, oursCents)
      : reverseOffer(books, deposit, cents, oursCents);
  const isDoubtful = isFromCall
    ? (kindOf(exception.kind).doubtful ?? isCovered(deposit, exception))
    : differenceCents < 0 && (looksListedAgain(deposit) || mayBeSeveral(deposit) || wasHandedBack(deposit));
  return isDoubtful ? [dismiss, move, writeOff] : [move, writeOff, dismiss];
}

/** For a refusal: each offer with the flags that it needs. */
export function describeOffers(offers: Offer[]): string {
  const phrases = offers.map(({ resolution, amountCents, fromCore, needsAccount }) =>
    [
      resolution,
      fromCore && '--from-core',
      resolution !== 'dismiss' && `of ${formatDollars(amountCents)}`,
      needsAccount && 'with --account',
    ]
      .filter(Boolean)
      .join(' '),
  );
  return `It offers: ${phrases.join('; ')}`;
}

function dismissalOf(exception: Exception): string {
  if (roleOf(exception) === 'notice') return 'Moves nothing, and closes this notice.';
  if (exception.basis === 'call')
    return 'Moves nothing. A difference opens later if the settlement file disagrees with our books.';
  return `Moves nothing. The difference of ${formatDollars(exception.differenceCents ?? 0)} is accepted, and opens again if its figures change.`;
}

function creditOffer(deposit: Deposit, cents: number, oursCents: number): Offer {
  const { accountReference } = whose(deposit);
  const account = accountReference === null ? 'the account that you name' : `account ${accountReference}`;
  const topUp = oursCents > 0 ? `, which tops the deposit up to ${formatDollars(oursCents + cents)}` : '';
  return {
    resolution: 'credit',
    amountCents: cents,
    effect: `Credits ${formatDollars(cents)} to ${account}${topUp}.`,
    ...(accountReference === null && { needsAccount: true }),
  };
}

function reverseOffer(books: Books, { hold }: Deposit, cents: number, oursCents: number): Offer {
  const { reference, postedCents } = books.account(hold?.accountReference ?? '');
  const rest = cents < oursCents ? ` ${formatDollars(oursCents - cents)} of the deposit stays.` : '';
  if (postedCents >= cents)
    return {
      resolution: 'reverse',
      amountCents: cents,
      effect: `Takes ${formatDollars(cents)} from account ${reference}.${rest}`,
    };
  return {
    resolution: 'reverse',
    amountCents: cents,
    fromCore: true,
    effect: `Charges ${formatDollars(cents)} to your core, and tells it to recover that from the customer: account ${reference} has only ${formatDollars(postedCents)}.${rest}`,
  };
}

function writeOffOffer(cents: number, writtenOffCents: number): Offer {
  const amount = formatDollars(Math.abs(cents));
  const undoes = cents * writtenOffCents < 0 && Math.abs(cents) <= Math.abs(writtenOffCents);
  const what = undoes
    ? `Undoes ${amount} of the earlier write-off`
    : `Books ${amount} as our ${cents > 0 ? 'loss' : 'gain'}`;
  return { resolution: 'write-off', amountCents: cents, effect: `${what}. The customer's balance stays.` };
}
