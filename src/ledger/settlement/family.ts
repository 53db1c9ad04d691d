/**
 * A family is a deposit together with every other that shares an identifier with it, and all their lines,
 * exceptions and write-offs. It is judged as one, since a line may count for any of them. Most have one member.
 */
import type { Books } from '../books';
import type { Change } from '../decision';
import { type Exception, roleOf } from '../exceptions';
import type { Hold } from '../model';
import { type Need, wantAccount } from '../needs';
import type { Index } from '../rows';
import { identifiersIn, type Identifiers, idName, isStranger, sourceName } from './names';
import {
  asTaken,
  type Coverage,
  type Difference,
  type SettlementLine,
  type TakenCall,
  type WriteOff,
} from './rows';

export interface Family {
  holds: Hold[];
  lines: SettlementLine[];
  /** Oldest first. */
  exceptions: Exception[];
  writeOffs: WriteOff[];
  differences: Difference[];
  takenCalls: TakenCall[];
  coverage: Coverage[];
}

/** Where to start from. */
export type Seed = Partial<Identifiers> & { deposit?: string };

/** What an exception says of its deposit. A void's names a RequestID, which is no name of a deposit. */
export function identifiersOf(exception: Exception): Identifiers {
  const { confirmationId, sourceReference } = exception;
  return { confirmationId: roleOf(exception) === 'void' ? null : confirmationId, sourceReference };
}

/** Serves both as a need and, once that is met, as the read. */
export function familyOf(books: Books, ...seeds: Seed[]): Family {
  const { by } = books;
  const seen = new Set<string>();
  const isNew = (key: string) => !seen.has(key) && Boolean(seen.add(key));
  const family: Family = {
    holds: [],
    lines: [],
    exceptions: [],
    writeOffs: [],
    differences: [],
    takenCalls: [],
    coverage: [],
  };

  function visitDate(date: string): void {
    if (isNew(`date ${date}`)) family.coverage.push(...by.coverage.all(date));
  }

  function visitHold(hold: Hold): void {
    if (!isNew(`hold ${hold.confirmationId}`) || !wantAccount(books, hold.accountReference)) return;
    family.holds.push(hold);
    for (const call of by.takenCalls.all(hold.confirmationId)) {
      family.takenCalls.push(call);
      if (call.id !== null) visitDate(call.businessDate);
    }
    visitRows(hold.confirmationId);
    // Only a hold that finance made can have been listed under its ConfirmationID before it was there.
    visit({
      confirmationId: hold.origin === 'finance' ? hold.confirmationId : null,
      sourceReference: hold.sourceReference,
    });
  }

  function visitRows(deposit: string): void {
    if (!isNew(`rows ${deposit}`) || (isStranger(deposit) && !books.lock(`deposit:${deposit}`))) return;
    family.differences.push(...by.difference.all(deposit));
    for (const line of by.linesOfDeposit.all(deposit)) {
      family.lines.push(line);
      if (line.loose) visit({ confirmationId: line.confirmationId, sourceReference: line.sourceReference });
    }
    for (const exception of by.exceptionsOfDeposit.all(deposit)) {
      family.exceptions.push(exception);
      const role = roleOf(exception);
      if (exception.id !== null) family.writeOffs.push(...by.writeOffs.all(String(exception.id)));
      if (exception.id !== null && (role === 'commit' || role === 'void')) visitDate(exception.businessDate);
      if (exception.confirmationId !== deposit) visit(identifiersOf(exception));
    }
  }

  function visit({ deposit, confirmationId: id, sourceReference: source }: Seed): void {
    const holdsIn = (index: Index<Hold>, key: string) => index.all(key).forEach(visitHold);
    if (deposit !== undefined && isStranger(deposit)) {
      visitRows(deposit);
      visit(identifiersIn(deposit));
    } else if (deposit !== undefined) holdsIn(by.hold, deposit);

    if (id != null && isNew(idName(id))) {
      for (const spelling of [id, id.toUpperCase()]) {
        holdsIn(by.hold, spelling);
        holdsIn(by.holdOfCommit, spelling);
      }
      visitRows(idName(id));
      const exceptions = by.exceptionsNaming.all(id).filter((each) => roleOf(each) !== 'void');
      for (const row of [...by.linesNaming.all(id), ...exceptions]) visit({ deposit: row.deposit });
    }
    if (source != null && isNew(sourceName(source))) {
      visitRows(sourceName(source));
      holdsIn(by.holdsOfSource, source);
      for (const { deposit } of by.exceptionsOfSource.all(source)) visit({ deposit });
    }
  }

  seeds.forEach(visit);
  family.exceptions.sort((a, b) => (a.id ?? Infinity) - (b.id ?? Infinity) || 0);
  return family;
}

