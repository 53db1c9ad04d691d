import { randomUUID } from 'node:crypto';
import { lastIds, storedMark } from '../../../src/features/books/totals/queries';
import { gdnOn } from '../../support/cli';
import { eventually, newFile, onBothDatabases, tally } from '../../support/environment';
import { runSql } from '../../support/locks';
import { DAY, HOUR, useService, withService } from '../../support/service';
import { deposit } from '../../support/wire';

onBothDatabases('resolving', (dialect) => {
  const s = useService({ dialect, sweeper: false });
  const resolve = async ({ id }, resolution, more = {}) => {
    const { body } = await s.api('POST', `/v1/exceptions/${id}/resolution`, {
      resolution,
      note: 'Checked',
      ...more,
    });
    return body.code ?? body.status;
  };
  const settle = async (heading, name) => {
    const { findings } = JSON.parse(
      (await gdnOn(s, ['reconcile', newFile(`${heading},amount\n${name},20`), '--format', 'json'])).stdout,
    );
    return { id: findings[0]?.exception_id };
  };
  const posted = async () => (await s.balance(account)).posted_cents;
  let account;
  beforeEach(async () => {
    s.clock.advance(2 * DAY);
    account = await s.account();
  });

  test('credits a deposit once, when its refused commit and its finding are resolved at once', async () => {
    const auth = await s.auth(account.card);
    s.clock.advance(11 * HOUR);
    await s.commit(auth);
    const both = [...(await s.exceptions(account)), await settle('confirmation_id', auth.ConfirmationID)];
    expect(tally(await Promise.all(both.map((each) => resolve(each, 'credit'))))).toEqual({
      resolved: 1,
      already_resolved: 1,
    });
    expect([await posted(), (await s.commit(auth)).ResponseCode]).toEqual([2000, '01']);
  });

  test('does not let a late commit credit again', async () => {
    const auth = await s.auth(account.card);
    expect(await resolve(await settle('confirmation_id', auth.ConfirmationID), 'credit')).toBe('resolved');
    expect(await s.commit(auth)).toMatchObject({ ResponseCode: '00', Balance: '20.00' });
  });

  test('credits once a deposit whose hold we never had, under either of its names', async () => {
    const [id, source] = [randomUUID(), randomUUID()];
    const bySource = await settle('source_reference', source);
    expect(await resolve(bySource, 'credit')).toBe('account_needed');
    const lost = {
      sent: deposit(account.card, { SourceAccount: { AccountReferenceNumber: source } }),
      ConfirmationID: id,
    };
    await s.commit(lost);
    const byId = await settle('confirmation_id', id);

    // The commit has told us the account, and the second file that both names are one deposit's.
    expect([byId, await s.exceptions(account)]).toMatchObject([bySource, [bySource]]);
    expect(await resolve(bySource, 'credit')).toBe('resolved');
    expect(await resolve(byId, 'credit', { account_reference: 'sandbox-active' })).toBe('already_resolved');
    await s.commit(lost);
    expect(await posted()).toBe(2000);
    const nextFile = await gdnOn(s, [
      'reconcile',
      newFile('source_reference,amount\n'),
      '--date',
      (await s.rows('holds', { source_reference: source }).first()).business_date,
    ]);
    expect(nextFile.stdout).not.toContain('only_ours');
  });

  test('asks which amount is right when the commit and the Auth differ', async () => {
    await s.commit(await s.auth(account.card), { Amount: '25' });
    const [exception] = await s.exceptions(account);
    expect([
      await resolve(exception, 'credit'),
      await resolve(exception, 'credit', { amount_cents: 2500, account_reference: 'sandbox-active' }),
    ]).toEqual(['amount_needed', 'account_differs']);
    expect([
      await resolve(exception, 'credit', { amount_cents: 2500 }),
      await resolve(exception, 'dismiss'),
      await posted(),
    ]).toEqual(['resolved', 'already_resolved', 2500]);
  });

  test('reverses a refused void if the funds are there, and otherwise writes it off', async () => {
    const auths = [await s.auth(account.card), await s.auth(account.card)];
    for (const auth of auths) await s.commit(auth);
    await s.api(
      'POST',
      `/v1/accounts/${account.reference}/adjustments`,
      { amount_cents: -1, reason: 'Spent' },
      { 'Idempotency-Key': randomUUID() },
    );
    s.clock.advance(2 * DAY);
    for (const auth of auths) await s.void(auth);
    const [first, second] = await s.exceptions(account);

    expect([
      await resolve(first, 'reverse'),
      await resolve(second, 'reverse'),
      await resolve(second, 'write-off'),
    ]).toEqual(['resolved', 'insufficient_funds', 'resolved']);
    expect(
      await s
        .rows('entries', { confirmation_id: auths[1].ConfirmationID, kind: 'write_off' })
        .orderBy('line'),
    ).toMatchObject([
      { ledger_account: 'write_offs', debit_cents: 2000 },
      { ledger_account: 'green_dot_receivable', credit_cents: 2000 },
    ]);
    expect(await posted()).toBe(1999);
  });

  test('by command needs a note, and is audited', async () => {
    await s.commit({ sent: deposit(account.card), ConfirmationID: randomUUID() });
    const [{ id }] = await s.exceptions(account);
    expect((await gdnOn(s, `exceptions resolve ${id} dismiss`)).code).toBe(2);
    expect((await gdnOn(s, `exceptions resolve ${id} reverse --note x`)).code).toBe(1);
    expect((await gdnOn(s, `exceptions resolve ${id} dismiss --note Test --actor pat`)).stdout).toMatch(
      /status +resolved[\s\S]*resolved_by +pat/,
    );
    expect(await s.rows('report_audit', { actor: 'pat' })).toMatchObject([
      { action: 'exception.resolve', subject: String(id) },
    ]);
    expect(
      JSON.parse((await gdnOn(s, 'exceptions list --format json')).stdout).map((row) => row.id),
    ).not.toContain(id);
  });
});

