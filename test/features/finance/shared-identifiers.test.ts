// Deposits that share a source reference, calls that we refused, and files that only look like corrections.
import { onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, withService } from '../../support/service';
import { deposit } from '../../support/wire';

const S = { SourceAccount: { AccountReferenceNumber: 'S' } };

function storiesOn(dialect) {
  return (title, work) =>
    test(title, () =>
      withService({ dialect, sweeper: false }, async (s) => {
        const f = financeOf(s);
        const [a, b] = [
          await s.account({ account_reference: 'A' }),
          await s.account({ account_reference: 'B' }),
        ];
        await work(s, {
          ...f,
          a,
          b,
          endDay: () => [f.today(), s.clock.advance(DAY)][0],
          kinds: async () => (await f.open()).map((each) => `${each.kind} ${each.account_reference}`),
          balances: async () => [await f.posted('A'), await f.posted('B')],
          lostAuth: (account, id, Amount, fields = S) =>
            s.call('AuthCommit', deposit(account.card, { OriginalConfirmationID: id, Amount, ...fields })),
          async followAdvice() {
            for (let open; ([open] = await f.open()).length > 0;)
              expect((await f.takeAdvice(open)).status).toBe('resolved');
          },
        });
      }),
    );
}

onBothDatabases('two deposits with one source reference', (dialect) => {
  const story = storiesOn(dialect);

  for (const ids of [['XA', 'XB'], []])
    story(
      `stay apart when both Auths are lost, in a file with ${ids.length} ConfirmationIDs`,
      async (s, f) => {
        await f.lostAuth(f.a, 'XA', '20');
        await f.lostAuth(f.b, 'XB', '50');
        if (ids.length > 0) await f.takeAdvice((await f.open())[1]);
        const rows = ['20', '50'].map((dollars, index) => [{ id: ids[index], source: 'S' }, dollars]);
        await f.settle(rows, { date: f.endDay() });
        await f.followAdvice();
        expect([await f.balances(), await f.differences()]).toEqual([[2000, 5000], []]);
      },
    );

  story("a stranger's line is no top-up of a later deposit", async (s, f) => {
    await f.settle([[{ id: 'LOST', source: 'S' }, '50']], { date: f.endDay() });
    const later = await f.paid('20', S, f.a.card);
    expect(await f.kinds()).toEqual(['only_theirs null']);
    await f.settle([[later, '20']], { date: f.endDay() });
    expect(await f.report('exceptions')).toHaveLength(1);
    await f.takeAdvice((await f.open())[0], { account_reference: 'B' });
    expect([await f.balances(), await f.differences()]).toEqual([[2000, 5000], []]);
  });

  story('are two deposits, where a file lists them under two unknown ConfirmationIDs', async (s, f) => {
    const rows = [
      [{ id: 'X5', source: 'S' }, '5'],
      [{ id: 'X6', source: 'S' }, '300'],
    ];
    const date = f.endDay();
    expect((await f.settle(rows, { date })).findings).toEqual(['only_theirs -500', 'only_theirs -30000']);
    const [first, second] = await f.open();
    await f.takeAdvice(first, { account_reference: 'A' });
    await f.takeAdvice(second, { account_reference: 'B' });
    expect([await f.balances(), await f.differences()]).toEqual([[500, 30_000], []]);
    // Their correction gives only the source reference.
    const corrected = rows.map(([, dollars]) => [{ source: 'S' }, dollars]);
    expect((await f.settle(corrected, { date, replaces: [1] })).findings).toEqual([]);
  });

  story(
    "are two deposits, where one customer's second commit comes after the first is credited",
    async (s, f) => {
      await f.lostAuth(f.a, 'XA', '100');
      await f.followAdvice();
      await f.lostAuth(f.a, 'XB', '250');
      expect(await f.offers((await f.open())[0])).toContain('credit 25000');
      await f.followAdvice();
      expect([await f.balances(), (await f.report('holds')).length]).toEqual([[35_000, 0], 2]);
    },
  );

  for (const isCredited of [true, false])
    story(
      `a line with another ConfirmationID is not advised to a refused commit's customer, ${isCredited ? 'after' : 'before'} its credit`,
      async (s, f) => {
        await f.lostAuth(f.a, 'XA', '20');
        if (isCredited) await f.takeAdvice((await f.open())[0]);
        await f.settle([[{ id: 'XB', source: 'S' }, '50']], { date: f.endDay() });
        expect(await f.kinds()).toEqual(expect.arrayContaining(['only_theirs null']));
        expect(await f.balances()).toEqual([isCredited ? 2000 : 0, 0]);
      },
    );

  story("a refused commit's line is no top-up of another customer's deposit", async (s, f) => {
    await f.paid('20', S, f.a.card);
    await f.lostAuth(f.b, 'XB', '50');
    await f.settle(
      ['20', '50'].map((dollars) => [{ source: 'S' }, dollars]),
      { date: f.endDay() },
    );
    await f.followAdvice();
    expect([await f.balances(), await f.differences()]).toEqual([[2000, 5000], []]);
  });

  story("a line stays with the deposit of its file's date", async (s, f) => {
    await f.paid('20', S, f.a.card);
    await f.settle([[{ source: 'S' }, '20']], { date: f.endDay() });
    await f.paid('20', S, f.b.card);
    await f.settle([], { date: f.endDay() });
    expect(await f.kinds()).toEqual(['only_ours B']);
  });

  story("a commit that joins two of finance's credits is answered", async (s, f) => {
    await f.settle(
      [
        [{ id: 'XA' }, '20'],
        [{ source: 'S' }, '20'],
      ],
      { date: f.endDay() },
    );
    for (const each of await f.open()) await f.resolve(each, 'credit', { account_reference: 'A' });
    expect((await f.lostAuth(f.a, 'XA', '20')).ResponseCode).toBe('00');
    expect(await f.balances()).toEqual([4000, 0]);
  });
});

