import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { nameReader, problemOfPattern } from '../../../src/features/sources/pattern';
import { gdnOn } from '../../support/cli';
import { newFile, newFolder, onBothDatabases, ROOT } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, useService, withService } from '../../support/service';
import { arrive, settlementText, toDo } from '../../support/sources';

test.each([
  ['GDN_{YYYYMMDD}.csv', 'gdn_20260302.CSV', '2026-03-02'],
  ['GDN_{YYYYMMDD}.csv', 'GDN_20260302xcsv', undefined],
  ['a (1) {MM.DD.YY}*', 'a (1) 03.02.26_v2.txt', '2026-03-02'],
  ['*', 'anything', null],
  ['*', 'upload.csv.filepart', undefined],
])('the pattern %s reads %s as %s', (pattern, name, date) =>
  expect([problemOfPattern(pattern), nameReader(pattern)(name)]).toEqual([null, date]),
);

test.each(['{YYYY}', '{date}.csv', 'a/b', '{YYYYMMDD}{YYYYMMDD}', '{YYYYMMDD'])(
  '%s is no pattern',
  (pattern) => expect(problemOfPattern(pattern)).not.toBeNull(),
);

describe('saved layouts', () => {
  const s = useService();
  const save = (name, layout) =>
    gdnOn(s, ['layouts', 'save', name, newFile(JSON.stringify(layout), 'layout.json')]);
  const reconcile = async (text, ...flags) =>
    JSON.parse(
      (await gdnOn(s, ['reconcile', newFile(text), '--dry-run', '--format', 'json', ...flags])).stdout,
    );

  test('read a file that has exactly their headings, or that names them', async () => {
    await save('theirs', {
      columns: { confirmation_id: 'Txn Ref', amount: { column: 'Cents', decimals: 2 } },
      ignore: ['Store'],
    });
    expect(await reconcile('Report\nstore;TXN REF;Cents\n7;A1;2050\n')).toMatchObject({
      status: 'findings',
      summary: { layout: 'theirs', file_cents: 2050 },
    });
    const wider = 'Txn Ref,Cents,Store,Till\nA1,2050,7,8\n';
    expect(await reconcile(wider)).toEqual({
      status: 'failed',
      error: expect.stringContaining('No header row'),
    });
    expect((await reconcile(wider, '--layout', 'theirs')).summary.file_cents).toBe(2050);
    expect(
      (await s.api('POST', '/v1/settlements?dry_run=true&layout=theirs', wider)).body.summary.file_cents,
    ).toBe(2050);
    expect((await reconcile(wider, '--layout', 'nobodys')).error).toContain(
      'neither a file nor a saved layout: theirs',
    );
    expect((await reconcile('confirmation_id,amount\n')).status).toBe('agreed');

    await save('again', { columns: { source_reference: 'Txn Ref', amount: 'Cents' }, ignore: ['Store'] });
    expect((await reconcile('Txn Ref,Cents,Store\nA1,2050,7\n')).error).toContain(
      'the layouts again and theirs',
    );
    await gdnOn(s, 'layouts remove again');
    expect(JSON.parse((await gdnOn(s, 'layouts list --format json')).stdout)).toMatchObject([
      { name: 'theirs' },
    ]);
  });

  test('serve the accounts file too, and a bad one is not saved', async () => {
    await save('cards', {
      columns: { account_reference: 'Acct', status: { column: 'St', values: { B: 'blocked' } } },
    });
    const { reference } = await s.account();
    expect((await gdnOn(s, ['accounts', 'import', newFile(`Acct,St\n${reference},B\n`)])).stdout).toMatch(
      /1 updated[\s\S]*Read by the layout cards/,
    );
    expect(await save('bad', { colums: {} })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('colums'),
    });
  });
});

