/** We rely on private parts of knex and pg. If an upgrade fails here, adapt the file that the title names. */
import { Client } from 'pg';

import { SqliteConnection } from '../../src/store/sqlite/sqlite-connection';
import { pinnedKnex, pooledKnex } from '../../src/store/sqlite/sqlite-knex';
import { describeWith, newDatabaseUrl, removeDatabase } from '../support/environment';
import { dependencies } from '../../package.json';
import { version } from 'knex/package.json';
import StockClient from 'knex/lib/dialects/better-sqlite3';

describe('what store/sqlite/sqlite-knex.ts needs of knex', () => {
  let options;
  beforeEach(async () => {
    options = { url: await newDatabaseUrl(), lockWaitMs: 1000 };
  });

  test('knex is pinned to the installed version', () => {
    expect(dependencies.knex).toBe(version);
  });

  test.each([
    '_query',
    '_formatBindings',
    'acquireRawConnection',
    'validateConnection',
    'destroyRawConnection',
    'acquireConnection',
    'releaseConnection',
  ])('its client has the method %s', (name) => {
    expect(typeof StockClient.prototype[name]).toBe('function');
  });

  test('it reads rows, counts and ids from what _query returns, and formats bindings', async () => {
    const knex = pooledKnex(options, false);
    try {
      await knex.raw('create table notes (id integer primary key, value integer)');
      expect(await knex('notes').insert({ id: 7, value: true })).toEqual([7]);
      expect(
        await knex('notes')
          .insert({ value: new Date(5) })
          .returning('id'),
      ).toEqual([{ id: 8 }]);
      expect(await knex('notes').orderBy('id').pluck('value')).toEqual([1, 5]);
      expect(await knex('notes').update({ value: 0 })).toBe(2);
      expect(await knex('notes').where({ id: 7 }).delete()).toBe(1);
      expect(await knex('notes').first()).toEqual({ id: 8, value: 0 });
    } finally {
      await knex.destroy();
    }
  });

  test('its pool opens our connections, replaces a lost one, and closes them', async () => {
    const knex = pooledKnex(options, false);
    const pooled = async () => {
      const connection = await knex.client.acquireConnection();
      await knex.client.releaseConnection(connection);
      return connection;
    };
    let second;
    try {
      const first = await pooled();
      expect(first).toBeInstanceOf(SqliteConnection);
      expect(await pooled()).toBe(first);
      Object.defineProperty(first, 'isLost', { value: true });
      second = await pooled();
      expect(second).not.toBe(first);
    } finally {
      await knex.destroy();
    }
    await expect(second.execute('select 1')).rejects.toMatchObject({
      message: expect.stringMatching(/not open/),
    });
  });

  test('a pinned knex runs inside the transaction that is open on its connection', async () => {
    const connection = await SqliteConnection.open(options, false);
    try {
      const knex = pinnedKnex(connection);
      await connection.execute('create table notes (id integer primary key)');
      await connection.execute('begin');
      await knex('notes').insert({ id: 1 });
      expect(await knex('notes').pluck('id')).toEqual([1]);
      await connection.execute('rollback');
      expect(await knex('notes').pluck('id')).toEqual([]);
    } finally {
      await connection.close();
    }
  });
});

describeWith(['postgres'], 'what store/postgres/sockets.ts needs of pg', () => {
  test('readyForQuery is true while a client is idle, and false while it waits for an answer', async () => {
    const url = await newDatabaseUrl('postgres');
    const client = new Client({ connectionString: url });
    await client.connect();
    try {
      expect(client.readyForQuery).toBe(true);
      const answer = client.query('select 1');
      const whileWaiting = client.readyForQuery;
      await answer;
      expect(whileWaiting).toBe(false);
      expect(client.readyForQuery).toBe(true);
    } finally {
      await client.end();
      await removeDatabase(url);
    }
  });
});
