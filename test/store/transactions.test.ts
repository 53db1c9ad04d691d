import { readFileSync, statSync } from 'node:fs';
import { connect } from '../../src/store/connect';
import { newDatabaseUrl, onBothDatabases } from '../support/environment';

onBothDatabases('a transaction', (dialect) => {
  let database;
  const add = ({ knex }, id, parent = null) => knex('notes').insert({ id, parent });
  const kept = () => database.knex('notes').orderBy('id').pluck('id');

  beforeEach(async () => {
    database = connect({ url: await newDatabaseUrl(dialect), lockWaitMs: 1000 });
    await database.write(({ knex }) =>
      knex.raw(
        'create table notes (id integer primary key, parent integer references notes (id) deferrable initially deferred)',
      ),
    );
  });
  afterEach(() => database.close());

  test('is seen by others only once it commits', async () => {
    const during = await database.write(async (transaction) => {
      await add(transaction, 1);
      return { inside: await transaction.knex('notes').pluck('id'), outside: await kept() };
    });
    expect(during).toEqual({ inside: [1], outside: [] });
    expect(await kept()).toEqual([1]);
  });

  test('whose work throws leaves nothing, and the next one runs', async () => {
    const failing = database.write(async (transaction) => {
      await add(transaction, 1);
      throw new Error('halfway');
    });
    const next = database.write((transaction) => add(transaction, 2));
    await expect(failing).rejects.toThrow('halfway');
    await next;
    expect(await kept()).toEqual([2]);
  });

  test('whose COMMIT fails is reported, leaves nothing, and the next one runs', async () => {
    await expect(database.write((transaction) => add(transaction, 1, 99))).rejects.toMatchObject({
      message: expect.stringMatching(/foreign key/i),
    });
    await database.write((transaction) => add(transaction, 2));
    expect(await kept()).toEqual([2]);
  });
});

test("tidying copies SQLite's log into the file, and leaves a transaction that is under way alone", async () => {
  const url = await newDatabaseUrl();
  const [database, watch] = [connect({ url, lockWaitMs: 1000 }), connect({ url, lockWaitMs: 1000 })];
  await database.write(({ knex }) => knex.raw(`create table notes as select 'first note' as text`));
  const inFile = (text) => readFileSync(url).includes(text);
  expect(inFile('first note')).toBe(false);

  await database.write(async ({ knex }) => {
    await knex('notes').insert({ text: 'second note' });
    await watch.checkpoint();
  });
  expect([inFile('first note'), inFile('second note')]).toEqual([true, false]);
  expect(await watch.knex('notes').pluck('text')).toEqual(['first note', 'second note']);
  await watch.close();
  await database.close();
});

test('a log that a long read kept is copied by no commit, and is then cut a little at a time', async () => {
  const url = await newDatabaseUrl();
  const writer = connect({ url, lockWaitMs: 1000, neverCheckpoints: true });
  const watch = connect({ url, lockWaitMs: 1000 });
  const megabytes = (path) => Math.floor(statSync(path).size / 2 ** 20);
  const add = (bytes) =>
    writer.write(({ knex }) => knex.raw('insert into notes values (zeroblob(?))', [bytes]));
  await writer.write(({ knex }) => knex.raw('create table notes (text)'));
  await watch.snapshot(async ({ knex }) => {
    await knex('notes');
    await add(84 * 2 ** 20);
    expect(await watch.checkpoint()).toBe(false);
  });
  await add(1);
  expect(megabytes(url)).toBe(0);

  const turns = [];
  while (turns.length < 4) {
    await writer.trimLog();
    const wasLong = await watch.checkpoint();
    await add(1);
    turns.push([wasLong, megabytes(`${url}-wal`)]);
  }
  expect(turns).toEqual([
    [true, 76],
    [false, 68],
    [false, 64],
    [false, 64],
  ]);
  await watch.close();
  await writer.close();
});
