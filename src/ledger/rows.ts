/** The rows that a batch has in memory, and the record of which of them a command has declared. */

/** Shared by every index of one `Books`. */
export class Declarations {
  /** While a command's needs are being listed, a row that is not loaded is asked for. Afterwards it is an error. */
  listing = false;
  /** Counts the listings, so that one command's declaration does not serve the next. */
  turn = 0;
  complete = true;
}

interface Bucket<Row> {
  rows: Row[];
  loaded: boolean;
  declaredIn: number;
}

const NONE: readonly never[] = [];

/** One way to look rows up. A key is loaded whole, or not at all. */
export class Index<Row> {
  /** The keys that were declared, and have yet to be loaded. */
  readonly missing = new Set<string>();
  private readonly buckets = new Map<string, Bucket<Row>>();

  constructor(
    readonly table: Rows<Row>,
    private readonly name: string,
    private readonly keyOf: (row: Row) => string | null,
  ) {}

  /** Null only while needs are being listed, and the key is not loaded yet. */
  want(key: string): readonly Row[] | null {
    const { declarations } = this.table;
    const bucket = this.buckets.get(key);
    if (!declarations.listing) {
      // The key is left out of the message, since it may be text from a request.
      if (!bucket?.loaded || bucket.declaredIn !== declarations.turn)
        throw new Error(`A rule read ${this.name} under a key that its command did not declare`);
      return bucket.rows;
    }
    if (bucket?.loaded) {
      bucket.declaredIn = declarations.turn;
      return bucket.rows;
    }
    declarations.complete = false;
    this.missing.add(key);
    return null;
  }

  all(key: string | null): readonly Row[] {
    return (key === null ? null : this.want(key)) ?? NONE;
  }

  one(key: string | null): Row | undefined {
    return this.all(key)[0];
  }

  /** Takes the rows of these keys. A row that is in memory already stays as it is. */
  load(keys: Iterable<string>, rows: readonly Row[]): void {
    this.table.isRead = true;
    for (const row of rows) this.table.addLoaded(row);
    for (const key of keys) this.bucket(key).loaded = true;
  }

  /** For a key that is known to have no other rows, such as a new row's own. It needs no declaration. */
  vouchFor(key: string): void {
    Object.assign(this.bucket(key), { loaded: true, declaredIn: this.table.declarations.turn });
  }

  /** Has the key loaded again, for a look-up that gave only its first rows. */
  unload(key: string): void {
    this.bucket(key).loaded = false;
  }

  replace(before: Row | undefined, after: Row | undefined): void {
    const [from, to] = [before ? this.keyOf(before) : null, after ? this.keyOf(after) : null];
    // A list that a rule has been given never changes under it.
    if (from !== null) {
      const bucket = this.bucket(from);
      bucket.rows =
        after && from === to
          ? bucket.rows.map((row) => (row === before ? after : row))
          : bucket.rows.filter((row) => row !== before);
    }
    if (after && to !== null && to !== from) {
      const bucket = this.bucket(to);
      bucket.rows = [...bucket.rows, after];
    }
  }

  clear(): void {
    this.buckets.clear();
  }

  private bucket(key: string): Bucket<Row> {
    let bucket = this.buckets.get(key);
    if (!bucket) this.buckets.set(key, (bucket = { rows: [], loaded: false, declaredIn: -1 }));
    return bucket;
  }
}

export interface Edit<Row> {
  /** As it was loaded. */
  before: Row | undefined;
  after: Row | undefined;
}

/** One table's rows. */
export class Rows<Row> {
  readonly edits = new Map<unknown, Edit<Row>>();
  /** Whether any key has been loaded. */
  isRead = false;
  private readonly byIdentity = new Map<unknown, Row>();
  private readonly indexes: Index<Row>[] = [];

  constructor(
    readonly declarations: Declarations,
    private readonly identityOf: (row: Row) => unknown = (row) => row,
  ) {}

  index(name: string, keyOf: (row: Row) => string | null): Index<Row> {
    const index = new Index(this, name, keyOf);
    this.indexes.push(index);
    return index;
  }

  /** For the books themselves, which apply changes to rows that a rule has already read. */
  current(identity: unknown): Row | undefined {
    return this.byIdentity.get(identity);
  }

  addLoaded(row: Row): void {
    const identity = this.identityOf(row);
    if (!this.byIdentity.has(identity) && !this.edits.has(identity)) this.set(identity, row);
  }

  put(row: Row): void {
    this.edit(this.identityOf(row), row);
  }

  remove(identity: unknown): void {
    this.edit(identity, undefined);
  }

  /** Forgets what was read before a lock was taken, since another node may have changed it meanwhile. */
  forget(): void {
    this.byIdentity.clear();
    for (const index of this.indexes) index.clear();
  }

  private edit(identity: unknown, after: Row | undefined): void {
    const edit = this.edits.get(identity);
    if (edit) edit.after = after;
    else this.edits.set(identity, { before: this.byIdentity.get(identity), after });
    this.set(identity, after);
  }

  private set(identity: unknown, row: Row | undefined): void {
    const before = this.byIdentity.get(identity);
    if (row) this.byIdentity.set(identity, row);
    else this.byIdentity.delete(identity);
    for (const index of this.indexes) index.replace(before, row);
  }
}
