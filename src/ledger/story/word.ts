/** What the till did with a deposit's cash, by its calls. */
import { type HeardCall, isRestored } from '../model';
import type { Facts, TillDid, TillVoid } from '../settlement/rows';

export interface Word {
  till: TillDid;
  /** The first commit that we accepted. */
  accepted: HeardCall | undefined;
  /** If there is none: the first of each commit that we refused for another amount or account. */
  refused: HeardCall[];
  /** The first void that reversed the deposit, or found it reversed by finance. */
  reversal: HeardCall | undefined;
  /** The void that counts: a certain one, else the latest other that has not been put aside. It is never a retry. */
  voided: TillVoid | undefined;
  /** Whether that void is reason enough to take a credit back. */
  isFirm: boolean;
}

function firstOfEach<Each extends HeardCall>(calls: Each[], keyOf: (call: Each) => string): Each[] {
  return calls.filter((call) => calls.find((other) => keyOf(other) === keyOf(call)) === call);
}

export function wordOf({ hold, commits, voids: heard, lines }: Facts): Word {
  const accepted = commits.find(({ outcome }) => outcome === 'committed');
  // Once a commit has matched its Auth, every later one is a retry of it.
  const matched = commits.find(({ outcome }) => outcome === 'auth_expired' || outcome === 'auth_voided');
  const accountOf = (call: HeardCall) => `${call.accountReference ?? hold?.accountReference}`;
  const tries = firstOfEach(commits, (call) => `${call.amountCents} ${accountOf(call)}`);
  const refused = accepted ? [] : matched ? [matched] : tries;

  // A void of an Auth that we hold would have named it, so a good commit leaves any other void in doubt.
  // A restored commit is not such a one, since we do not have its RequestID.
  const good = hold?.origin === 'auth' && accepted && !isRestored(accepted) ? accepted : undefined;
  // A void that names no RequestID which we have found a restored commit by its details alone.
  const isByDetails = (call: HeardCall) =>
    accepted !== undefined &&
    isRestored(accepted) &&
    !isRestored(call) &&
    ![hold, ...commits].some((each) => each?.requestId === call.originalId);
  const voids = heard.map((each): TillVoid =>
    each.fit === 'certain' && (good ? good.id > each.knownFromId : isByDetails(each))
      ? { ...each, fit: 'probable' }
      : each,
  );
  // Such a void may be for an earlier try at the same till. A later file shows that it was.
  const isListedAfter = ({ id }: HeardCall) =>
    lines.some(({ cents, throughCallId }) => cents > 0 && throughCallId >= id) &&
    lines.every(({ cents }) => cents > 0);
  const isPutAside = (each: TillVoid) =>
    (good !== undefined || isByDetails(each) || (commits[0]?.id ?? 0) > each.id) && isListedAfter(each);
  const certain = firstOfEach(
    voids.filter(({ fit }) => fit === 'certain'),
    accountOf,
  );
  const unsure = firstOfEach(voids, (call) => `${call.fit} ${call.originalId} ${call.targetLast4}`).filter(
    (each) => !isPutAside(each),
  );
  const voided = certain.at(-1) ?? unsure.findLast(({ fit }) => fit === 'probable') ?? unsure.at(-1);

  const unvoided = commits.length > 0 ? 'kept' : hold?.state === 'held' ? 'open' : 'unknown';
  return {
    till: voided ? (voided.fit === 'certain' ? 'handed_back' : 'unknown') : unvoided,
    accepted,
    refused,
    reversal: voids.find(({ outcome }) => outcome === 'reversed' || outcome === 'already_reversed'),
    voided,
    isFirm: voided?.fit === 'certain' || (voided?.fit === 'probable' && !good),
  };
}
