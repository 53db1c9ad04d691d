// What is kept of a call's source reference, retailer and description.
import { dump } from '../../support/dump';
import { onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, useService } from '../../support/service';
import { CARD, deposit } from '../../support/wire';

const from = (AccountReferenceNumber, AccountNumber = undefined) => ({
  SourceAccount: { AccountReferenceNumber, AccountNumber },
});

onBothDatabases('a source reference', (dialect) => {
  const s = useService({ dialect });
  const [f, keyless] = [financeOf(s), () => financeOf({ ...s, vault: null })];
  beforeEach(() => s.clock.advance(DAY));

  test('is masked where it has a retired account number, and still meets its line', async () => {
    const number = '9876543210';
    const account = await s.account({ account_number: number });
    await s.change(account, { account_number: '9876500001' });
    await s.api('DELETE', `/v1/accounts/${account.reference}/numbers/3210`);
    const source = `T-${number}`;
    expect((await s.hold(await f.paid('20', from(source)))).source_reference).toMatch(/^T-\*{4}3210~/);
    await expect(keyless().settle([[{ source }, '20']])).rejects.toThrow('Set GDN_DATA_KEY');
    expect((await f.settle([[{ source }, '20']])).findings).toEqual([]);
    expect(dump(s.databaseUrl)).not.toContain(number);
  });

  test('of 22 digits is readable, and is reconciled and found without the key', async () => {
    const [source, unknown] = ['8127668885259655123456', '8127668885259655999999'];
    expect((await s.hold(await f.paid('20', from(source)))).source_reference).toBe(source);
    expect((await keyless().settle([[{ source }, '20']])).findings).toEqual([]);
    expect((await s.api('POST', '/v1/deposits', { q: source })).body.data).toHaveLength(1);

    s.clock.advance(DAY);
    await s.call('AuthCommit', deposit(CARD, { OriginalConfirmationID: 'LOST', ...from(unknown) }));
    await f.settle([[{ source: unknown }, '20']]);
    expect(await f.open()).toMatchObject([{ source_reference: unknown, theirs_cents: 2000 }]);
  });

  test.each([16, 19])("is masked where it is the last %i digits of the call's barcode", async (length) => {
    const barcode = `8303240073167${length}900000000123457`;
    const source = barcode.slice(-length);
    const first = await s.auth(CARD, { Amount: '20', ...from(source, barcode) });
    // The commit does not show the barcode.
    expect((await s.commit(first, from(source))).ResponseCode).toBe('00');
    const lines = [[{ source }, '20']];
    expect((await f.settle(lines)).findings).toEqual([]);
    expect((await s.api('POST', '/v1/deposits', { q: source })).body.data).toHaveLength(1);
    expect(dump(s.databaseUrl)).not.toContain(source);
  });

  test.each([
    [
      "the call's barcode",
      '8303240073167000000013',
      from('8303240073167000000013', '8303240073167000000013'),
    ],
    ['a card number after zeros', '5555555555554444', from('0000005555555555554444')],
    ['a card number before a counter', '5555555555554444', from('5555555555554444000017')],
    ["the call's card between other digits", CARD, from(`812${CARD}123`)],
  ])('of 22 digits is masked if it is %s, and its line needs the key', async (_, secret, fields) => {
    await f.paid('20', fields);
    const lines = [[{ source: fields.SourceAccount.AccountReferenceNumber }, '20']];
    await expect(keyless().settle(lines)).rejects.toThrow('Set GDN_DATA_KEY');
    expect((await f.settle(lines)).findings).toEqual([]);
    expect(dump(s.databaseUrl)).not.toContain(secret);
  });
});

describe('the till', () => {
  const s = useService();

  test.each([
    [{ Partner: 'Walgreens' }, 'Walgreens'],
    [{ Partner: 'Walgreens', RetailerName: 'Duane Reade' }, 'Duane Reade'],
  ])('%j names the retailer %s', async (DictionaryEntry, retailer) =>
    expect((await s.hold(await financeOf(s).paid('20', { DictionaryEntry }))).retailer).toBe(retailer),
  );

  test("keeps the Auth's and the commit's Description, masked as a note is", async () => {
    const Description = 'CVS 0042, card 5555 5555 5555 4444, SSN 123456780';
    const auth = await s.auth(CARD, { Description, DictionaryEntry: { Lane: '3' } });
    await s.commit(auth, { Description: 'Commit', DictionaryEntry: undefined });
    expect(JSON.parse((await s.hold(auth)).dictionary)).toEqual({
      Lane: '3',
      Description: 'CVS 0042, card ****4444, SSN ****6780 / Commit',
    });
  });
});