onBothDatabases('a call that comes after finance', (dialect) => {
  const story = storiesOn(dialect);

  for (const row of [{ id: 'XB' }, { source: 'S' }])
    story(`tells of a credit to the wrong account, made by ${Object.keys(row)}`, async (s, f) => {
      await f.settle([[row, '50']], { date: f.endDay() });
      await f.resolve((await f.open())[0], 'credit', { account_reference: 'A' });
      for (let attempt = 0; attempt < 2; attempt++) await f.lostAuth(f.b, 'XB', '50');
      expect(await f.open()).toMatchObject([
        { kind: 'commit_for_another', detail: 'The commit named account B' },
      ]);
    });

  story('keeps its warning when a file bears it out', async (s, f) => {
    const auth = await s.auth(f.a.card);
    await f.lostAuth(f.b, auth.ConfirmationID, '20');
    await f.settle([[auth, '20']], { date: f.endDay() });
    expect((await f.open())[0].detail).toMatch(/^The commit named account B. By the files: Here it is/);
  });

  story('takes a refused commit back, in either order', async (s, f) => {
    await s.void(await f.lostAuth(f.a, 'X1', '100'));
    expect(await f.open()).toEqual([]);
    await s.void({ sent: deposit(f.a.card, { RequestID: 'second' }) });
    await f.lostAuth(f.a, 'X2', '100', { RequestID: 'second' });
    await f.followAdvice();
    expect(await f.balances()).toEqual([0, 0]);
  });

  story('has a credit reversed, when it voids the refused commit behind it', async (s, f) => {
    const commit = await s.commit(await s.auth(f.a.card), { Amount: '21' });
    await f.resolve((await f.open())[0], 'credit', { amount_cents: 2100 });
    await s.void(commit);
    await f.followAdvice();
    expect(await f.balances()).toEqual([0, 0]);
  });

  for (const order of ['commit void', 'void commit'])
    story(
      `leaves finance's credit alone, when a ${order.replace(' ', ' and its ')} are both repeated`,
      async (s, f) => {
        const calls = {
          commit: () => f.lostAuth(f.a, 'X1', '100', { RequestID: 'C' }),
          void: () => s.void({ sent: deposit(f.a.card, { RequestID: 'C', Amount: '100' }) }),
        };
        for (const name of order.split(' ')) await calls[name]();
        await f.settle([[{ id: 'X1' }, '100']], { date: f.endDay() });
        await f.resolve((await f.open())[0], 'credit', { account_reference: 'A' });
        await calls.commit();
        expect((await calls.void()).ResponseCode).toBe('00');
        expect([await f.balances(), await f.open()]).toEqual([[10_000, 0], []]);
      },
    );

  story("leaves finance's write-off alone, when a refused commit and its void are repeated", async (s, f) => {
    const commit = await f.lostAuth(f.a, 'X1', '100', { RequestID: 'C' });
    await f.resolve((await f.open())[0], 'credit');
    await s.void(commit);
    await f.resolve((await f.open())[0], 'write-off');
    await f.lostAuth(f.a, 'X1', '100', { RequestID: 'C' });
    await s.void(commit);
    expect([await f.balances(), await f.receivable()]).toEqual([[10_000, 0], 0]);
  });

  for (const order of ['commit void file', 'commit file void', 'file commit void'])
    story(`does not advise crediting a refused commit that was voided: ${order}`, async (s, f) => {
      const steps = {
        commit: () => f.lostAuth(f.a, 'X1', '100', { RequestID: 'C' }),
        void: () => s.void({ sent: deposit(f.a.card, { RequestID: 'C', Amount: '100' }) }),
        file: () => f.settle([[{ id: 'X1' }, '100']], { date: f.endDay() }),
      };
      for (const name of order.split(' ')) await steps[name]();
      const open = await f.open();
      expect(open).toMatchObject([{ kind: 'only_theirs', detail: expect.stringContaining('voided') }]);
      expect((await f.offers(open[0])).slice(0, 2)).toEqual(['dismiss 0', 'credit 10000']);

      await s.api('POST', '/v1/settlements/1/withdraw', { note: 'Sent in error' });
      expect([await f.open(), await f.balances()]).toEqual([[], [0, 0]]);
    });

  for (const order of ['commit void credit', 'commit credit void write-off'])
    story(
      `leaves what finance did alone, when it is repeated with new RequestIDs: ${order}`,
      async (s, f) => {
        const steps = {
          commit: (RequestID) => f.lostAuth(f.a, 'X1', '100', { RequestID }),
          void: (RequestID) => s.void({ sent: deposit(f.a.card, { RequestID, Amount: '100' }) }),
          async credit() {
            await f.settle([[{ id: 'X1' }, '100']], { date: f.endDay() });
            await f.resolve((await f.open())[0], 'credit', { account_reference: 'A' });
          },
          'write-off': async () => f.resolve((await f.open())[0], 'write-off'),
        };
        for (const name of order.split(' ')) await steps[name]('C');
        const receivable = await f.receivable();
        await steps.commit('C2');
        for (let attempt = 0; attempt < 2; attempt++)
          expect((await steps.void('C2')).ResponseCode).toBe('00');
        expect([await f.balances(), await f.receivable()]).toEqual([[10_000, 0], receivable]);
      },
    );

  story("is no repeat of an earlier void that named another account's commit", async (s, f) => {
    await s.void(await f.lostAuth(f.b, 'X1', '100'));
    await f.settle([[{ id: 'X1' }, '100']], { date: f.endDay() });
    await f.resolve((await f.open())[0], 'credit', { account_reference: 'A' });
    expect([await f.balances(), await f.open()]).toEqual([[10_000, 0], []]);
    await s.void(await f.lostAuth(f.a, 'X1', '100'));
    await f.followAdvice();
    expect(await f.balances()).toEqual([0, 0]);
  });

  for (const [what, payer, id, dollars, line] of [
    ['another amount under a new ConfirmationID', 'a', 'X2', '50', { id: 'X2', source: 'S' }],
    ['the same amount under a new ConfirmationID', 'a', 'X2', '20', { id: 'X2', source: 'S' }],
    ["another customer's deposit of that source and amount", 'b', 'X2', '20', { source: 'S' }],
  ])
    story(`leaves the credit of ${what} advised`, async (s, f) => {
      await s.void(await f.lostAuth(f.a, 'X1', '20'));
      await f.lostAuth(f[payer], id, dollars);
      await f.settle([[line, dollars]], { date: f.endDay() });
      await f.followAdvice();
      expect(await f.balances()).toEqual(payer === 'a' ? [dollars * 100, 0] : [0, dollars * 100]);
    });

  story('leaves another deposit of that source reference alone', async (s, f) => {
    await f.lostAuth(f.a, 'X1', '100');
    await f.followAdvice();
    await s.void(await f.lostAuth(f.a, 'X2', '20'));
    expect([await f.balances(), await f.open()]).toEqual([[10_000, 0], []]);
  });

  story('is told of, where a file lists an expired Auth that it named', async (s, f) => {
    const auth = await s.auth(f.a.card, { AuthLifeSpan: '301' });
    s.clock.advance(DAY);
    await s.void(await s.commit(auth));
    await f.settle([[auth, '20']], { date: f.endDay() });
    expect((await f.open())[0].detail).toContain('The till voided it');
  });

  for (const resolution of ['dismiss', 'write-off'])
    for (const refusal of ['unknown', 'expired'])
      story(`outlasts a ${resolution} of the commit of an ${refusal} Auth`, async (s, f) => {
        const auth = await s.auth(f.a.card, { AuthLifeSpan: '301' });
        s.clock.advance(DAY);
        const commit = await (refusal === 'expired' ? s.commit(auth) : f.lostAuth(f.a, 'X1', '20'));
        const [exception] = await f.open();
        expect((await f.resolve(exception, resolution)).resolution).toBe(resolution);
        await s.void(commit);
        const reopened = await f.reopen(exception, { undo_write_off: resolution === 'write-off' });
        expect([reopened.code, await f.open(), await f.receivable()]).toEqual(['cannot_reopen', [], 0]);
      });

  story(
    'is carried out by its retry once its commit has come, whatever notice was dismissed',
    async (s, f) => {
      const auth = await s.auth(f.a.card);
      await s.change(f.a, { status: 'closed' });
      await s.commit(auth);
      const [notice] = await f.open();
      await s.void(auth, { OriginalRequestID: 'C2' });
      await f.resolve(notice, 'dismiss');
      await s.commit(auth, { RequestID: 'C2' });
      await s.void(auth, { OriginalRequestID: 'C2' });
      expect([await f.balances(), await f.open()]).toEqual([[0, 0], []]);
    },
  );

  story("goes to finance for another's card, though its first try found nothing", async (s, f) => {
    const auth = await f.paid('20', {}, f.a.card);
    const wrong = () => s.void(auth, { OriginalRequestID: 'C2', TargetAccount: { AccountNumber: f.b.card } });
    await wrong();
    await s.commit(auth, { RequestID: 'C2' });
    await wrong();
    expect(await f.kinds()).toEqual(['void_wrong_account A']);
  });

  story('leaves the write-off of a refused commit that a file has listed', async (s, f) => {
    const commit = await f.lostAuth(f.a, 'X1', '100');
    await f.resolve((await f.open())[0], 'write-off');
    await f.settle([[{ id: 'X1' }, '100']], { date: f.endDay() });
    await s.void(commit);
    expect([await f.open(), await f.receivable()]).toEqual([[], 10_000]);
  });

  story('puts a reversal in transit, when it is the void that finance had assumed', async (s, f) => {
    const auth = await f.paid('20', {}, f.a.card);
    const date = f.endDay();
    const { file_id } = await f.settle([], { date });
    await f.resolve((await f.open())[0], 'reverse');
    await s.void(auth);
    await f.settle([[auth, '20']], { date, replaces: [file_id] });
    expect([await f.open(), await f.differences()]).toEqual([[], ['in_transit -2000']]);
  });

  story('undoes the write-off of a stranger that turns out to be its deposit', async (s, f) => {
    await f.settle([[{ source: 'S' }, '20']], { date: f.endDay() });
    await f.resolve((await f.open())[0], 'write-off');
    await f.paid('20', S, f.a.card);
    expect([await f.receivable(), await f.open()]).toEqual([2000, []]);
  });
});

