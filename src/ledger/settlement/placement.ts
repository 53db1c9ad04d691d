/** Which deposit of a family each line and exception counts for. It depends on no file's turn or number. */
import type { Instant } from '../calendar';
import type { Change } from '../decision';
import { type Exception, isVoidedCommit, roleOf } from '../exceptions';
import type { Hold } from '../model';
import { after, type Family, identifiersOf } from './family';
import { type Identifiers, idName, isStranger, strangerName } from './names';
import type { SettlementLine } from './rows';

/** What choosing between holds needs of each. */
export type Candidate = Pick<
  Hold,
  'confirmationId' | 'state' | 'amountCents' | 'creditedCents' | 'businessDate' | 'voidAnswer'
>;

function best<Each extends Candidate>(holds: Each[], score: (hold: Each) => number): Each | undefined {
  return holds.toSorted(
    (a, b) =>
      score(b) - score(a) ||
      b.businessDate.localeCompare(a.businessDate) ||
      a.confirmationId.localeCompare(b.confirmationId),
  )[0];
}

const hasAmount = (hold: Candidate, cents: number) =>
  [hold.amountCents, hold.creditedCents].includes(Math.abs(cents));

/** A till that tries again may use one source reference for a voided Auth and a good one, or for two good ones. */
export function likeliestHold<Each extends Candidate>(
  holds: Each[],
  { cents, date, firstDate, lastDate }: Pick<SettlementLine, 'cents' | 'date'> & Partial<SettlementLine>,
  isListed: (hold: Each) => boolean,
): Each | undefined {
  return best(holds, (hold) => {
    const wasCredited = hold.creditedCents !== null;
    const mayHaveHappened = wasCredited || (hold.state !== 'voided' && !hold.voidAnswer);
    return (
      32 * Number(mayHaveHappened && !isListed(hold) && hasAmount(hold, cents)) +
      16 * Number(wasCredited) +
      8 * Number(!isListed(hold)) +
      4 * Number(hasAmount(hold, cents)) +
      2 * Number(hold.state === (cents > 0 ? 'committed' : 'reversed')) +
      Number(hold.businessDate === date) +
      0.5 * Number(hold.businessDate >= (firstDate ?? '') && hold.businessDate <= (lastDate ?? ''))
    );
  });
}

/** The holds that some identifiers may mean, and the name to go by if there is none. */
function meaningOf(
  family: Family,
  given: Identifiers,
  account: string | null,
): { holds: Hold[]; name: string | null } {
  const named = (id: string | null) =>
    family.holds.filter((hold) =>
      [hold.confirmationId, hold.commitConfirmationId].some(
        (own) => own !== null && (own === id || own === id?.toUpperCase()),
      ),
    );
  const { confirmationId } = given;
  if (named(confirmationId).length > 0) return { holds: named(confirmationId), name: null };

  // A line or a refused commit that has both identifiers tells what the other is, where only one is given.
  const commits = family.exceptions.filter((each) => roleOf(each) === 'commit');
  const links = [...family.lines, ...commits].filter((row) => row.confirmationId && row.sourceReference);
  const linkedSources = links
    .filter((row) => row.confirmationId === confirmationId)
    .map((row) => row.sourceReference);
  const sourceReference = given.sourceReference ?? linkedSources.sort()[0] ?? null;
  const commit = commits.find((each) => confirmationId !== null && each.confirmationId === confirmationId);
  const owner = account ?? commit?.accountReference ?? null;

  // A hold's account is certain, unless finance chose it without a word from Green Dot.
  const mayBeOwners = (hold: Hold) =>
    hold.accountReference === (owner ?? hold.accountReference) ||
    (hold.origin === 'finance' && hold.commitAnswer !== 'auth_not_found');
  const bySource = family.holds.filter(
    (hold) => sourceReference !== null && hold.sourceReference === sourceReference,
  );
  const byLink = links
    .filter((row) => row.sourceReference === sourceReference)
    .flatMap((row) => named(row.confirmationId))
    .filter((hold) => hold.origin === 'finance');
  // Commits for two customers are two deposits, whatever source reference they share.
  const first = commits.find(
    (each) => each.sourceReference === sourceReference && each.accountReference !== null,
  );
  const isSecond =
    commit?.accountReference != null && first && first.accountReference !== commit.accountReference;
  return {
    holds: [...new Set([...bySource, ...byLink])].filter(mayBeOwners),
    name:
      isSecond && confirmationId !== null
        ? idName(confirmationId)
        : strangerName({ confirmationId, sourceReference }),
  };
}

