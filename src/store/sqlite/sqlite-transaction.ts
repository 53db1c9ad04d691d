import type { Transaction } from '../database';
import type { BulkStatement, Key, Lookup } from '../statements';
import type { SqliteConnection } from './sqlite-connection';
import { pinnedKnex } from './sqlite-knex';

const transactions = new WeakMap<SqliteConnection, Transaction>();

/** knex's own transaction builds a whole new knex each time, whose garbage would set the tail of Auth's latency. */
export async function transact<T>(
  connection: SqliteConnection,
  begin: 'begin' | 'begin immediate',
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  let transaction = transactions.get(connection);
  if (!transaction) transactions.set(connection, (transaction = transactionOn(connection)));
  try {
    await connection.execute(begin);
    const result = await work(transaction);
    await connection.execute('commit');
    return result;
  } catch (error) {
    // A COMMIT that fails can leave the transaction open too.
    await connection.execute('rollback').catch(() => undefined);
    throw error;
  }
}

function transactionOn(connection: SqliteConnection): Transaction {
  return {
    knex: pinnedKnex(connection),
    concurrent: false,
    lock: () => Promise.resolve(),
    tryLock: () => Promise.resolve([]),
    confirm: () => Promise.resolve(),
    pauseBatches: () => Promise.resolve(),
    select: async <Row>({ sql }: Lookup<Row>, keys: Key[][]) =>
      keys.length > 0 ? ((await connection.call('each', sql, keys)) as Row[]) : [],
    async save(...writes) {
      for (const { statement, rows } of writes) {
        if (rows.length === 0) continue;
        const values = (rows as Record<string, unknown>[]).map((row) =>
          statement.fields.map((field) => row[field]),
        );
        await connection.call('each', sqlOf(statement), values);
      }
    },
  };
}

const texts = new WeakMap<BulkStatement, string>();

function sqlOf(statement: BulkStatement): string {
  let sql = texts.get(statement);
  if (sql === undefined) {
    const { verb, table, columns, keyCount } = statement;
    const pairs = columns.map((column) => `${column} = ?`);
    const where = pairs.slice(-keyCount).join(' and ');
    sql = {
      insert: `insert into ${table} (${columns.join(', ')}) values (${columns.map(() => '?').join(', ')})`,
      update: `update ${table} set ${pairs.slice(0, -keyCount).join(', ')} where ${where}`,
      delete: `delete from ${table} where ${where}`,
    }[verb];
    texts.set(statement, sql);
  }
  return sql;
}