onBothDatabases('a file that shares deposits with another', (dialect) => {
  const story = storiesOn(dialect);

  story('is refused where it is a small part of it, with no date', async (s, f) => {
    const rows = [];
    while (rows.length < 4) rows.push([await f.paid(), '20']);
    await f.settle(rows, { date: f.endDay() });
    const topUp = [[rows[0][0], '5']];
    await expect(f.settle(topUp)).rejects.toThrow(/many more rows. Give replaces 1/);
    expect((await f.settle(topUp, { replaces: [] })).findings).toEqual(['amount_differs -500']);
  });

  story(
    'is refused where one of the two is a single adjustment of the same date, in either order',
    async (s, f) => {
      const rows = [];
      while (rows.length < 6) rows.push([await f.paid(), '20']);
      const [date, topUp] = [f.endDay(), [[rows[0][0], '5']]];
      const { file_id } = await f.settle(topUp, { date });
      await expect(f.settle(rows, { date })).rejects.toThrow(/other amounts/);
      await f.settle(rows, { date, replaces: [file_id] });
      await expect(f.settle(topUp, { date })).rejects.toThrow(/came after it/);
    },
  );

  story('does not advise a second credit for a line that comes again with another amount', async (s, f) => {
    const auth = await f.paid('36.26');
    await f.settle([[auth, '36.26']], { date: f.endDay() });
    expect((await f.settle([[auth, '36.62']], { date: f.endDay() })).findings).toEqual([
      'listed_twice -3662',
    ]);
    expect(await f.offers((await f.open())[0])).toEqual(['dismiss 0', 'credit 3662', 'write-off -3662']);
  });

  story('is refused where it is for one of its dates', async (s, f) => {
    const [first, from] = [await f.paid(), f.endDay()];
    const [second, to] = [await f.paid(), f.endDay()];
    await f.settle(
      [
        [first, '25'],
        [second, '29'],
      ],
      { from, to },
    );
    await expect(f.settle([[second, '20']], { date: to })).rejects.toThrow(/other dates too/);
    expect(await f.open()).toHaveLength(2);
  });

  story('can take the same amount back a second time', async (s, f) => {
    const auth = await f.paid('100', {}, f.a.card);
    await f.settle([[auth, '100']], { date: f.endDay() });
    await f.settle([[auth, '-10']], { date: f.endDay() });
    await f.followAdvice();
    await f.settle([[auth, '-10']], { date: f.endDay(), replaces: [] });
    const [twice] = await f.open();
    expect(await f.offers(twice)).toEqual(['dismiss 0', 'write-off 1000', 'reverse 1000']);
    await f.resolve(twice, 'reverse');
    expect([await f.balances(), await f.differences()]).toEqual([[8000, 0], []]);
  });

  story("leaves the rest of an early file's date to the very next date's file", async (s, f) => {
    await f.settle([[await f.paid(), '20']], { date: f.today() });
    await f.paid('30');
    s.clock.advance(2 * DAY);
    await f.settle([[await f.paid(), '20']], { date: f.endDay() });
    expect(await f.differences()).toEqual(['in_transit 3000']);
  });
});

