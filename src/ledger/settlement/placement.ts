/** Sorts a family's facts into deposits. The result depends on no file's turn or number. */
import { authIdOf } from '../confirmation-ids';
import { type Exception, roleOf } from '../exceptions';
import { type HeardCall, type Hold, isRestored } from '../model';
import { GREEN_DOT_RETRIES_MS } from '../outages';
import { isCovered } from '../story/figures';
import { type Candidate, candidateOf, likeliestFor } from './likeliest';
import { idName, isStranger, sourceName } from './names';
import type { Facts, Family, SettlementLine, TillVoid } from './rows';

/** One member of a family. Its rows still carry the name under which they were stored. */
export interface Deposit extends Facts {
  exceptions: Exception[];
}

type Named = Pick<Facts, 'commits' | 'lines'>;

const keyOf = (id: string) => authIdOf(id).toUpperCase();
const isSameId = (a: string | null, b: string | null) => a !== null && b !== null && keyOf(a) === keyOf(b);
const isOthers = (a: string | null | undefined, b: string | null | undefined) =>
  a != null && b != null && a !== b;
const listings = ({ lines }: Named) => lines.filter(({ cents }) => cents > 0);

function hasSource(
  { hold, commits, lines }: Named & { hold?: Hold | undefined },
  source: string | null,
): boolean {
  return source !== null && [hold, ...commits, ...lines].some((row) => row?.sourceReference === source);
}

function amountsOf({ hold, commits, lines }: Named & { hold?: Hold | undefined }): number[] {
  const told = [hold?.amountCents, ...commits.map((each) => each.amountCents)];
  const listed = lines.filter(({ cents }) => cents > 0).map(({ cents }) => cents);
  return [...told.filter((cents) => cents != null), ...listed];
}

function candidate(deposit: Deposit): Candidate & { deposit: Deposit } {
  const { hold, commits, lines, voids, name } = deposit;
  const isVoided = voids.length > 0 && hold?.state !== 'committed';
  const stranger = {
    name,
    state: 'expired',
    isPaid: true,
    isVoided,
    businessDate: commits[0]?.businessDate ?? lines[0]?.lastDate ?? '',
  } as const;
  const own = hold ? candidateOf(hold) : stranger;
  const amounts = [...amountsOf(deposit), hold?.creditedCents ?? 0];
  return { ...own, isPaid: own.isPaid || commits.length > 0, amounts, deposit };
}

class Sorting {
  readonly deposits = new Map<string, Deposit>();
  /** Where the facts of each ConfirmationID went. */
  private readonly homes = new Map<string, Deposit>();

  constructor(private readonly family: Family) {
    for (const hold of family.holds) {
      const deposit = this.named(hold.confirmationId);
      deposit.hold = hold;
      for (const id of [hold.confirmationId, hold.commitConfirmationId])
        if (id !== null) this.homes.set(keyOf(id), deposit);
    }
  }

  /** A stranger that finance has credited goes by its hold from then on. */
  named(given: string): Deposit {
    const { decisions, coverage } = this.family;
    const name =
      decisions.find((each) => each.deposit === given && each.confirmationId)?.confirmationId ?? given;
    const rows = { commits: [], voids: [], lines: [], decisions: [], writeOffs: [], exceptions: [] };
    const deposit = this.deposits.get(name) ?? { name, hold: undefined, twin: undefined, coverage, ...rows };
    this.deposits.set(name, deposit);
    return deposit;
  }

  private ofSource = (source: string | null) =>
    [...this.deposits.values()].filter((each) => hasSource(each, source));

  /** Known ConfirmationIDs go first, since what a hold is listed under decides what else can be its. */
  placeByConfirmationId(commits: HeardCall[], lines: SettlementLine[]): void {
    const given = [
      ...commits.map((each) => each.originalId),
      ...lines.map((each) => each.confirmationId).sort(),
    ];
    const ids = given.filter(
      (id, index): id is string => given.findIndex((other) => isSameId(id, other)) === index,
    );
    const isKnown = (id: string) => Number(this.homes.has(keyOf(id)));
    for (const id of ids.sort((a, b) => isKnown(b) - isKnown(a))) {
      const key = keyOf(id);
      const facts = {
        commits: commits.filter((each) => isSameId(each.originalId, id)),
        lines: lines.filter((each) => isSameId(each.confirmationId, id)),
      };
      const isCredited = this.family.decisions.some(
        (each) => each.deposit === idName(id) && each.confirmationId,
      );
      const home =
        this.homes.get(key) ?? (isCredited ? null : this.holdFitting(facts)) ?? this.named(idName(id));
      this.homes.set(key, home);
      home.commits.push(...facts.commits);
      home.lines.push(...facts.lines);
    }
  }

