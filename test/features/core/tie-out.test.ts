import { readFileSync } from 'node:fs';
import { gdnOn } from '../../support/cli';
import { coreFile, PostingsCore } from '../../support/core';
import { eventually, newFile, onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, withService } from '../../support/service';

const DATE = '2026-03-02';

onBothDatabases('the tie-out', (dialect) => {
  const story = (title, work) =>
    test(title, () =>
      withService({ dialect }, async (s) => {
        const [f, core] = [financeOf(s), new PostingsCore()];
        const send = (path, query) =>
          s.api('POST', `/v1/core/reconciliations?${query}`, readFileSync(path, 'utf8'));
        const tie = async (rows, date = DATE, more = '') =>
          (await send(coreFile(rows), `date=${date}${more}`)).body;
        const kinds = async () =>
          (await f.open()).map((each) => `${each.kind} ${each.difference_cents}`).sort();
        await work({ s, f, core, tie, send, kinds });
      }),
    );

  story(
    'every movement has one id, in the events and in the report, and the report ties out',
    async ({ s, f, core, send }) => {
      const [more, voided] = [await f.paid('20'), await s.auth()];
      await s.void(await s.commit(voided));
      await s.auth('4000000000000000');
      await f.settle([[more, '25']]);
      await f.takeAdvice((await f.open())[0]);
      await core.takeFrom(s);

      const postings = await f.report('postings');
      expect(core.rows().map((row) => [row.postingId, row.cents])).toEqual(
        postings.map((row) => [row.posting_id, row.amount_cents]),
      );
      expect(postings.map((row) => row.amount_cents)).toEqual([2000, 2000, -2000, 500]);
      expect(await f.report('postings?account=sandbox-active')).toEqual(postings);
      const events = (await s.api('GET', '/v1/events')).body.data.filter(({ type }) =>
        /pended|declined/.test(type),
      );
      expect(events.map(({ data }) => data[0].payload.posting)).toEqual([null, null, null]);
      const { stdout } = await gdnOn(s, 'report postings --format csv');
      expect((await send(newFile(stdout), `date=${DATE}`)).body.summary).toMatchObject({
        rows: 4,
        agreed: 4,
        finding_count: 0,
        ledger_cents: 2500,
      });
    },
  );

  story(
    'what the core lacks is sent again, and opens again until a file has it',
    async ({ s, f, core, tie, kinds }) => {
      await f.paid('20');
      expect((await tie([], DATE, '&dry_run=true')).findings).toMatchObject([
        { kind: 'not_in_core', status: 'not recorded' },
      ]);
      expect([await kinds(), await f.report('core-files')]).toEqual([[], []]);
      await tie([]);
      expect(await f.offers((await f.open())[0])).toEqual(['resend 2000', 'dismiss 0']);
      await s.database.write(({ knex }) => knex('events').delete());
      await f.takeAdvice((await f.open())[0]);
      await core.takeFrom(s);
      expect([core.centsOf(), await kinds(), await f.posted()]).toEqual([2000, [], 2000]);

      await tie([]);
      expect(await kinds()).toEqual(['not_in_core 2000']);
      s.clock.advance(DAY);
      expect((await tie(core.rows(), '2026-03-03')).summary).toMatchObject({
        cleared_count: 1,
        finding_count: 0,
      });
    },
  );

  story(
    'another amount, another account and a second taking are for the core to correct',
    async ({ s, f, core, tie, kinds }) => {
      for (const dollars of ['10', '20', '30', '40']) await f.paid(dollars);
      await core.takeFrom(s);
      const [a, b, c, d] = core.rows();
      const wrong = [
        { ...a, cents: 1100 },
        { ...b, account: 'other' },
        c,
        c,
        d,
        { ...d, postingId: 'own-7' },
      ];
      await tie(wrong);
      expect(await kinds()).toEqual([
        'core_differs -100',
        'core_differs -3000',
        'core_differs -4000',
        'core_differs 2000',
      ]);
      const [first] = await f.open();
      expect([await f.offers(first), (await f.resolve(first, 'credit')).code]).toEqual([
        ['dismiss 0'],
        'not_offered',
      ]);
      await f.resolve(first, 'dismiss');
      expect((await tie(wrong.toReversed())).summary).toMatchObject({ finding_count: 4, open_count: 3 });
      expect((await f.reopen(first)).status).toBe('open');
      expect((await tie(core.rows())).summary).toMatchObject({ cleared_count: 4, finding_count: 0 });

      s.clock.advance(DAY);
      await tie([a], '2026-03-03');
      expect(await kinds()).toEqual(['core_differs -1000']);
    },
  );

  story(
    'what only the core has is booked under its id, and a large one waits for a second person',
    async ({ s, f, core, tie, kinds }) => {
      const row = { postingId: 'own-1', id: 'LOST1', account: 'sandbox-active', cents: 500 };
      const large = { ...row, postingId: 'own-2', id: 'LOST2', cents: 200_000 };
      await tie([row, large, { ...row, postingId: 'own-3', id: 'LOST3', account: 'nobody' }]);
      const [small, waiting, unknown] = await f.open();
      expect((await f.resolve(small, 'book', { amount_cents: 100 })).code).toBe('not_offered');
      expect([(await f.takeAdvice(small)).resolution, (await f.takeAdvice(unknown)).code]).toEqual([
        'book',
        'no_such_account',
      ]);
      await f.takeAdvice(waiting);
      await core.takeFrom(s);
      expect([core.rows().map((each) => each.postingId), await f.posted()]).toEqual([['own-1'], 500]);

      const [{ id }] = await s.rows('approvals');
      await s.service.perform(
        { name: 'bob', permissions: ['approve'] },
        { type: 'approval.approve', approval_id: id, note: 'Seen' },
      );
      expect((await tie([row, large])).summary).toMatchObject({ finding_count: 0, ledger_cents: 200_500 });
      expect([await kinds(), await f.differences()]).toEqual([[], ['in_transit 200000', 'in_transit 500']]);
    },
  );

  story(
    'a lost deposit may be booked after its top-up, and a void finds it before or after',
    async ({ s, f, tie, kinds }) => {
      const lost = (id, step, cents) => ({
        postingId: `deposit${step}:${id}:${cents}`,
        id,
        account: 'sandbox-active',
        cents,
        source: `of-${id}`,
      });
      const voidOf = (id) =>
        s.call('AuthVoid', {
          OriginalRequestID: `unknown-${id}`,
          SourceAccount: { AccountReferenceNumber: `of-${id}` },
        });
      const book = async (rows, date) => {
        await tie(rows, date);
        for (const each of await f.open()) if (each.kind === 'only_in_core') await f.takeAdvice(each);
      };
      s.clock.advance(DAY);
      await voidOf('EARLY');
      await book([lost('MORE', '.1', 500), lost('EARLY', '', 700), lost('LATE', '', 900)], '2026-03-03');
      await book([lost('MORE', '', 2000)], DATE);
      expect(await f.posted()).toBe(3400);
      await voidOf('LATE');
      expect([await f.posted(), (await kinds()).filter((kind) => kind.includes('core'))]).toEqual([2500, []]);
    },
  );

  story(
    'an exception closes by itself when a retried commit makes its posting',
    async ({ s, tie, kinds }) => {
      const auth = await s.auth();
      await tie([
        {
          postingId: `deposit:${auth.ConfirmationID}:2000`,
          id: auth.ConfirmationID,
          account: 'sandbox-active',
          cents: 2000,
        },
      ]);
      expect(await kinds()).toEqual(['only_in_core -2000']);
      await s.commit(auth);
      await eventually(async () => expect(await kinds()).toEqual([]));
    },
  );

  story('a bad file is refused whole, with its cause', async ({ s, f, core, tie, send }) => {
    for (const dollars of ['10', '20']) await f.paid(dollars);
    await core.takeFrom(s);
    const [a, b] = core.rows();
    const refusal = async (answer) => JSON.stringify(await answer);
    expect(await refusal(tie([a, { ...b, account: '' }]))).toContain('line 3, column account_reference');
    const { card } = await s.account({ account_number: '1234567890123' });
    for (const field of ['account', 'source', 'id', 'postingId'])
      for (const number of ['4111111111111111', card])
        expect(await refusal(tie([a, { ...b, postingId: 'own', [field]: number }]))).toContain(
          'looks like a card number',
        );
    expect(await refusal(tie([a, b].map((row) => ({ ...row, cents: row.cents * 100 }))))).toContain(
      'give dollars',
    );
    expect(await refusal(tie([a], '2026-03-03'))).toContain('is in the future');
    expect(
      await refusal(send(newFile('posting_id,confirmation_id,amount\nx,y,1'), `date=${DATE}`)),
    ).toContain('no column account_reference');
    expect([await s.rows('core_files'), await s.rows('core_lines'), await f.open()]).toEqual([[], [], []]);
    await tie([a, b]);
    s.clock.advance(DAY);
    expect(await refusal(tie([a, b], '2026-03-03'))).toContain('export one date at a time');
  });

  story('once it is in use, the overview and the close ask for every date', async ({ s, f, core, tie }) => {
    const check = async (date) =>
      (await s.api('POST', '/v1/closes', { date, dry_run: true })).body.checks.find(
        ({ name }) => name === 'core_tied',
      );
    const overview = async () =>
      (await fetch(s.adminUrl, { headers: { Authorization: 'Bearer sandbox' } })).text();
    s.clock.advance(DAY);
    expect([await check(DATE), await overview()]).toEqual([
      undefined,
      expect.not.stringContaining('your core'),
    ]);
    await tie([], '2026-03-03');
    s.clock.advance(1000);
    await f.paid();
    s.clock.advance(2 * DAY);
    expect((await check('2026-03-04')).detail).toContain('2 dates: 2026-03-03, 2026-03-04');
    expect(await overview()).toContain('for 2 days, the first 2026-03-03');
    await core.takeFrom(s);
    for (const date of ['2026-03-03', '2026-03-04']) await tie(core.rows(date), date);
    expect([(await check('2026-03-04')).passed, await overview()]).toEqual([
      true,
      expect.stringContaining('tied out for every day'),
    ]);
  });
});
