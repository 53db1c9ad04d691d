/** What the partner's core said of an Auth, and when we may approve one without it. */
import { limitsOf, type Standing } from '../admission';
import { Books } from '../books';
import { DAY_MS } from '../calendar';
import type { Message } from '../calls';
import type { Change } from '../decision';
import { countedCents } from '../deposit-life';
import type { Account } from '../model';
import type { AuthDecline } from '../outcomes';

/** With neither `core` nor `isStandIn`, there is no core to ask. */
export interface PartnerApproval {
  approved: true;
  core?: {
    accountReference: string;
    balanceCents?: number | undefined; /** Why what it said of the account cannot be kept. */
    problem?: string;
  };
  /** The core is down. */
  isStandIn?: true;
}

/** `outcome` is for an approval whose account can take no deposit. */
export type PartnerVerdict =
  PartnerApproval | { approved: false; code: string | null; outcome?: AuthDecline };

/** The most that are loaded. An account that had this many in a day gets no more. */
export const MAX_STAND_INS = 100;

type Asked = Pick<Message, 'at' | 'targetLast4'> & { amountCents: number };

/** Notes the core's last word on an account. */
export function remembered(account: Account, verdict: PartnerVerdict, { targetLast4 }: Asked): Change[] {
  if (verdict.approved && !verdict.core) return [];
  const isApproved =
    verdict.approved && verdict.core?.accountReference === account.reference && !verdict.core.problem;
  const coreApprovedLast4 = isApproved ? targetLast4 : null;
  return account.coreApprovedLast4 === coreApprovedLast4
    ? []
    : [{ kind: 'account', account: { ...account, coreApprovedLast4 } }];
}

function whyNoStandIn(
  books: Books,
  standing: Standing | undefined,
  { at, amountCents, targetLast4 }: Asked,
): string | null {
  if (!standing || standing.account.coreApprovedLast4 !== targetLast4)
    return "The core's last word on this account was not an approval of this card";
  const today = books.by.standIns
    .all(standing.account.reference)
    .filter(({ createdAt }) => createdAt > at - DAY_MS);
  // A hold that has expired may still be credited.
  const cents = today.reduce(
    (sum, hold) => sum + (hold.state === 'expired' ? hold.amountCents : countedCents(hold)),
    amountCents,
  );
  return today.length < MAX_STAND_INS && cents <= (standing.program.standInMaxCents ?? 0)
    ? null
    : "It is over the account's stand-in for a day";
}

/** Why an Auth that nothing declines still cannot be approved. It then faults. */
export function whyNotEnough(
  books: Books,
  standing: Standing | undefined,
  { core, isStandIn }: PartnerApproval,
  asked: Asked,
): string | null {
  if (isStandIn) return whyNoStandIn(books, standing, asked);
  if (standing && standing.program.accountsFrom !== 'core') return null;
  if (!core) return 'The program takes its accounts from the core, and GDN_DECISION_URL is not set';
  if (core.problem) return core.problem;
  if (standing?.account.reference !== core.accountReference)
    return 'The card changed accounts while the core was asked';
  return standing.balanceCents === null && limitsOf(standing).maxBalanceCents !== null
    ? "The core's answer is wrong: balance_cents is missing, and the maximum balance needs it"
    : null;
}