  /**
   * Two ConfirmationIDs that we do not know are two deposits. One of them may still be a hold's: a file may give
   * Green Dot's own number, and finance may have credited a line that gave none. A commit always gives ours.
   */
  private holdFitting(facts: Named): Deposit | undefined {
    const [commit, listing] = [facts.commits[0], listings(facts)[0]];
    const fitting = [...this.deposits.values()].filter((deposit) => {
      const { hold, commits } = deposit;
      if (!hold || !hasSource(facts, hold.sourceReference)) return false;
      if (!commit && !listing) return facts.lines.some(({ cents }) => amountsOf(deposit).includes(-cents));
      const isFree = hold.origin === 'finance' ? commits.length === 0 : !commit;
      const cents = amountsOf(facts);
      return (
        isFree && listings(deposit).length === 0 && amountsOf(deposit).some((each) => cents.includes(each))
      );
    });
    const line = listing ?? facts.lines[0] ?? { cents: commit?.amountCents ?? 0, date: null };
    return likeliestFor(line, fitting.map(candidate), () => false)?.deposit;
  }

  /** Those whose amount is a deposit's go first. */
  placeBySource(lines: SettlementLine[]): void {
    const sources = new Set(lines.map((line) => line.sourceReference));
    const candidates = new Map([...sources].map((source) => [source, this.ofSource(source).map(candidate)]));
    const fits = ({ sourceReference, cents }: SettlementLine) =>
      Number(candidates.get(sourceReference)?.some(({ amounts }) => amounts.includes(Math.abs(cents))));
    lines.sort(
      (a, b) => fits(b) - fits(a) || b.cents - a.cents || (a.date ?? '').localeCompare(b.date ?? ''),
    );
    for (const line of lines) {
      const { sourceReference: source, cents } = line;
      const chosen = likeliestFor(line, candidates.get(source) ?? [], ({ deposit }) =>
        deposit.lines.some((other) => other.cents * cents > 0),
      );
      (chosen?.deposit ?? this.leftOver(line)).lines.push(line);
    }
  }

  /** Lines that fit no deposit are one of their own. Once finance has credited it, a later file's start another. */
  private leftOver({ sourceReference: source, deposit, firstDate }: SettlementLine): Deposit {
    const home = this.named(source === null ? deposit : sourceName(source));
    const isLater = home.hold && source !== null && (firstDate ?? '') > home.hold.cashDate;
    return isLater ? this.named(sourceName(`${source} of ${firstDate}`)) : home;
  }

  /**
   * The deposit that has a call's source reference and amount, and no other account. Of several, it is the last
   * to begin before the call, else the first after it. Nothing that finance does changes the choice.
   */
  lookAlike({
    sourceReference,
    amountCents,
    accountReference,
    receivedAt,
    outcome,
  }: HeardCall): Deposit | undefined {
    const alike = this.ofSource(sourceReference).flatMap((deposit) => {
      const { hold, commits, lines } = deposit;
      const auth = hold?.origin === 'auth' ? hold : undefined;
      const ageMs = receivedAt - (auth?.createdAt ?? commits[0]?.receivedAt ?? -Infinity);
      const hasAmount =
        amountCents === null
          ? outcome === 'invalid_parameter' || commits.some(isRestored)
          : amountsOf(deposit).includes(amountCents);
      const isAnothers = isOthers(accountReference, (auth ?? commits[0])?.accountReference);
      if (!hasAmount || isAnothers || ageMs < (auth ? 0 : -GREEN_DOT_RETRIES_MS)) return [];
      const rank = auth?.state === 'voided' ? 3 : ageMs === Infinity ? 2 : Number(ageMs < 0);
      return {
        deposit,
        rank,
        gapMs: Math.abs(ageMs),
        id: commits[0]?.originalId ?? lines[0]?.confirmationId ?? '',
      };
    });
    return alike.sort((a, b) => a.rank - b.rank || a.gapMs - b.gapMs || a.id.localeCompare(b.id))[0]?.deposit;
  }

  /** Pairs a deposit that only a file knows with one of its source reference that the files should list, and do not. */
  findTwins(): void {
    for (const listed of this.deposits.values()) {
      const [line] = listings(listed);
      if (!line || listed.hold?.origin === 'auth' || listed.commits.length > 0) continue;
      for (const other of this.ofSource(line.sourceReference)) {
        const [commit] = other.commits;
        const isDue = commit && (commit.outcome !== 'committed' || isCovered(other, commit));
        if (listings(other).length > 0 || !(isDue || other.lines.length > 0)) continue;
        listed.twin ??= commit?.originalId ?? other.lines[0]?.confirmationId ?? undefined;
        if (amountsOf(other).includes(line.cents)) other.twin ??= line.confirmationId ?? listed.name;
      }
    }
  }