onBothDatabases('a ledger that is altered by hand', (dialect) => {
  const unguard =
    dialect === 'sqlite'
      ? 'drop trigger entries_no_update; drop trigger entries_no_delete'
      : 'drop trigger entries_append_only on entries';

  test('is refused by the schema where it can be, and named by gdn verify where it cannot', () =>
    withService({ dialect }, async (s) => {
      const [committed, held, voided] = [await s.auth(), await s.auth(), await s.auth()];
      await s.commit(committed);
      await s.void(voided);
      const sql = (...statements) => runSql(s.databaseUrl, ...statements);
      const again = `insert into entries (posting_id, line, kind, ledger_account, debit_cents, credit_cents, posted_at, business_date)
        select posting_id, line, kind, ledger_account, debit_cents, credit_cents, posted_at, business_date from entries`;
      for (const refused of [
        'update entries set memo = null',
        'delete from entries',
        'delete from audit',
        again,
        'update accounts set posted_cents = -1',
        `update holds set state = 'committed'`,
      ]) {
        await expect(sql(refused)).rejects.toMatchObject({
          message: expect.stringMatching(/append-only|unique|check constraint/i),
        });
      }

      // An entry that the service added to its totals while altered would leave them wrong for good.
      await eventually(async () =>
        expect(await storedMark(s.database.knex)).toEqual(await lastIds(s.database.knex)),
      );
      await sql(unguard);
      const of = (auth) => `where confirmation_id = '${auth.ConfirmationID}'`;
      const changes = [
        [
          'accounts',
          'posted_cents',
          '+ 1',
          '- 1',
          `where reference = 'sandbox-active'`,
          'account sandbox-active: posted_cents is 2001',
        ],
        [
          'accounts',
          'daily_cents',
          '+ 1',
          '- 1',
          `where reference = 'sandbox-active'`,
          'account sandbox-active: daily_cents',
        ],
        ['entries', 'debit_cents', '* 2', '/ 2', '', `posting deposit:${committed.ConfirmationID}`],
        [
          'entries',
          'ledger_account',
          `|| '_'`,
          null,
          'where line = 1',
          `of deposit:${committed.ConfirmationID}`,
        ],
        ['holds', 'credited_cents', '+ 1', '- 1', of(committed), `hold ${committed.ConfirmationID}`],
        ['holds', 'amount_cents', '+ 1', '- 1', of(held), `hold ${held.ConfirmationID}`],
        ['holds', 'amount_cents', '+ 1', '- 1', of(voided), `hold ${voided.ConfirmationID}`],
      ];
      for (const [table, column, change, undo, where, named] of changes) {
        await sql(`update ${table} set ${column} = ${column} ${change} ${where}`);
        expect((await s.problems()).join('\n')).toContain(named);
        await sql(
          `update ${table} set ${column} = ${undo ? `${column} ${undo}` : `rtrim(${column}, '_')`} ${where}`,
        );
      }

      await sql(`update holds set state = 'held' ${of(voided)}`);
      expect(await gdnOn(s, 'verify')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining(`hold ${voided.ConfirmationID}: Green Dot was told voided`),
      });
      await sql(`update holds set state = 'voided' ${of(voided)}`);
      expect((await gdnOn(s, 'verify')).code).toBe(0);
    }));
});
