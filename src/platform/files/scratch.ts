import Sqlite from 'better-sqlite3';

/** How many rows are worked on at a time. */
export const PAGE_ROWS = 250;

interface Codec {
  seal(text: string): string;
  open(sealed: string): string;
}

/** A list of any length, of which one page is in memory. */
export class Pages<Item> {
  private readonly ids: (number | bigint)[] = [];
  private current: Item[] = [];
  length = 0;

  constructor(
    private readonly database: Sqlite.Database,
    private readonly codec: Codec | undefined,
  ) {}

  add(item: Item): void {
    this.length++;
    if (this.current.push(item) < PAGE_ROWS) return;
    const text = JSON.stringify(this.current);
    this.ids.push(
      this.database.prepare('insert into pages values (?)').run(this.codec?.seal(text) ?? text)
        .lastInsertRowid,
    );
    this.current = [];
  }

  *read(onProgress?: (fraction: number) => void): Generator<Item[]> {
    const select = this.database
      .prepare<[number | bigint], string>('select page from pages where rowid = ?')
      .pluck();
    for (const [index, id] of this.ids.entries()) {
      const text = select.get(id) ?? '';
      yield JSON.parse(this.codec?.open(text) ?? text) as Item[];
      onProgress?.((index + 1) / this.ids.length);
    }
    if (this.current.length > 0) yield this.current;
  }
}

/** Room on disk for what a large file needs remembered. SQLite unlinks it at once, so nothing outlives the process. */
export class Scratch {
  private readonly database = new Sqlite('');
  private readonly remember: Sqlite.Statement<[string, string]>;
  private readonly recall: Sqlite.Statement<[string], string>;
  private readonly increment: Sqlite.Statement<[string]>;
  private readonly addToList: Sqlite.Statement<[string, string]>;
  private readonly readList: Sqlite.Statement<[string], string>;

  constructor() {
    this.database.exec(`
      create table seen (key text primary key, value text) without rowid;
      create table lists (key text, item text);
      create index lists_by_key on lists (key);
      create table pages (page text);
      begin`);
    this.remember = this.database.prepare('insert or ignore into seen values (?, ?)');
    this.recall = this.database.prepare<[string], string>('select value from seen where key = ?').pluck();
    this.increment = this.database
      .prepare<[string]>(
        'insert into seen values (?, 1) on conflict do update set value = value + 1 returning value',
      )
      .pluck();
    this.addToList = this.database.prepare('insert into lists values (?, ?)');
    this.readList = this.database.prepare<[string], string>('select item from lists where key = ?').pluck();
  }

  /** The value that the key was first seen with, or undefined if this is the first time. */
  see(key: string, value: string): string | undefined {
    return this.remember.run(key, value).changes === 1 ? undefined : this.get(key);
  }

  /** How many times this has been called with the key, this time included. */
  count(key: string): number {
    return Number(this.increment.get(key));
  }

  /** Adds to the list that is kept under a key. */
  append(key: string, item: unknown): void {
    this.addToList.run(key, JSON.stringify(item));
  }

  listOf<Item>(key: string): Item[] {
    return this.readList.all(key).map((text) => JSON.parse(text) as Item);
  }

  get(key: string): string | undefined {
    return this.recall.get(key);
  }

  /** With a codec, the pages are encrypted. */
  newPages<Item>(codec?: Codec): Pages<Item> {
    return new Pages(this.database, codec);
  }

  close(): void {
    this.database.close();
  }
}

export async function withScratch<T>(work: (scratch: Scratch) => Promise<T>): Promise<T> {
  const scratch = new Scratch();
  try {
    return await work(scratch);
  } finally {
    scratch.close();
  }
}
