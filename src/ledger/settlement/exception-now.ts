import type { Books } from '../books';
import type { Calendar } from '../calendar';
import type { Act, Change } from '../decision';
import type { Exception } from '../exceptions';
import type { Need } from '../needs';
import { after, type Family, familyOf } from './family';
import { judged } from './judge';

/** An exception and its family, judged afresh: a file may have been recorded a moment ago. */
export interface ExceptionNow {
  exception: Exception;
  family: Family;
  /** What the judging changed. */
  changes: Change[];
}

function stored(books: Books, id: number): Family | undefined {
  const exception = books.by.exception.one(String(id));
  return exception && familyOf(books, { deposit: exception.deposit });
}

export function exceptionAndFamily(id: number): Need {
  return (books) => stored(books, id);
}

export function exceptionNow(
  books: Books,
  id: number,
  act: Act,
  calendar: Calendar,
): ExceptionNow | undefined {
  const before = stored(books, id);
  if (!before) return undefined;
  const changes = judged(before, [], { at: act.at, actor: act.actor, note: 'Its figures changed' }, calendar);
  const family = after(before, changes);
  const exception = family.exceptions.find((each) => each.id === id);
  return exception && { exception, family, changes };
}
