/**
 * A family is a deposit together with every other that shares an identifier with it, and all their facts.
 * It is judged as one, since a line or a void may count for any of them. Most have one member.
 */
import { approvalLock } from '../approvals';
import type { Books } from '../books';
import { authIdOf, commitIdOf } from '../confirmation-ids';
import type { Change } from '../decision';
import type { Exception } from '../exceptions';
import { type HeardCall, type Hold, UNWRITTEN_ID } from '../model';
import { claim, type Need } from '../needs';
import { type Identifiers, identifiersOf, idName, isStranger, sourceName } from './names';
import type { Family } from './rows';

/** Where to start from. */
export interface Seed extends Partial<Identifiers> {
  deposit?: string | null;
  requestKey?: string | null;
  /** Leaves out what only shares a source reference, where nothing that has it is in question. */
  isApart?: boolean;
}

function spellingsOf(id: string): string[] {
  const authId = authIdOf(id.toUpperCase());
  return [id, id.toUpperCase(), id.toLowerCase(), authId, commitIdOf(authId) ?? id];
}

/** Declares the rows to load. Once they are loaded, the same call returns them. */
export function familyOf(books: Books, seed: Seed): Family {
  const { by } = books;
  const seen = new Set<unknown>();
  const isNew = (key: unknown) => !seen.has(key) && Boolean(seen.add(key));
  const family: Family = {
    holds: [],
    calls: [],
    lines: [],
    decisions: [],
    writeOffs: [],
    coverage: [],
    exceptions: [],
    requests: [],
    differences: [],
  };

  function visitHold(hold: Hold): void {
    const { confirmationId, sourceReference, origin } = hold;
    if (!isNew(hold) || !claim(books, hold)) return;
    family.holds.push(hold);
    by.callsOfHold.all(confirmationId).forEach(visitCall);
    visitVoids(hold.requestKey);
    visitRows(confirmationId);
    // Only a hold that finance made can have been named before it was there.
    visit({ confirmationId: origin === 'finance' ? confirmationId : null, sourceReference });
  }

  /** A RequestID ties calls together only where a void has named it. */
  function visitVoids(requestKey: string | null): void {
    const calls = by.callsOfRequest.all(requestKey);
    if (calls.some(({ operation }) => operation === 'AuthVoid')) calls.forEach(visitCall);
  }

  function visitCall(call: HeardCall): void {
    if (!isNew(call)) return;
    family.calls.push(call);
    if (isNew(`date ${call.businessDate}`)) family.coverage.push(...by.coverage.all(call.businessDate));
    visitVoids(call.requestKey);
    if (call.deposit === null) visit({ deposit: call.confirmationId });
    else visit({ deposit: call.deposit, ...identifiersOf(call.operation, call) });
  }

  function visitException(exception: Exception): void {
    family.exceptions.push(exception);
    if (exception.confirmationId !== exception.deposit) visit({ sourceReference: exception.sourceReference });
    if (exception.id === null) return;
    const id = String(exception.id);
    family.writeOffs.push(...by.writeOffs.all(id));
    family.requests.push(...by.requests.all(id).filter((each) => books.lock(approvalLock(each.id))));
    for (const decision of by.decisions.all(id)) {
      family.decisions.push(decision);
      visit({ deposit: decision.deposit });
    }
  }

  function visitRows(deposit: string): void {
    if (!isNew(`rows ${deposit}`)) return;
    if (isStranger(deposit)) {
      if (!books.lock(`deposit:${deposit}`)) return;
      by.callsOfDeposit.all(deposit).forEach(visitCall);
      for (const { confirmationId } of by.decisionsNaming.all(deposit)) visit({ deposit: confirmationId });
    }
    family.differences.push(...by.difference.all(deposit));
    for (const line of by.linesOfDeposit.all(deposit)) {
      family.lines.push(line);
      if (line.loose) visit({ confirmationId: line.confirmationId, sourceReference: line.sourceReference });
    }
    by.exceptionsOfDeposit.all(deposit).forEach(visitException);
  }

  function visit({ deposit, confirmationId: id, sourceReference: source, requestKey }: Seed): void {
    by.callsOfRequest.all(requestKey ?? null).forEach(visitCall);
    if (deposit != null && isStranger(deposit)) visitRows(deposit);
    else by.hold.all(deposit ?? null).forEach(visitHold);

    for (const spelling of id == null ? [] : spellingsOf(id)) {
      if (!isNew(idName(spelling))) continue;
      [...by.hold.all(spelling), ...by.holdOfCommit.all(spelling)].forEach(visitHold);
      visitRows(idName(spelling));
      for (const { deposit } of by.linesNaming.all(spelling)) visit({ deposit });
    }
    if (source != null && !seed.isApart && isNew(sourceName(source))) {
      visitRows(sourceName(source));
      by.holdsOfSource.all(source).forEach(visitHold);
      by.callsOfSource.all(source).forEach(visitCall);
      for (const { deposit } of [...by.linesOfSource.all(source), ...by.exceptionsOfSource.all(source)])
        visit({ deposit });
    }
  }

  visit(seed);
  family.calls.sort((a, b) => a.id - b.id);
  family.decisions.sort((a, b) => a.number - b.number || a.decidedAt - b.decidedAt);
  family.exceptions.sort((a, b) => (a.id ?? Infinity) - (b.id ?? Infinity) || 0);
  return family;
}

export function family(seed: Seed): Need {
  return (books) => familyOf(books, seed);
}

function withRow<Row>(rows: Row[], row: Row, keyOf: (row: Row) => unknown): Row[] {
  const index = rows.findIndex((other) => keyOf(other) === keyOf(row));
  return index < 0 ? [...rows, row] : rows.with(index, row);
}

/** The family as it will be once the changes are made. */
export function after(before: Family, changes: Change[]): Family {
  const family = { ...before };
  for (const change of changes) {
    if (change.kind === 'hold')
      family.holds = withRow(family.holds, change.hold, (row) => row.confirmationId);
    else if (change.kind === 'call' && change.call.standing !== 'repeat')
      family.calls = [...family.calls, { ...change.call, id: 2 * UNWRITTEN_ID }];
    else if (change.kind === 'line')
      family.lines = withRow(family.lines, change.line, (row) => `${row.fileId} ${row.line}`);
    else if (change.kind === 'decision') family.decisions = [...family.decisions, change.decision];
    else if (change.kind === 'writeOff') family.writeOffs = [...family.writeOffs, change.writeOff];
    else if (change.kind === 'exception')
      family.exceptions = withRow(family.exceptions, change.exception, (row) => row.eventKey);
    else if (change.kind === 'approval')
      family.requests = family.requests.filter(({ id }) => id !== change.approval.id);
    else if (change.kind === 'difference') {
      const others = family.differences.filter((other) => other.deposit !== change.deposit);
      family.differences = change.difference ? [...others, change.difference] : others;
    }
  }
  return family;
}
