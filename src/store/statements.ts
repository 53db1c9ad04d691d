/** The statements of the hot path. They are built once, since building a query is half of knex's cost. */
import { snakeCase } from '../support/text';

export type Key = string | number;

export interface Lookup<Row> {
  /** The type of each `?`, in order. */
  keys: readonly ('text' | 'bigint')[];
  sql: string;
  /** Never set: it carries the type of the rows. */
  row?: Row;
}

export interface BulkStatement {
  table: string;
  fields: readonly string[];
  columns: readonly string[];
  /** An update finds its row by its last column. */
  verb: 'insert' | 'update';
}

export interface Write {
  statement: BulkStatement;
  rows: readonly object[];
}

type Field<Row> = keyof Row & string;

/** A table whose columns are the fields of `Row`, in snake case. */
export class Table<Row extends object> {
  private readonly fields: Field<Row>[];
  private readonly inserting: BulkStatement;

  /** `fields` is an object so that the compiler can see that none is missing. */
  constructor(
    readonly name: string,
    fields: Record<Field<Row>, true>,
  ) {
    this.fields = Object.keys(fields) as Field<Row>[];
    this.inserting = this.statement('insert', this.fields);
  }

  /** For knex's `select`. */
  get aliases(): string[] {
    return this.fields.map((field) => `${snakeCase(field)} as ${field}`);
  }

  where(condition: string, ...keys: Lookup<Row>['keys']): Lookup<Row> {
    const columns = this.fields.map((field) => `${snakeCase(field)} as "${field}"`).join(', ');
    return { keys, sql: `select ${columns} from ${this.name} where ${condition}` };
  }

  insert(rows: readonly Row[]): Write {
    return { statement: this.inserting, rows };
  }

  updater<Name extends Field<Row>>(
    key: Name,
    fields: readonly Name[],
  ): (rows: readonly Pick<Row, Name>[]) => Write {
    const statement = this.statement('update', [...fields, key]);
    return (rows) => ({ statement, rows });
  }

  private statement(verb: BulkStatement['verb'], fields: readonly string[]): BulkStatement {
    return { verb, table: this.name, fields, columns: fields.map(snakeCase) };
  }
}

/** The distinct values, each as a key of one part. */
export function keysOf(values: Iterable<Key | null | undefined>): Key[][] {
  return [...new Set(values)].filter((value) => value != null).map((value) => [value]);
}