export function family(...seeds: Seed[]): Need {
  return (books) => familyOf(books, ...seeds);
}

/**
 * Null for an ordinary deposit, which has no line and no exception, so that a call about it has nothing to judge.
 * `sourceReference` is the one that a call brings, for a hold that has none.
 */
export function familyIfInQuestion(
  books: Books,
  hold: Hold,
  sourceReference: string | null = null,
): Family | null {
  const source = hold.sourceReference ?? sourceReference;
  const found = [hold.confirmationId, source === null ? null : sourceName(source)].map((name) =>
    books.by.inQuestion.one(name),
  );
  return found.some(Boolean)
    ? familyOf(books, { deposit: hold.confirmationId, sourceReference: source })
    : null;
}

function withRow<Row>(rows: Row[], row: Row, isSame: (other: Row) => boolean): Row[] {
  return rows.some(isSame) ? rows.map((other) => (isSame(other) ? row : other)) : [...rows, row];
}

/** The family as it will be once the changes are made. */
export function after(before: Family, changes: Change[]): Family {
  const family = { ...before };
  for (const change of changes) {
    if (change.kind === 'hold') {
      const { hold } = change;
      family.holds = withRow(family.holds, hold, (other) => other.confirmationId === hold.confirmationId);
    } else if (change.kind === 'exception') {
      const { exception } = change;
      family.exceptions = withRow(
        family.exceptions,
        exception,
        (other) => other.eventKey === exception.eventKey,
      );
    } else if (change.kind === 'line') {
      const { fileId, line } = change.line;
      family.lines = withRow(
        family.lines,
        change.line,
        (other) => other.fileId === fileId && other.line === line,
      );
    } else if (change.kind === 'writeOff') {
      family.writeOffs = [...family.writeOffs, change.writeOff];
    } else if (change.kind === 'difference') {
      const others = family.differences.filter((other) => other.deposit !== change.deposit);
      family.differences = change.difference ? [...others, change.difference] : others;
    } else if (change.kind === 'call') {
      const taken = asTaken(change.call);
      if (taken) family.takenCalls = [...family.takenCalls, taken];
    }
  }
  return family;
}

/** One member of a family, with the rows that are its own. */
export interface Deposit extends Omit<Family, 'holds' | 'differences'> {
  name: string;
  hold: Hold | undefined;
  difference: Difference | undefined;
}

/** The schema allows finance one hold for each source reference, so a second goes without it. */
export function freeSource(family: Family | null, sourceReference: string | null): string | null {
  const isTaken = family?.holds.some(
    (hold) => hold.origin === 'finance' && hold.sourceReference === sourceReference,
  );
  return isTaken ? null : sourceReference;
}

export function memberOf(family: Family, name: string): Deposit {
  const exceptions = family.exceptions.filter((each) => each.deposit === name);
  return {
    name,
    hold: family.holds.find((hold) => hold.confirmationId === name),
    lines: family.lines.filter((line) => line.deposit === name),
    exceptions,
    writeOffs: family.writeOffs.filter(({ exceptionId }) => exceptions.some(({ id }) => id === exceptionId)),
    difference: family.differences.find((each) => each.deposit === name),
    takenCalls: family.takenCalls.filter((call) => call.confirmationId === name),
    coverage: family.coverage,
  };
}

export function membersOf(family: Family): Deposit[] {
  const rows = [...family.lines, ...family.exceptions, ...family.differences];
  const names = new Set([
    ...family.holds.map((hold) => hold.confirmationId),
    ...rows.map((row) => row.deposit),
  ]);
  return [...names].map((name) => memberOf(family, name));
}
