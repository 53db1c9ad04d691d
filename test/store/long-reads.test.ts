import { inStretches } from '../../src/store/give-way';
import { openDatabase } from '../../src/store/open-database';
import { newDatabaseUrl } from '../support/environment';
import { useService } from '../support/service';

test('a long read lets SQLite start its log again, and still gives each row once', async () => {
  const database = await openDatabase({ url: await newDatabaseUrl(), lockWaitMs: 5000, migrate: 'auto' });
  const write = (sql) => database.write(({ knex }) => knex.raw(sql));
  try {
    await write('create table notes (id integer primary key, text blob)');
    await write(
      'with recursive n(id) as (select 1 union all select id + 1 from n where id < 20000) insert into notes select id, null from n',
    );
    const after = (last = undefined) =>
      database
        .knex('notes')
        .select('id')
        .where('id', '>', last?.id ?? 0)
        .orderBy('id');
    const read = async (pages) => {
      await database.clearLog();
      let [ids, most] = [[], 0];
      for await (const page of pages) {
        ids = ids.concat(page.map(({ id }) => id));
        await write('update notes set text = randomblob(1000000) where id = 1');
        most = Math.max(most, await database.logBytes());
      }
      return {
        isWhole: ids.length === 20_000 && ids.every((id, index) => id === index + 1),
        megabytes: most / 2 ** 20,
      };
    };
    const plain = await read(database.stream(after()));
    expect(plain.megabytes).toBeGreaterThan(75);
    // As a service's job does.
    const copying = setInterval(() => void database.checkpoint(), 50);
    const bounded = await read(inStretches(database, after(), after, 16 * 2 ** 20)).finally(() =>
      clearInterval(copying),
    );
    expect([bounded.isWhole, bounded.megabytes < 30]).toEqual([true, true]);
  } finally {
    await database.close();
  }
});

describe('a stored event', () => {
  const s = useService();

  test("of a deposit has none of its fields' names", async () => {
    await s.commit(await s.auth());
    expect((await s.rows('events')).map(({ body }) => body.includes('confirmation_id'))).toEqual([
      false,
      false,
    ]);
  });
});
