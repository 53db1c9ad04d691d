/** One deposit's postings, as we made them and as the partner's core says that it took them. */
import { approvalLock } from '../approvals';
import { Books } from '../books';
import { depositPostingId } from '../deposit-life';
import type { Exception } from '../exceptions';
import type { Approval, Hold } from '../model';
import { wantDeposit } from '../needs';
import { type Moved, movedBy } from '../postings';
import { CORE_PREFIX } from '../settlement/names';
import type { CoreLine } from './rows';

export interface CoreFacts {
  confirmationId: string;
  hold: Hold | undefined;
  ours: (Moved & { isCovered: boolean })[];
  /** In the order in which they must have been made. */
  theirs: CoreLine[];
  /** A deposit that finance credited under another ConfirmationID, and that is probably this one. */
  twin: Hold | undefined;
  /** Oldest first. */
  exceptions: Exception[];
  requests: Approval[];
}

/** What an id that `movedBy` made says. Its step is 0 for a first credit and for a whole reversal of that. */
export function partsOf(id: string) {
  const [, kind, step = 0, confirmationId, cents] =
    /^(deposit|reversal)(?:\.([1-9]\d{0,2}))?:(.+):([1-9]\d{0,11})$/.exec(id) ?? [];
  if (confirmationId === undefined) return undefined;
  return { step: Number(step), confirmationId, cents: Number(cents) * (kind === 'deposit' ? 1 : -1) };
}

export const stepOf = ({ postingId }: CoreLine) => partsOf(postingId)?.step ?? 0;

function postingsOf(books: Books, { confirmationId, adjustmentCount }: Hold): CoreFacts['ours'] {
  const steps = Array.from({ length: adjustmentCount + 1 }, (_, step) => step);
  return steps
    .flatMap((step) =>
      (['deposit', 'reversal'] as const).map((kind) => depositPostingId(kind, confirmationId, step)),
    )
    .flatMap((id) => books.by.posting.all(id))
    .filter(({ ledgerAccount }) => ledgerAccount === 'green_dot_receivable')
    .map((entry) => ({
      ...movedBy(entry, entry.debitCents - entry.creditCents),
      isCovered: entry.postedAt <= (books.by.coreDay.one(entry.businessDate)?.throughAt ?? -Infinity),
    }));
}

/** Declares the rows to load. Once they are loaded, the same call returns them. */
export function coreFactsOf(books: Books, confirmationId: string): CoreFacts {
  const { by } = books;
  books.lock(CORE_PREFIX + confirmationId);
  const hold = wantDeposit(books, confirmationId);
  const theirs = by.coreLines
    .all(confirmationId)
    .toSorted((a, b) => stepOf(a) - stepOf(b) || b.cents - a.cents || a.fileId - b.fileId || a.line - b.line);
  const [first] = hold ? [] : theirs;
  const twin = by.holdsOfSource
    .all(first?.sourceReference ?? null)
    .find(
      (each) =>
        each.origin === 'finance' &&
        each.accountReference === first?.accountReference &&
        each.amountCents === first.cents &&
        each.commitAnswer === null,
    );
  const exceptions = by.exceptionsOfDeposit
    .all(CORE_PREFIX + confirmationId)
    .toSorted((a, b) => (a.id ?? Infinity) - (b.id ?? Infinity) || 0);
  const requests = exceptions
    .flatMap(({ id, status }) => (id === null || status !== 'open' ? [] : by.requests.all(String(id))))
    .filter(({ id }) => books.lock(approvalLock(id)));
  return {
    confirmationId,
    hold,
    ours: hold ? postingsOf(books, hold) : [],
    theirs,
    twin,
    exceptions,
    requests,
  };
}
