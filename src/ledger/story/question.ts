/** The one thing that finance must decide about a deposit's money now, with what it may do and what is advised. */
import { ADVICE, type Basis, type DepositResolution, type ExceptionKind, kindOf } from '../exceptions';
import { type HeardCall, isRestored } from '../model';
import { formatDollars } from '../money';
import type { Outcome } from '../outcomes';
import type { Figures, FinanceDecision, TillVoid } from '../settlement/rows';
import { centsOfCommit, isCovered, isListed, looksListedAgain } from './figures';
import { describeDifference, isRemainder } from './finding';
import type { Story } from './model';

export interface Choice {
  resolution: DepositResolution;
  /** The most that it may move. A write-off's is positive for a loss, and negative for a gain. */
  amountCents: number;
}

/** A call that says otherwise than our books. */
export interface Claim {
  kind: ExceptionKind;
  call: HeardCall;
  amountCents: number | null;
  detail: string | null;
}

export interface Question extends Omit<Figures, 'theirsCents'> {
  kind: ExceptionKind;
  basis: Basis;
  /** The call that it is about, or that the files bear out. */
  claim: Claim | undefined;
  amountCents: number | null;
  theirsCents: number | null;
  differenceCents: number | null;
  detail: string | null;
  advice: string;
  concernsDate: string | null;
  /** The advised one first. Each moves the difference toward zero, and never past it. */
  choices: Choice[];
}

export const DISMISS: Choice = { resolution: 'dismiss', amountCents: 0 };

const REFUSALS: Partial<Record<Outcome, ExceptionKind>> = {
  auth_not_found: 'commit_not_found',
  auth_expired: 'commit_after_expiry',
  commit_mismatch: 'commit_mismatch',
  invalid_parameter: 'commit_invalid',
};

export const joined = (...parts: (string | null | undefined | false)[]) =>
  parts.filter(Boolean).join('. ') || null;

export function nameOfVoid({ fit, businessDate, originalId }: TillVoid): string {
  const named = originalId === null ? '' : `, naming RequestID ${originalId}`;
  return `The till ${fit === 'certain' ? '' : 'may have '}voided it on ${businessDate}${named}`;
}

export const accountIn = ({ accountReference, targetLast4 }: HeardCall) =>
  `account ${accountReference ?? `ending ${targetLast4}`}`;

function commitClaim(story: Story): Claim | undefined {
  const { hold, till, refused } = story;
  const call = refused.at(-1);
  if (!call) return undefined;
  const amountCents = centsOfCommit(story, call);
  let { detail } = call;
  if (hold && call.outcome === 'commit_mismatch')
    detail =
      call.accountReference === hold.accountReference && amountCents !== hold.amountCents
        ? `The Auth was for ${formatDollars(hold.amountCents)}`
        : `The commit named ${accountIn(call)}`;
  const kind = (till !== 'handed_back' && REFUSALS[call.outcome]) || 'commit_after_void';
  return { kind, call, amountCents, detail };
}

function voidClaim({ hold, voids, voided: call, reversal, oursCents }: Story): Claim | undefined {
  if (!call) return undefined;
  const claim = (kind: ExceptionKind, detail: string | null) => {
    return { kind, call, amountCents: hold?.amountCents ?? call.amountCents, detail };
  };
  if (call.fit !== 'certain' && hold?.state === 'reversed') return undefined;
  if (call.outcome === 'invalid_parameter') return claim('void_invalid', call.detail);
  if (call.fit === 'doubtful') return claim('void_wrong_account', `The void named ${accountIn(call)}`);
  if (call.fit === 'probable') {
    const wasLive =
      hold?.creditedCents === null && hold.state !== 'voided' && call.receivedAt < hold.expiresAt;
    return oursCents > 0 || wasLive ? claim('void_unmatched', nameOfVoid(call)) : undefined;
  }
  if (oursCents > 0)
    return claim(
      'void_declined',
      voids.find(({ outcome }) => outcome === 'void_declined')?.detail ?? nameOfVoid(call),
    );
  return reversal?.detail ? claim('void_amount_differs', reversal.detail) : undefined;
}