onBothDatabases('a file that may be wrong', (dialect) => {
  const story = storiesOn(dialect);

  story('draws a warning where it lists no deposit of the date that it was given', async (s, f) => {
    const rows = [[await f.paid(), '20']];
    const [date, next] = [f.endDay(), f.endDay()];
    expect((await f.settle(rows, { date: next })).warnings).toEqual([expect.stringContaining(date)]);
    expect((await f.settle(rows, { date })).warnings).toEqual([]);
  });

  story("draws a warning where a row's two identifiers name different deposits", async (s, f) => {
    const first = await f.paid('20', S, f.a.card);
    const second = await f.paid('20', { SourceAccount: { AccountReferenceNumber: 'T' } }, f.b.card);
    const settle = (...sources) =>
      f.settle(
        [first, second].map((auth, index) => [{ id: auth.ConfirmationID, source: sources[index] }, '20']),
        { dryRun: true },
      );
    expect((await settle('S', 'S')).warnings).toEqual([expect.stringMatching(/^line 3.*another deposit/)]);
    expect((await settle('S', 'unknown')).warnings).toEqual([]);
  });

  story(
    'draws none for refused commits of its date, which finance has credited under one source',
    async (s, f) => {
      const before = await f.paid();
      f.endDay();
      await f.lostAuth(f.a, 'XA', '20');
      await f.lostAuth(f.b, 'XB', '50');
      await f.followAdvice();
      const rows = [
        [before, '20'],
        [{ id: 'XA', source: 'S' }, '20'],
        [{ id: 'XB', source: 'S' }, '50'],
      ];
      expect((await f.settle(rows, { date: f.endDay() })).warnings).toEqual([]);
    },
  );
});