/** Whether a line whose ConfirmationID we do not know is some other deposit's than this hold's, despite its source reference. */
function isAnothers(family: Family, line: SettlementLine, hold: Hold): boolean {
  if (line.confirmationId === null || line.cents < 0 || hold.origin === 'finance') return false;
  if ([hold.confirmationId, hold.commitConfirmationId].includes(line.confirmationId.toUpperCase()))
    return false;
  return (
    family.lines.some((other) => !other.loose && other.cents > 0 && other.deposit === hold.confirmationId) ||
    (!hasAmount(hold, line.cents) && hold.businessDate > (line.lastDate ?? hold.businessDate))
  );
}

function placeLines(family: Family): Change[] {
  const listed = new Set<string>();
  const keyOf = (deposit: string, { cents }: SettlementLine) => `${Math.sign(cents)} ${deposit}`;
  for (const line of family.lines) if (!line.loose) listed.add(keyOf(line.deposit, line));
  const refused = family.exceptions
    .filter((each) => roleOf(each) === 'commit' && isStranger(each.deposit))
    .sort((a, b) => Number(isVoidedCommit(a)) - Number(isVoidedCommit(b)));

  // The lines that leave no choice go first, then those whose amount points to a hold.
  const loose = family.lines
    .filter((line) => line.loose)
    .map((line) => {
      const meaning = meaningOf(family, line, null);
      const holds = meaning.holds.filter((hold) => !isAnothers(family, line, hold));
      const turn = holds.length < 2 ? 0 : holds.some((hold) => hasAmount(hold, line.cents)) ? 1 : 2;
      return { line, holds, name: meaning.name, turn };
    })
    .sort(
      (a, b) =>
        a.turn - b.turn ||
        b.line.cents - a.line.cents ||
        (a.line.date ?? '').localeCompare(b.line.date ?? ''),
    );

  return loose.flatMap(({ line, holds, name }): Change[] => {
    const isListed = (deposit: string) => listed.has(keyOf(deposit, line));
    const hold = likeliestHold(holds, line, (each) => isListed(each.confirmationId));
    // A refused commit for exactly this amount has a better claim than a hold that the line does not fit.
    const isOpenToClaims =
      line.confirmationId === null &&
      !(hold && hasAmount(hold, line.cents) && !isListed(hold.confirmationId));
    const claim = refused.find(
      (each) =>
        isOpenToClaims &&
        each.sourceReference === line.sourceReference &&
        each.amountCents === Math.abs(line.cents) &&
        !isListed(each.deposit),
    );
    const deposit = claim?.deposit ?? hold?.confirmationId ?? name ?? line.deposit;
    listed.add(keyOf(deposit, line));
    return deposit === line.deposit ? [] : [{ kind: 'line', line: { ...line, deposit } }];
  });
}

/** An exception that has found its hold stays with it. */
function placed(family: Family, exception: Exception): Exception | null {
  if (!isStranger(exception.deposit)) return null;
  const role = roleOf(exception);
  const { holds, name } = meaningOf(
    family,
    identifiersOf(exception),
    role === 'finding' ? null : exception.accountReference,
  );
  const hold = best(
    holds,
    (each) =>
      2 * Number((each.state === 'committed') === (role === 'void')) +
      Number(hasAmount(each, exception.amountCents ?? 0)),
  );
  if (!hold) return name === null || name === exception.deposit ? null : { ...exception, deposit: name };
  if (exception.status === 'resolved') return { ...exception, deposit: hold.confirmationId };
  return {
    ...exception,
    deposit: hold.confirmationId,
    accountReference: exception.accountReference ?? hold.accountReference,
    accountLast4: exception.accountLast4 ?? hold.accountLast4,
    programNumber: exception.programNumber ?? hold.programNumber,
  };
}

/** Calls' exceptions go first, since lines may follow them. A finding stays where its lines do. */
export function place(family: Family, at: Instant): Change[] {
  const moved = (exceptions: Exception[]) =>
    exceptions
      .flatMap((each) => placed(family, each) ?? [])
      .map((exception): Change => ({ kind: 'exception', exception, at }));
  const calls = moved(family.exceptions.filter((each) => roleOf(each) !== 'finding'));
  const lines = placeLines(after(family, calls));
  const listed = new Set(after(family, lines).lines.map((line) => line.deposit));
  const findings = family.exceptions.filter(
    (each) => roleOf(each) === 'finding' && !listed.has(each.deposit),
  );
  return [...calls, ...lines, ...moved(findings)];
}
