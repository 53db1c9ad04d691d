import { randomBytes } from 'node:crypto';
import { Vault, VAULT_KEY_BYTES } from '../../keys/vault';
import { Scratch } from '../scratch';

const PAGE_STRINGS = 64;
const PAGE_CHARACTERS = 64 * 1024;
const CACHED_CHARACTERS = 2 * 1024 * 1024;

/** A workbook keeps its texts in one list, too long for memory. They wait on disk, under a key that is never stored. */
export class SharedStrings {
  private readonly scratch = new Scratch();
  private readonly vault = new Vault(randomBytes(VAULT_KEY_BYTES));
  /** The index of each stored page's first text, and then that of the page being filled. */
  private readonly starts = [0];
  private filling: string[] = [];
  private fillingCharacters = 0;
  private readonly cache = new Map<number, { texts: string[]; characters: number }>();
  private cachedCharacters = 0;

  add(text: string): void {
    this.fillingCharacters += text.length;
    if (this.filling.push(text) < PAGE_STRINGS && this.fillingCharacters < PAGE_CHARACTERS) return;
    this.scratch.see(String(this.starts.length - 1), this.vault.seal(JSON.stringify(this.filling)));
    this.starts.push((this.starts.at(-1) ?? 0) + this.filling.length);
    [this.filling, this.fillingCharacters] = [[], 0];
  }

  get(index: number): string {
    let [page, end] = [0, this.starts.length];
    while (end - page > 1) {
      const middle = (page + end) >> 1;
      if ((this.starts[middle] ?? 0) <= index) page = middle;
      else end = middle;
    }
    const text = (page === this.starts.length - 1 ? this.filling : this.stored(page))[
      index - (this.starts[page] ?? 0)
    ];
    if (text === undefined) throw new Error('a cell names a text that is not there');
    return text;
  }

  close(): void {
    this.scratch.close();
  }

  private stored(page: number): string[] {
    const cached = this.cache.get(page);
    if (cached) return cached.texts;
    const json = this.vault.open(this.scratch.get(String(page)) ?? '');
    const texts = JSON.parse(json) as string[];
    for (const [oldest, { characters }] of this.cache) {
      if (this.cachedCharacters < CACHED_CHARACTERS) break;
      this.cache.delete(oldest);
      this.cachedCharacters -= characters;
    }
    this.cache.set(page, { texts, characters: json.length });
    this.cachedCharacters += json.length;
    return texts;
  }
}
