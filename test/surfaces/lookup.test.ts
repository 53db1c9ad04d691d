import { indexStoredNames } from '../../src/store/secrets/name-index';
import { useBrowser } from '../support/browser';
import { describeWith, onBothDatabases } from '../support/environment';
import { DAY, HOUR, MINUTE, useService } from '../support/service';

/** $200 is credited, and then $200 more is declined by a daily limit of $300. */
async function declined(s, fields = {}) {
  const ProgramNumber = await s.program({ daily_amount_cents: 30_000 });
  const account = await s.account({ program_number: ProgramNumber, ...fields });
  const auth = await s.auth(account.card, { Amount: '200', ProgramNumber });
  await s.commit(auth);
  s.clock.advance(MINUTE);
  await s.auth(account.card, { Amount: '200', ProgramNumber });
  return { ...account, auth };
}
const WHY =
  'A deposit of $200.00 was declined because it would have gone over the daily limit, counting earlier deposits. The limit was $300.00, with $200.00 already used.';

onBothDatabases('search', (dialect) => {
  const s = useService({ dialect });
  const found = async (q) => (await s.api('POST', '/v1/deposits', { q })).body;
  const summaries = async (q) => (await found(q)).data.map((story) => story.summary);

  test('finds a decline beside the earlier deposit, by whatever the customer knows', async () => {
    const { card, reference } = await declined(s, {
      first_name: 'José',
      last_name: "O'Neil",
      customer_reference: 'Cu-77.a',
    });
    for (const q of [
      card,
      `****${card.slice(-4)}`,
      reference.toUpperCase(),
      'cu 77A',
      'jose oneil',
      'O’Neil, José',
      'ONEIL',
    ])
      expect([q, await summaries(q)]).toEqual([
        q,
        ['The $200.00 was credited to the account.', `${WHY} Nothing was held or credited here.`],
      ]);
    expect(JSON.stringify(await s.rows('account_names'))).not.toMatch(/oneil/i);
    expect(await found('-')).toEqual({ data: [], accounts: [] });
  });

  test('finds codes in another case and punctuation, and the decline of an unknown card', async () => {
    const auth = await s.auth((await s.account()).card, { RequestID: 'Till-7/aB' });
    for (const q of ['till 7 ab', auth.ConfirmationID.toLowerCase().replace(/..../g, '$&.')])
      expect((await found(q)).data).toMatchObject([{ hold: { confirmation_id: auth.ConfirmationID } }]);
    await s.auth('4000056655665556');
    for (const q of ['4000 0566 5566 5556', '5556'])
      expect(await summaries(q)).toEqual([
        expect.stringContaining('no account in the program had that number'),
      ]);
  });

  test('finds an exception without a hold by its card', async () => {
    const { card } = await s.account();
    const other = await s.account({ status: 'blocked' });
    await s.commit({ ...(await s.auth(other.card)), ConfirmationID: 'NEVERISSUED' });
    expect((await summaries(other.card)).join()).toContain('finance has yet to resolve exception');
    expect(await summaries(card)).toEqual([]);
  });

  test('follows a change of name, and indexes the accounts of an earlier release', async () => {
    const account = await s.account({ last_name: 'Before' });
    await s.change(account, { last_name: 'After' });
    expect((await found('Before')).accounts).toEqual([]);
    expect((await found('After')).accounts).toHaveLength(1);
    await s.database.write(async ({ knex }) => {
      await knex('account_names').where('account_reference', account.reference).delete();
      await knex('keyed_steps').insert({ name: 'names' });
    });
    await indexStoredNames(s.database, s.vault);
    expect((await found('ada after')).accounts).toMatchObject([{ account_reference: account.reference }]);
    expect(await s.rows('keyed_steps')).toEqual([]);
  });
});

describeWith(['chromium'], 'looking up in the console', () => {
  const visit = useBrowser();

  onBothDatabases('a declined customer', (dialect) => {
    const s = useService({ dialect });

    test('leads to the deposit and back, and to the account, with no card number in an address', async () => {
      const { card, reference, auth } = await declined(s);
      const page = await visit(s.adminUrl, 'compliance', { viewport: { width: 390, height: 800 } });
      await page.open('/search');
      await page.getByRole('searchbox').fill(card);
      await page.follow('Search');
      const [results, address] = [await page.main(), page.url()];
      expect(results).toContain(WHY);
      expect(address + s.logText()).not.toContain(card);
      expect(await page.faults()).toEqual([]);

      await page.open(`/accounts/${reference}`);
      expect(await page.main()).toMatch(
        /Ada Example[\s\S]*\$200\.00 of \$300\.00[\s\S]*was declined[\s\S]*Account: add/,
      );
      expect(await page.getByRole('button', { name: 'Block account' }).count()).toBe(1);
      expect(await page.faults()).toEqual([]);
      await page.follow(auth.ConfirmationID, 'link');
      expect(await page.main()).toContain('The $200.00 was credited to the account.');
      await page.goBack();
      await page.goBack();
      expect(await page.main()).toBe(results);

      s.clock.advance(HOUR);
      expect((await page.goto(address)).status()).toBe(410);
      s.clock.advance(DAY);
      const reader = await visit(s.adminUrl, 'support');
      await reader.open(`/accounts/${reference}`);
      expect(await reader.main()).toContain('$0.00 of $300.00');
      expect(await reader.main()).not.toContain('Block account');
      expect((await reader.open('/accounts/nobody')).status()).toBe(404);
    });
  });
});
