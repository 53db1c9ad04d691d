import type { Calendar, Instant } from '../calendar';
import type { Change } from '../decision';
import { credit, debit, posting, postingId } from '../postings';
import { after, type Deposit, type Family, memberOf } from './family';
import { writtenOffOf } from './figures';
import { whose } from './finding';
import { place } from './placement';

interface Reason {
  at: Instant;
  note: string;
}

/** Takes `cents` out of what Green Dot owes, as a loss. A negative amount is a gain, or undoes a loss. */
export function writeOff(
  deposit: Deposit,
  exceptionId: number,
  cents: number,
  { at, note }: Reason,
  calendar: Calendar,
): Change {
  const earlier = deposit.writeOffs.filter((each) => each.exceptionId === exceptionId);
  const id = postingId('write_off', `${exceptionId}.${earlier.length + 1}`);
  const { confirmationId, programNumber } = whose(deposit);
  return {
    kind: 'writeOff',
    writeOff: { postingId: id, exceptionId, cents },
    beforeCents: writtenOffOf(deposit),
    posting: posting(
      calendar,
      { postingId: id, kind: 'write_off', postedAt: at, confirmationId, programNumber, memo: note },
      debit('write_offs', cents),
      credit('green_dot_receivable', cents),
    ),
  };
}

/** A write-off stood in for a call that had not come. Once that call moves the deposit, it must go. */
export function undoWriteOffs(
  family: Family | null,
  name: string,
  reason: Reason,
  calendar: Calendar,
): Change[] {
  // It may have been written off as a stranger, before there was a hold.
  const deposit = family && memberOf(after(family, place(family, reason.at)), name);
  const last = deposit?.writeOffs.at(-1);
  if (!deposit || !last || writtenOffOf(deposit) === 0) return [];
  return [writeOff(deposit, last.exceptionId, -writtenOffOf(deposit), reason, calendar)];
}
