/** The statements of the hot path. They are built once, since building a query is half of knex's cost. */
import type { Edit } from '../ledger/rows';
import { snakeCase } from '../platform/text';

export type Key = string | number;

export interface Lookup<Row> {
  /** The type of each `?`, in order. */
  keys: readonly ('text' | 'bigint' | 'date')[];
  sql: string;
  /** Never set: it carries the type of the rows. */
  row?: Row;
}

export interface BulkStatement {
  table: string;
  fields: readonly string[];
  columns: readonly string[];
  verb: 'insert' | 'update' | 'delete';
  /** How many of the last columns find the row of an update or a delete. */
  keyCount: number;
}

export interface Write {
  statement: BulkStatement;
  rows: readonly object[];
}

type Field<Row> = keyof Row & string;

/** A table whose columns are the fields of `Row`, in snake case. */
export class Table<Row extends object> {
  readonly fields: Field<Row>[];
  private readonly inserting: BulkStatement;

  /** `fields` is an object so that the compiler can see that none is missing. */
  constructor(
    readonly name: string,
    fields: Record<Field<Row>, true>,
  ) {
    this.fields = Object.keys(fields) as Field<Row>[];
    this.inserting = this.statement('insert', this.fields, 0);
  }

  /** For knex's `select`. */
  get aliases(): string[] {
    return this.fields.map((field) => `${snakeCase(field)} as ${field}`);
  }

  /** For SQL of our own. */
  get columns(): string {
    return this.fields.map((field) => `${snakeCase(field)} as "${field}"`).join(', ');
  }

  where(condition: string, ...keys: Lookup<Row>['keys']): Lookup<Row> {
    return { keys, sql: `select ${this.columns} from ${this.name} where ${condition}` };
  }

  insert(rows: readonly Row[]): Write {
    return { statement: this.inserting, rows };
  }

  updater<Name extends Field<Row>>(
    key: Name | readonly Name[],
    fields: readonly Name[],
  ): (rows: readonly Pick<Row, Name>[]) => Write {
    const keys = typeof key === 'string' ? [key] : key;
    const statement = this.statement('update', [...fields, ...keys], keys.length);
    return (rows) => ({ statement, rows });
  }

  /**
   * Gives the writes for rows that were added, changed or removed. An update names only the columns that have
   * been seen to change, because SQLite rewrites the index of each that it names. One that is `indexed` and
   * seldom changes is named only when it does.
   */
  writer(keys: Field<Row>[], indexed: Field<Row>[] = []): (edits: Iterable<Edit<Row>>) => Write[] {
    const statements = new Map<string, BulkStatement>();
    const removing = this.statement('delete', keys, keys.length);
    const changing = new Set<Field<Row>>();
    return (edits) => {
      const [added, changed, removed]: [Row[], Row[], Row[]] = [[], [], []];
      for (const field of indexed) changing.delete(field);
      for (const { before, after } of edits) {
        if (before && after) {
          const differing = this.fields.filter((field) => before[field] !== after[field]);
          for (const field of differing) changing.add(field);
          if (differing.length > 0) changed.push(after);
        } else if (after) added.push(after);
        else if (before) removed.push(before);
      }
      const writes = [this.insert(added), { statement: removing, rows: removed }];
      if (changed.length === 0) return writes;
      const fields = [...this.fields.filter((field) => changing.has(field)), ...keys];
      const statement = statements.get(fields.join()) ?? this.statement('update', fields, keys.length);
      statements.set(fields.join(), statement);
      return [...writes, { statement, rows: changed }];
    };
  }

  private statement(verb: BulkStatement['verb'], fields: readonly string[], keyCount: number): BulkStatement {
    return { verb, keyCount, table: this.name, fields, columns: fields.map(snakeCase) };
  }
}

/** The distinct values, each as a key of one part. */
export function keysOf(values: Iterable<Key | null | undefined>): Key[][] {
  return [...new Set(values)].filter((value) => value != null).map((value) => [value]);
}