  /** Returns false for a void that names no call of ours. */
  placeByRequest(call: HeardCall): boolean {
    const put = (deposit: Deposit, fit: TillVoid['fit'], namedId = 0) =>
      Boolean(deposit.voids.push({ ...call, fit, knownFromId: Math.max(call.id, namedId) }));
    const isRead = call.outcome !== 'invalid_parameter';
    if (call.confirmationId !== null)
      return put(this.named(call.confirmationId), isRead ? 'certain' : 'doubtful');
    if (!isRead) return false;

    // A void is noted, where it would otherwise bind its RequestID, if it named another account than its call did.
    const isAnothers = call.standing === 'noted' && call.outcome === 'void_not_found';
    const named = [...this.deposits.values()].flatMap((deposit) => {
      const { hold } = deposit;
      const commit = deposit.commits.find((each) => each.requestKey === call.requestKey);
      if (!commit && hold?.requestKey !== call.requestKey) return [];
      const owner = commit?.confirmationId === null ? commit : hold;
      const isOwn = !isAnothers && !isOthers(call.accountReference, owner?.accountReference);
      return [{ deposit, isOwn, id: commit?.id }];
    });
    const one = named.find(({ isOwn }) => isOwn) ?? named[0];
    if (one) return put(one.deposit, one.isOwn ? 'certain' : 'doubtful', one.id);
    if (isAnothers) return put(this.named(call.deposit ?? ''), 'doubtful');
    return this.family.calls.some((each) => each.operation === 'Auth' && each.requestKey === call.requestKey);
  }

  /** An exception that has found its hold stays with it. Any other follows its facts. */
  homeOf(exception: Exception): Deposit {
    const { deposit: name, confirmationId: id, sourceReference, amountCents } = exception;
    if (!isStranger(name)) return this.named(name);
    const byId = id === null || roleOf(exception) === 'void' ? undefined : this.homes.get(keyOf(id));
    const own = this.named(name);
    if (byId || own.commits.length + own.voids.length + own.lines.length > 0) return byId ?? own;
    const others = id === null || roleOf(exception) === 'void' ? this.ofSource(sourceReference) : [];
    return (
      likeliestFor({ cents: amountCents ?? 0, date: null }, others.map(candidate), () => false)?.deposit ??
      own
    );
  }
}

export function depositsOf(family: Family): Deposit[] {
  const sorting = new Sorting(family);
  const commits = family.calls.filter(({ operation }) => operation === 'AuthCommit');
  const voids = family.calls.filter(({ operation }) => operation === 'AuthVoid');
  const strays = commits.filter((call) => call.confirmationId === null);
  const loose = family.lines.filter((line) => line.loose);

  for (const call of commits)
    if (call.confirmationId !== null) sorting.named(call.confirmationId).commits.push(call);
  for (const line of family.lines) if (!line.loose) sorting.named(line.deposit).lines.push(line);
  sorting.placeByConfirmationId(strays, loose);
  for (const call of strays.filter(({ originalId }) => originalId === null))
    (sorting.lookAlike(call) ?? sorting.named(call.deposit ?? '')).commits.push(call);
  for (const { commits } of sorting.deposits.values()) commits.sort((a, b) => a.id - b.id);
  const unnamed = voids.filter((call) => !sorting.placeByRequest(call));
  sorting.placeBySource(loose.filter((line) => line.confirmationId === null));
  for (const call of unnamed) {
    const isRead = call.outcome !== 'invalid_parameter';
    const deposit = sorting.lookAlike(call) ?? (isRead ? undefined : sorting.named(call.deposit ?? ''));
    deposit?.voids.push({ ...call, fit: isRead ? 'probable' : 'doubtful', knownFromId: call.id });
  }
  sorting.findTwins();
  for (const exception of family.exceptions) sorting.homeOf(exception).exceptions.push(exception);

  return [...sorting.deposits.values()].map((deposit) => {
    const isOwn = ({ exceptionId }: { exceptionId: number }) =>
      deposit.exceptions.some(({ id }) => id === exceptionId);
    deposit.voids.sort((a, b) => a.id - b.id);
    return {
      ...deposit,
      decisions: family.decisions.filter(isOwn),
      writeOffs: family.writeOffs.filter(isOwn),
    };
  });
}