/** The resolutions of a difference, where the customer should have `dueCents`. */
function choicesFor(differenceCents: number, oursCents: number, dueCents: number) {
  const excessCents = oursCents - dueCents;
  const amountCents = Math.min(Math.abs(excessCents), Math.abs(differenceCents));
  const move: Choice = { resolution: differenceCents < 0 ? 'credit' : 'reverse', amountCents };
  const writeOff: Choice = { resolution: 'write-off', amountCents: differenceCents };
  return { move: excessCents * differenceCents > 0 ? move : undefined, writeOff };
}

const UNPAID = { advice: ADVICE.unpaid, detail: null };

/** Why a credit is offered, and not advised. */
function doubtOfCredit({ voided, twin, hold, commits, lines }: Story, isVoided = true) {
  if (voided && isVoided) return { advice: ADVICE.voided, detail: nameOfVoid(voided) };
  const unnamed = lines.filter(({ cents, confirmationId }) => cents > 0 && confirmationId === null);
  if (!hold && commits.length === 0 && new Set(unnamed.map(({ cents }) => cents)).size > 1)
    return { advice: ADVICE.several, detail: null };
  return twin === undefined
    ? undefined
    : { advice: ADVICE.twin, detail: `It may be deposit ${twin}, which has its source reference` };
}

/** A difference from the files, whether it is open or accepted. */
export function findingOf(story: Story): Question {
  const { oursCents, writtenOffCents, expectedCents, dueCents, voided, reversal, hold } = story;
  const differenceCents = oursCents - writtenOffCents - expectedCents;
  const { kind, detail, concernsDate } = describeDifference(story, differenceCents);
  // A file's silence is no reason to take back cash that the till has said it kept.
  // A restore that lost its commit may have lost its void too.
  const paidCents =
    story.accepted && !isRestored(story.accepted) && !voided && story.lines.length === 0
      ? (hold?.amountCents ?? 0)
      : 0;
  const { move, writeOff } = choicesFor(
    differenceCents,
    oursCents,
    oursCents > paidCents ? Math.max(dueCents, paidCents) : dueCents,
  );
  // A void for a part takes the whole back here, but the till kept the rest.
  const keptCents = hold && reversal?.amountCents ? hold.amountCents - reversal.amountCents : 0;
  const isCredit = move?.resolution === 'credit';
  const doubt = isCredit
    ? doubtOfCredit(story, dueCents > keptCents)
    : move && oursCents <= paidCents && UNPAID;

  let choices = writtenOffCents * differenceCents < 0 ? [writeOff, DISMISS] : [DISMISS, writeOff];
  if (move && !isRemainder(story))
    choices =
      doubt || (isCredit && looksListedAgain(story)) ? [DISMISS, move, writeOff] : [move, writeOff, DISMISS];
  // Green Dot may really have taken the same amount back twice.
  else if (story.hasRepeats && writtenOffCents === 0 && differenceCents > 0 && differenceCents <= oursCents)
    choices.push({ resolution: 'reverse', amountCents: differenceCents });

  const bearsOutCommit = differenceCents < 0 && oursCents === 0 && !isWithdrawn(story);
  const bearsOutVoid = differenceCents > 0 && oursCents > 0;
  return {
    kind,
    basis: 'files',
    claim: bearsOutCommit ? commitClaim(story) : bearsOutVoid ? voidClaim(story) : undefined,
    amountCents: Math.abs(kind === 'amount_differs' ? expectedCents : differenceCents),
    oursCents,
    theirsCents: expectedCents,
    writtenOffCents,
    differenceCents,
    detail: joined(detail, doubt && doubt.detail),
    advice: doubt ? doubt.advice : kindOf(kind).advice,
    concernsDate,
    choices,
  };
}

/** Until a file speaks, what the call said stands in for Green Dot's figure. */
function questionAbout(story: Story, claim: Claim, theirsCents: number | null, isSure: boolean): Question {
  const { oursCents, writtenOffCents } = story;
  const { kind, call, amountCents, detail } = claim;
  const differenceCents = theirsCents === null ? null : oursCents - writtenOffCents - theirsCents;
  const { move, writeOff } = choicesFor(differenceCents ?? 0, oursCents, theirsCents ?? 0);
  const choices = !move ? [DISMISS] : isSure ? [move, writeOff, DISMISS] : [DISMISS, move, writeOff];
  const figures = { amountCents, oursCents, theirsCents, writtenOffCents, differenceCents };
  const { advice } = kindOf(kind);
  return { kind, basis: 'call', claim, ...figures, detail, advice, concernsDate: call.businessDate, choices };
}

