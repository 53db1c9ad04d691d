import { gdnOn } from '../../support/cli';
import { onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { HOUR, withService } from '../../support/service';

onBothDatabases('many exceptions at once', (dialect) => {
  /** Commits that came too late. */
  const story = (title, amounts, work) =>
    test(title, () =>
      withService({ dialect }, async (s) => {
        const auths = [];
        for (const Amount of amounts) auths.push(await s.auth(undefined, { Amount }));
        s.clock.advance(11 * HOUR);
        for (const auth of auths) await s.commit(auth);
        const advise = async (more = {}) =>
          (
            await s.api('POST', '/v1/exceptions/resolutions', {
              kind: 'commit_after_expiry',
              note: 'Outage',
              ...more,
            })
          ).body;
        await work({ s, f: financeOf(s), auths, advise });
      }),
    );

  story('a dry run writes nothing, and one step then credits each', ['10', '20', '30'], async ({ s, f }) => {
    const command = 'exceptions resolve --advised --kind commit_after_expiry';
    const audited = (await s.rows('audit')).length;
    expect((await gdnOn(s, `${command} --dry-run`)).stdout).toContain(
      '3 exceptions would be resolved, for $60.00',
    );
    expect([await f.posted(), (await s.rows('audit')).length, (await gdnOn(s, command)).code]).toEqual([
      0,
      audited,
      2,
    ]);
    expect((await gdnOn(s, `${command} --note Outage --date 2026-01-01`)).stdout).toContain(
      '0 exceptions resolved',
    );
    expect((await gdnOn(s, `${command} --note Outage`)).code).toBe(0);
    expect([await f.posted(), await s.rows('exceptions').pluck('note')]).toEqual([
      6000,
      ['Outage', 'Outage', 'Outage'],
    ]);
  });

  story(
    'one that has changed since the dry run is left out, and named',
    ['10', '20'],
    async ({ s, f, auths, advise }) => {
      const { seen } = await advise({ dry_run: true });
      await s.void(auths[0]);
      expect([(await advise({ seen })).left_out.map((each) => each.exception_id), await f.posted()]).toEqual([
        [1],
        2000,
      ]);
    },
  );

  story(
    'their total waits for one approval, which leaves out what has changed',
    ['400', '400', '400'],
    async ({ s, f, auths, advise }) => {
      const { approval_id } = await advise();
      expect([
        (await advise()).approval_id,
        await s.rows('approvals').pluck('amount_cents'),
        await f.posted(),
      ]).toEqual([approval_id, [120_000], 0]);
      await s.void(auths[1]);
      const approve = () =>
        s.service.perform(
          { name: 'bob', permissions: ['approve'] },
          { type: 'approval.approve', approval_id, note: 'Seen' },
        );
      const outcomes = await Promise.allSettled([approve(), approve()]);
      expect(outcomes.flatMap((each) => each.value ?? [])).toMatchObject([
        {
          status: 'approved',
          amount_cents: 80_000,
          note: 'Seen',
          story: expect.stringMatching(/^2 of 3 .* Left out: 2 /),
        },
      ]);
      expect([
        await f.posted(),
        await s.rows('audit', { action: 'exception.resolve' }).pluck('approved_by'),
      ]).toEqual([80_000, ['bob', 'bob']]);
    },
  );

  story(
    'a request of which nothing is left ends as rejected',
    ['600', '600'],
    async ({ s, auths, advise }) => {
      const { approval_id } = await advise();
      for (const auth of auths) await s.void(auth);
      const approve = { type: 'approval.approve', approval_id, note: 'Seen' };
      expect(await s.service.perform({ name: 'bob', permissions: ['approve'] }, approve)).toMatchObject({
        status: 'rejected',
        amount_cents: 0,
      });
    },
  );

  story('an approval counts only what it resolved itself', ['600', '600'], async ({ s, f, advise }) => {
    const { approval_id } = await advise();
    await f.resolve({ id: 1 }, 'dismiss', { note: 'Outage' });
    const approve = { type: 'approval.approve', approval_id, note: 'Seen' };
    expect([
      await s.service.perform({ name: 'bob', permissions: ['approve'] }, approve),
      await f.posted(),
    ]).toMatchObject([
      { status: 'approved', amount_cents: 60_000, story: expect.stringMatching(/^1 of 2 /) },
      60_000,
    ]);
  });

  story('a dismissal counts for the difference that it accepts', [], async ({ f, advise }) => {
    const [listed] = [await f.paid('5'), await f.paid('30')];
    await f.settle([[listed, '5']], { date: f.today() });
    expect(await advise({ kind: 'only_ours', dry_run: true })).toMatchObject({
      resolved: [{ resolution: 'dismiss', amount_cents: 3000 }],
      total_cents: 3000,
    });
  });

  story('a reversal that would charge the core is left out', [], async ({ s, f, advise }) => {
    const paid = await f.paid('30');
    await f.sweep(3000);
    await f.settle([[paid, '20']], { date: f.today() });
    expect(await advise({ kind: 'amount_differs' })).toMatchObject({
      resolved: [],
      left_out: [{ reason: expect.stringContaining('your core would be charged') }],
    });
    expect(await s.rows('entries', { kind: 'reversal' })).toEqual([]);
  });

  story('a rejected request moves nothing', ['600', '600'], async ({ s, f, advise }) => {
    const { approval_id } = await advise();
    const decide = (verb) =>
      s.service.perform(
        { name: 'bob', permissions: ['approve'] },
        { type: `approval.${verb}`, approval_id, note: 'No' },
      );
    await decide('reject');
    await expect(decide('approve')).rejects.toThrow('already rejected');
    expect(await f.posted()).toBe(0);
  });
});
