import type { Calendar, Instant } from '../calendar';
import type { Change } from '../decision';
import { credit, debit, posting, postingId } from '../postings';
import type { Story } from '../story/model';

interface Reason {
  at: Instant;
  note: string;
}

/** Takes `cents` out of what Green Dot owes, as a loss. A negative amount is a gain, or undoes a loss. */
export function writeOff(
  { writeOffs, writtenOffCents, whose }: Story,
  exceptionId: number,
  cents: number,
  { at, note }: Reason,
  calendar: Calendar,
): Change {
  const earlier = writeOffs.filter((each) => each.exceptionId === exceptionId);
  const id = postingId('write_off', `${exceptionId}.${earlier.length + 1}`);
  const { confirmationId, programNumber } = whose;
  return {
    kind: 'writeOff',
    writeOff: { postingId: id, exceptionId, cents },
    beforeCents: writtenOffCents,
    posting: posting(
      calendar,
      { postingId: id, kind: 'write_off', postedAt: at, confirmationId, programNumber, memo: note },
      debit('write_offs', cents),
      credit('green_dot_receivable', cents),
    ),
  };
}

/** A write-off stood in for a call that had not come. Once that call comes, it must go. */
export function undoWriteOffs(
  story: Story | undefined,
  call: string,
  at: Instant,
  calendar: Calendar,
): Change[] {
  const last = story?.writeOffs.at(-1);
  if (!story || !last || story.writtenOffCents === 0) return [];
  return [
    writeOff(
      story,
      last.exceptionId,
      -story.writtenOffCents,
      { at, note: `Undone: the ${call} came` },
      calendar,
    ),
  ];
}
