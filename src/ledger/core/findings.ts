/** How a deposit's postings differ from the core's, and the exceptions that say so. */
import { endRequest } from '../approvals';
import { Calendar } from '../calendar';
import type { Change } from '../decision';
import { creditedNow } from '../deposit-life';
import { type Exception, newException, resolved } from '../exceptions';
import { formatDollars } from '../money';
import type { Moved } from '../postings';
import { type Cause, isAlike } from '../settlement/judge';
import { CORE_PREFIX } from '../settlement/names';
import { type CoreFacts, partsOf } from './facts';
import type { CoreLine } from './rows';

const KINDS = ['core_differs', 'only_in_core', 'not_in_core'] as const;

export interface CoreFinding {
  kind: (typeof KINDS)[number];
  detail: string;
  /** What the core has more than we do. */
  excessCents: number;
  /** The largest posting that it is about, and the latest date. */
  amountCents: number;
  date: string;
  /** What `resend` sends, and what `book` posts. */
  missing: Moved[];
  extra: CoreLine[];
}

interface Item {
  text: string;
  excessCents: number;
  about: { cents: number; date: string };
}

const placeOf = ({ date, line }: CoreLine) => `line ${line} for ${date}`;

/** Why postings that only the core has cannot simply be made here too. */
function whyNotBookable({ hold, ours, twin }: CoreFacts, extra: CoreLine[]): string | null {
  if (twin) return `finance has credited that deposit again, as ${twin.confirmationId}`;
  const isFirstCredit = (id: string, cents: number) => cents > 0 && (partsOf(id)?.step ?? 0) === 0;
  let [cents, wasCredited] = [creditedNow(hold), ours.some((each) => isFirstCredit(each.id, each.cents))];
  for (const line of extra) {
    const isFirst = isFirstCredit(line.postingId, line.cents);
    if (isFirst && wasCredited) return 'the deposit was credited under another id';
    wasCredited ||= isFirst;
    if ((cents += line.cents) < 0) return 'it takes back more than the deposit has';
  }
  return null;
}

export function coreFindingsOf(facts: CoreFacts): CoreFinding[] {
  const { hold, ours, theirs } = facts;
  const account = (hold ?? theirs[0])?.accountReference;
  const wrong: Item[] = [];
  let extra: CoreLine[] = [];

  for (const id of new Set(theirs.map(({ postingId }) => postingId))) {
    const lines = theirs.filter(({ postingId }) => postingId === id);
    const own = ours.find((each) => each.id === id);
    const cents = (own ?? partsOf(id) ?? lines[0])?.cents ?? 0;
    const right = lines.find((line) => line.cents === cents && line.accountReference === account);
    if (right && !own) extra.push(right);
    for (const line of lines.filter((each) => each !== right)) {
      const isOwnAccount = line.accountReference === account;
      const how = right
        ? 'again'
        : isOwnAccount
          ? `for ${formatDollars(line.cents)}, and not ${formatDollars(cents)}`
          : `to account ${line.accountReference}, and not ${account}`;
      const excessCents = right
        ? line.cents
        : (isOwnAccount ? line.cents : 0) - (line === lines[0] ? (own?.cents ?? 0) : 0);
      wrong.push({ text: `The core took ${id} ${how} (${placeOf(line)})`, excessCents, about: line });
    }
  }

  const obstacle = extra.length > 0 && whyNotBookable(facts, extra);
  const unknown = extra.map((line) => ({
    text: `The core has ${line.postingId}, for ${formatDollars(line.cents)} (${placeOf(line)}), and ${obstacle || 'we do not'}`,
    excessCents: line.cents,
    about: line,
  }));
  if (obstacle) {
    wrong.push(...unknown.splice(0));
    extra = [];
  }
  const missing = ours.filter(
    ({ id, isCovered }) => isCovered && theirs.every(({ postingId }) => postingId !== id),
  );
  const lacking = missing.map((each) => ({
    text: `The core lacks ${each.id}, for ${formatDollars(each.cents)}, of ${each.date}`,
    excessCents: -each.cents,
    about: each,
  }));

  const items: Record<CoreFinding['kind'], Item[]> = {
    core_differs: wrong,
    only_in_core: unknown,
    not_in_core: lacking,
  };
  return KINDS.filter((kind) => items[kind].length > 0).map((kind) => ({
    kind,
    detail: items[kind].map(({ text }) => text).join('. '),
    excessCents: items[kind].reduce((sum, { excessCents }) => sum + excessCents, 0),
    amountCents: Math.max(...items[kind].map(({ about }) => Math.abs(about.cents))),
    date: items[kind].reduce((latest, { about }) => (about.date > latest ? about.date : latest), ''),
    missing,
    extra,
  }));
}

/** What was found, wherever in a file it stood. Decisions and requests rest on this. */
export const coreGistOf = (detail: string | null) => (detail ?? '').replace(/ \(line \d+ for [\d-]+\)/g, '');

export interface CoreCause extends Cause {
  /** The date whose file has just been given. */
  date?: string | undefined;
}

/** Whether finance has dealt with just this. What was sent again must be in the next file that could have it. */
function isAnswered(last: Exception, finding: CoreFinding, { date }: CoreCause, calendar: Calendar): boolean {
  if (coreGistOf(last.detail) !== coreGistOf(finding.detail)) return false;
  if (last.resolution !== 'resend') return last.resolution === 'dismiss';
  return date === undefined || (date !== finding.date && date < calendar.dateOf(last.resolvedAt ?? 0));
}

/** Makes a deposit's exceptions say what is found now. Doing it twice changes nothing. */
export function tied(facts: CoreFacts, cause: CoreCause, calendar: Calendar): Change[] {
  const { confirmationId, hold, theirs, exceptions, requests } = facts;
  const findings = coreFindingsOf(facts);
  const deposit = CORE_PREFIX + confirmationId;

  return KINDS.flatMap((kind): Change[] => {
    const finding = findings.find((each) => each.kind === kind);
    const last = exceptions.findLast((each) => each.kind === kind);
    const open = last?.status === 'open' ? last : undefined;
    const ended = requests
      .filter(
        ({ exceptionId, gist }) => exceptionId === open?.id && gist !== coreGistOf(finding?.detail ?? null),
      )
      .flatMap((request) => endRequest(request, cause, finding?.detail ?? 'Its exception is closed'));
    const put = (exception: Exception): Change[] => [
      { kind: 'exception', exception, at: cause.at },
      ...ended,
    ];
    if (!finding) return open ? put(resolved(open, 'cleared', cause)) : [];
    if (last && !open && isAnswered(last, finding, cause, calendar)) return [];

    const oursCents = creditedNow(hold);
    const { accountReference = null, programNumber = null } = hold ?? theirs[0] ?? {};
    const now = {
      ...{
        kind,
        deposit,
        confirmationId,
        accountReference,
        programNumber,
        oursCents,
        basis: 'files' as const,
      },
      // With one, the deposit's dealings with Green Dot would take this exception for theirs.
      sourceReference: null,
      detail: finding.detail,
      amountCents: finding.amountCents,
      theirsCents: oursCents + finding.excessCents,
      differenceCents: 0 - finding.excessCents,
      concernsDate: finding.date,
    };
    if (open) return isAlike({ ...open, ...now }, open) ? ended : put({ ...open, ...now });
    const eventKey = `${kind}:${confirmationId}:${exceptions.length}`;
    return put(newException({ ...now, eventKey }, hold, cause.at, calendar));
  });
}
