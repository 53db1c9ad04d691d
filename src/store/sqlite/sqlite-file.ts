import Sqlite from 'better-sqlite3';

export interface SqliteFileOptions {
  path: string;
  readOnly: boolean;
}

export interface Executed {
  rows: unknown[] | null;
  changes: number;
  lastId: number;
}

interface RowShape {
  names: string[];
  blank: Record<string, unknown>;
}

const MAX_CACHED_STATEMENTS = 200;

/** One connection to the file. Every call is synchronous, and none waits for a lock. */
export class SqliteFile {
  private readonly database: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement>();
  private readonly shapes = new WeakMap<Sqlite.Statement, RowShape>();
  private cursor: IterableIterator<unknown> | null = null;

  constructor({ path, readOnly }: SqliteFileOptions) {
    this.database = new Sqlite(path, { timeout: 0, readonly: readOnly });
  }

  execute(sql: string, bindings: readonly unknown[] = []): Executed {
    // Some failures end the transaction by themselves, and a second rollback would hide the first error.
    if (/^rollback;?$/i.test(sql) && !this.database.inTransaction)
      return { rows: null, changes: 0, lastId: 0 };
    const statement = this.prepare(sql);
    if (statement.reader) return { rows: statement.raw(false).all(bindings), changes: 0, lastId: 0 };
    const { changes, lastInsertRowid } = statement.run(bindings);
    return { rows: null, changes, lastId: Number(lastInsertRowid) };
  }

  /** Runs a statement once for each list of bindings, and returns all the rows. */
  each(sql: string, bindings: readonly (readonly unknown[])[]): unknown[] {
    const statement = this.prepare(sql);
    if (!statement.reader) {
      for (const values of bindings) statement.run(values);
      return [];
    }
    // The driver's own row objects are slow to make, and slow for the rules to copy.
    const { names, blank } = this.shapes.get(statement) ?? this.shapeOf(statement);
    const rows: unknown[] = [];
    for (const values of bindings) {
      for (const cells of statement.raw().all(values) as unknown[][]) {
        const row = { ...blank };
        for (let index = 0; index < cells.length; index++) row[names[index] as string] = cells[index];
        rows.push(row);
      }
    }
    return rows;
  }

  openCursor(sql: string, bindings: readonly unknown[]): void {
    this.cursor = this.database.prepare(sql).iterate(bindings);
  }

  fetch(limit: number): unknown[] {
    const rows: unknown[] = [];
    while (this.cursor && rows.length < limit) {
      const next = this.cursor.next();
      if (next.done) this.cursor = null;
      else rows.push(next.value);
    }
    return rows;
  }

  closeCursor(): void {
    this.cursor?.return?.();
    this.cursor = null;
  }

  close(): void {
    this.closeCursor();
    this.database.close();
  }

  private shapeOf(statement: Sqlite.Statement): RowShape {
    const names = statement.columns().map(({ name }) => name);
    const shape = { names, blank: Object.fromEntries(names.map((name) => [name, null])) };
    this.shapes.set(statement, shape);
    return shape;
  }

  private prepare(sql: string): Sqlite.Statement {
    // A pragma may act when it is prepared, not when it is run.
    if (/^pragma/i.test(sql)) return this.database.prepare(sql);
    let statement = this.statements.get(sql);
    if (!statement) {
      if (this.statements.size >= MAX_CACHED_STATEMENTS) this.statements.clear();
      this.statements.set(sql, (statement = this.database.prepare(sql)));
    }
    return statement;
  }
}
