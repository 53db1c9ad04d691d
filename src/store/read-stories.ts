import { family, familyOf } from '../ledger/settlement/family';
import { depositsOf } from '../ledger/settlement/placement';
import type { Story } from '../ledger/story/model';
import { storyOf } from '../ledger/story/story';
import type { Reading } from './database';
import { readBooks } from './load-books';
import { fetchFrom } from './lookups';

/** The story of each of these deposits. A stranger whose facts have found their hold has none. */
export function readStories(reading: Reading, names: string[]): Promise<(Story | undefined)[]> {
  return readBooks(
    fetchFrom(reading),
    names,
    (deposit) => family({ deposit }),
    (books, deposit) => {
      const facts = depositsOf(familyOf(books, { deposit })).find(({ name }) => name === deposit);
      return facts && storyOf(facts);
    },
  );
}