/** Whether a certain void came after the commit that we refused. */
const isWithdrawn = ({ till, voided, refused }: Story) =>
  till === 'handed_back' && (voided?.id ?? 0) > (refused.at(-1)?.id ?? Infinity);

/** Whether the last of these decisions answered a call, or a file has covered it. */
function standingOf(story: Story, decisions: FinanceDecision[], call: HeardCall, knownFromId = call.id) {
  const { resolution = 'reopen', throughCallId = 0 } = decisions.at(-1) ?? {};
  if (resolution === 'keep') return 'open';
  if (resolution !== 'reopen' && throughCallId >= knownFromId) return 'decided';
  return isCovered(story, call) ? 'covered' : 'open';
}

function commitQuestion(story: Story): Question | undefined {
  const { refused, oursCents, writtenOffCents } = story;
  // What a credit or a write-off has done shows in the figures, so the rest of a part stays open.
  const decisions = story.decisions.filter(
    ({ basis, resolution }) => basis === 'call' && resolution !== 'credit' && resolution !== 'write-off',
  );
  const claim = commitClaim(story);
  if (!claim || isWithdrawn(story) || standingOf(story, decisions, claim.call) !== 'open') return undefined;
  const isMet = oursCents - writtenOffCents >= (claim.amountCents ?? 1);
  if (isMet || isListed(story)) return undefined;

  const isPlain = claim.kind !== 'commit_mismatch' && claim.kind !== 'commit_after_void';
  const isUnsure = refused.length > 1 || isCovered(story, claim.call);
  const doubt = doubtOfCredit(story);
  const question = questionAbout(story, claim, claim.amountCents, isPlain && !isUnsure && !doubt);
  if (doubt) return { ...question, detail: joined(claim.detail, doubt.detail), advice: doubt.advice };
  return isPlain && isUnsure ? { ...question, advice: ADVICE.unsure } : question;
}

function voidQuestion(story: Story): Question | undefined {
  const { voids, voided, isFirm, oursCents, writtenOffCents } = story;
  const claim = voidClaim(story);
  if (!claim || !voided || (oursCents > 0 && oursCents <= writtenOffCents)) return undefined;
  // Finance overrules a void that it knows of by a credit, or by dismissing the void itself or a file that bears it out.
  const decisions = story.decisions.filter(
    ({ till, basis, resolution, theirsCents }) =>
      (till ?? story.till) === story.till &&
      (resolution === 'credit' ||
        ((basis === 'call' || theirsCents <= 0) && resolution !== 'reverse' && resolution !== 'write-off')),
  );
  const standing = standingOf(story, decisions, voided, voided.knownFromId);
  // No file outweighs a void that we told Green Dot was good.
  const isOwed = isFirm && oursCents > 0 && !voids.some(({ outcome }) => outcome === 'void_declined');
  if (standing === 'decided' || (standing === 'covered' && !isOwed)) return undefined;
  const question = questionAbout(story, claim, 0, isFirm);
  return isOwed ? { ...question, advice: kindOf('void_declined').advice } : question;
}

export function questionOf(story: Story): Question | undefined {
  if (story.status === 'open') return findingOf(story);
  return story.oursCents > 0
    ? (voidQuestion(story) ?? commitQuestion(story))
    : (commitQuestion(story) ?? voidQuestion(story));
}

/** What a request for approval rests on: the advice, the amount, the account and the void. */
export function gistOf({ whose, voided }: Story, { choices, differenceCents }: Question): string {
  return JSON.stringify([
    choices[0]?.resolution,
    differenceCents ?? 0,
    whose.accountReference,
    voided?.fit ?? null,
  ]);
}

/** A short form of that, by which a resolution says what its maker was shown. */
export function tagOf(gist: string): string {
  let hash = 0x811c9dc5; // FNV-1a
  for (const character of gist) hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}