onBothDatabases('a folder', (dialect) => {
  const story = (title, work) =>
    test.concurrent(title, () =>
      withService({ dialect }, async (s) => {
        const [f, folder] = [financeOf(s), newFolder()];
        const add = (flags = '--kind settlement --pattern GDN_{YYYYMMDD}*.csv') =>
          gdnOn(s, `sources add gd --url ${folder} ${flags}`);
        const run = async () => (await s.api('POST', '/v1/sources/run')).body.data[0];
        const files = async () =>
          (await f.report('source-files')).map(({ name, status }) => `${name} ${status}`);
        await work({ s, f, folder, add, run, files });
      }),
    );

  story(
    'gives each file once, to several takers, and is not changed',
    async ({ s, f, folder, add, run, files }) => {
      const path = arrive(folder, 'GDN_20260302.csv', settlementText([[await f.paid(), 20]]));
      arrive(folder, 'notes.txt', 'Hello');
      const state = () => readdirSync(folder).map((name) => [name, statSync(join(folder, name)).mtimeMs]);
      const before = state();
      await add();
      const [, { other_names: others }] = await Promise.all([run(), run(), gdnOn(s, 'sources run')]);
      expect([await files(), state(), others]).toEqual([['GDN_20260302.csv taken'], before, ['notes.txt']]);
      expect(await f.report('settlement-files')).toMatchObject([
        { name: 'GDN_20260302.csv', first_date: '2026-03-02' },
      ]);

      // Not even once it is withdrawn, touched, and its source is made anew.
      await gdnOn(s, 'settlements withdraw 1 --note Wrong');
      utimesSync(path, 1e9, 1e9);
      await gdnOn(s, 'sources remove gd');
      await add();
      expect([(await run()).files, (await f.report('settlement-files')).length]).toEqual([[], 1]);
    },
  );

  story('holds back an original that comes after its correction', async ({ f, folder, add, run, files }) => {
    const paid = await f.paid();
    arrive(folder, 'GDN_20260302_v2.csv', settlementText([[paid, 20]]));
    await add();
    await run();
    arrive(folder, 'GDN_20260302.csv', settlementText([[paid, 200]]));
    await run();
    expect(await files()).toEqual(['GDN_20260302_v2.csv taken', 'GDN_20260302.csv waiting']);
  });

  story(
    'gives no file that is being written, whatever its time says',
    async ({ f, folder, add, run, files }) => {
      const path = arrive(folder, 'GDN_20260302.csv', settlementText([]));
      let rows = 0;
      const writer = setInterval(
        () => (appendFileSync(path, `X${++rows},1\n`), utimesSync(path, 1e9, 1e9)),
        50,
      );
      await add();
      expect([(await run().finally(() => clearInterval(writer))).unfinished_count, await files()]).toEqual([
        1,
        [],
      ]);
      await run();
      expect(await f.report('settlement-files')).toMatchObject([{ row_count: rows }]);
    },
  );

  story(
    'has a refused or doubtful file wait with its reason, to be finished or skipped',
    async ({ s, f, folder, add, run, files }) => {
      const [a, b, c] = [await f.paid('10'), await f.paid('20'), await f.paid('30')];
      arrive(
        folder,
        'GDN_20260302.csv',
        settlementText([
          [a, 10],
          [b, 20],
          [c, 30],
        ]),
      );
      arrive(folder, 'GDN_20260302_b.csv', settlementText([[a, 5]]));
      arrive(folder, 'GDN_20260303.csv', 'Ref,Sum\nX1,7.00\n');
      arrive(folder, 'GDN_20260304.csv', settlementText([['X2', 'seven']]));
      arrive(folder, 'GDN_20260399.csv', settlementText([]));
      const large = arrive(folder, 'GDN_20260305.csv', '');
      truncateSync(large, 257 * 2 ** 20);
      utimesSync(large, 1e9, 1e9);
      await add();
      await run();
      const waiting = await f.report('source-files?status=waiting');
      expect(waiting.map(({ detail }) => detail)).toEqual(
        [
          'Give replaces 1 if it corrects',
          'No header row',
          'line 2, column amount',
          'over 256 MiB',
          'which is no date',
        ].map((text) => expect.stringContaining(text)),
      );
      expect([await toDo(s), (await s.rows('events', { type: 'file.waiting' })).length]).toEqual([
        ['5 fetched files wait for a person'],
        5,
      ]);

      const [doubtful, unmapped, bad, tooLarge] = waiting.map(({ id }) => id);
      expect(await gdnOn(s, `sources finish ${doubtful}`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('shares deposits'),
      });
      expect((await gdnOn(s, `sources finish ${doubtful} --replaces 1`)).stdout).toContain(
        'in place of file 1',
      );
      expect((await gdnOn(s, `sources finish ${unmapped} --map confirmation_id=Ref,amount=Sum`)).code).toBe(
        0,
      );
      await gdnOn(s, `sources skip ${tooLarge} --note Junk`);
      arrive(folder, 'GDN_20260304.csv', settlementText([['X2', 7]]));
      await run();
      expect((await files()).map((each) => each.split(' ')[1])).toEqual([
        'taken',
        'taken',
        'taken',
        'superseded',
        'skipped',
        'waiting',
        'taken',
      ]);
      expect((await gdnOn(s, `sources finish ${bad}`)).stderr).toContain('superseded already');
    },
  );

  story('that is gone fails aloud, and what is overdue is told once', async ({ s, f, add, run }) => {
    await f.paid();
    await add(`--kind settlement --pattern * --url ${join(newFolder(), 'gone')}`);
    s.clock.advance(4 * DAY);
    await run();
    expect(await toDo(s)).toEqual([expect.stringMatching(/The source gd fails.*ENOENT/)]);
    s.clock.advance(DAY);
    await Promise.all([run(), run()]);
    expect(await toDo(s)).toContain('No settlement file for 1 day, the first 2026-03-02');
    expect(
      (await s.rows('events', { type: 'file.overdue' })).map(({ body }) => JSON.parse(body).data[0].payload),
    ).toEqual([{ kind: 'settlement', business_date: '2026-03-02', source: null }]);
  });

  story(
    "gives the core's postings, and the daily file of notifications",
    async ({ s, f, folder, add, run }) => {
      await f.paid();
      arrive(folder, 'core-2026-03-03.csv', (await gdnOn(s, 'report postings --format raw-csv')).stdout);
      arrive(folder, 'daily.txt', readFileSync(join(ROOT, 'examples/layouts/notifications.txt')));
      await add('--kind core --pattern core-{YYYY-MM-DD}.csv --days-back 1');
      await gdnOn(s, ['layouts', 'save', 'daily', join(ROOT, 'examples/layouts/notifications.json')]);
      await gdnOn(
        s,
        `sources add daily --kind notifications --url ${folder} --pattern daily.txt --layout daily`,
      );
      await run();
      expect((await f.report('source-files')).map(({ detail }) => detail)).toEqual([
        'Tied out: 1 row, 0 open findings',
        expect.stringContaining('never arrived'),
      ]);
      expect((await gdnOn(s, 'layouts remove daily')).stderr).toContain('The source daily reads');
    },
  );
});
