import fc from 'fast-check';
import { PERMISSIONS } from '../../../src';
import { paymentProblems } from '../../../src/features/remittances/verify-payments';
import { PayableFiles } from '../../../src/ledger/payments/files';
import { tallyOf } from '../../../src/ledger/payments/shares';
import { SEED, small } from '../../simulation/random';
import { gdnOn } from '../../support/cli';
import { newFile, onBothDatabases, tally, times } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { settledLedger } from '../../support/fixtures';
import { runSql } from '../../support/locks';
import { testClock, withService } from '../../support/service';

const [ada, bob] = ['ada', 'bob'].map((name) => ({ name, permissions: PERMISSIONS }));
let serial = 0;

function deskOf(s) {
  const act = (type, fields, who = ada) => s.service.perform(who, { type, ...fields });
  const report = financeOf(s).report;
  return {
    act,
    report,
    sheet: (cents, fee = 0) =>
      newFile(
        `source_reference,amount,fee\nrow-${++serial},${(cents / 100).toFixed(2)},${(fee / 100).toFixed(2)}`,
      ),
    async file(day, cents, fee = 0, more = {}) {
      const date = `2026-03-${String(day).padStart(2, '0')}`;
      await act('settlement.reconcile', { path: this.sheet(cents, fee), date, replaces: [], ...more });
      return (await s.rows('settlement_files').orderBy('id', 'desc').first()).id;
    },
    pay: (reference, amount_cents, more = {}) =>
      act('remittance.record', { reference, amount_cents, ...more }),
    match: (reference, file_ids) => act('remittance.match', { reference, file_ids }),
    withdraw: (file_id) => act('settlement.withdraw', { file_id, note: 'Wrong file' }),
    files: async () =>
      (await report('settlement-files')).flatMap((row) =>
        row.payment ? `${row.payment} ${row.outstanding_cents}` : [],
      ),
    payments: async () =>
      Object.fromEntries(
        (await report('remittances')).map((row) => [row.reference, `${row.status} ${row.file_ids ?? '-'}`]),
      ),
    async expectTied() {
      const sum = async (name, column) =>
        (await report(`${name}?limit=1000`)).reduce((total, row) => total + row[column], 0);
      expect(
        (await sum('settlement-files', 'outstanding_cents')) - (await sum('remittances', 'unmatched_cents')),
      ).toBe((await financeOf(s).proof()).unpaid);
      expect(await s.database.snapshot(paymentProblems)).toEqual([]);
    },
  };
}

onBothDatabases('payments', (dialect) => {
  const atDesk = (work, options = {}) =>
    withService({ dialect, clock: testClock('2026-03-25T18:00:00Z'), ...options }, async (s) => {
      const desk = deskOf(s);
      await work(desk, s);
      await desk.expectTied();
    });

  test('are matched by their amount, before or after fees, to a file or a run, and never by a guess', () =>
    atDesk(async (d) => {
      for (const [index, cents] of [1000, 2300, 4700, 9500, 19_100, 38_300].entries())
        await d.file(index + 1, cents, 10);
      expect(await d.pay('apart', 1000 + 4700)).toMatchObject({ status: 'unmatched', unmatched_cents: 5700 });
      await d.match('apart', []);
      await d.pay('run', 3280, { fee_cents: 20 });
      expect(await d.pay('other-fee', 4675, { fee_cents: 25 })).toMatchObject({ fee_difference_cents: 15 });
      expect(await d.pay('no-fee-given', 9490)).toMatchObject({ fee_cents: 10, status: 'matched' });
      await d.pay('gross', 19_100);
      expect(await d.files()).toEqual([
        'paid 0',
        'paid 0',
        'fee_differs 0',
        'paid 0',
        'fee_differs 0',
        'unpaid 38300',
      ]);
      expect(await d.pay('gross-and-fee', 38_300, { fee_cents: 10 })).toMatchObject({ status: 'overpaid' });

      const twins = [await d.file(10, 777), await d.file(11, 777)];
      await d.pay('one', 777);
      await d.pay('two', 777);
      expect(await d.payments()).toMatchObject({
        run: 'matched 1 2',
        one: 'unmatched -',
        two: 'unmatched -',
      });
      await d.match('one', [twins[1]]);
      expect(await d.payments()).toMatchObject({ one: 'matched 8', two: 'matched 7', apart: 'unmatched -' });
    }));

  test('book the stated fee of a file that a rematch leaves', () =>
    atDesk(async (d) => {
      await d.file(1, 30_000, 300);
      await d.file(2, 30_000, 200);
      await d.pay('first', 29_700, { file_ids: [2] });
      await d.pay('second', 29_800, { file_ids: [2] });
      await d.match('first', [1]);
      expect(await d.files()).toEqual(['paid 0', 'paid 0']);
    }));

  test("book the files' stated fees where exactly those are missing, whichever comes first", () =>
    atDesk(async (d) => {
      const fees = async () =>
        (await d.report('trial-balance')).find((row) => row.ledger_account === 'fees').balance_cents;
      await d.file(1, 1000, 10);
      await d.file(2, 1000, 30);
      expect(await d.pay('after', 990)).toMatchObject({ fee_cents: 10, file_ids: [1], status: 'matched' });
      await d.pay('before', 4980);
      await d.file(3, 5000, 20);
      await d.pay('twin', 6960, { file_ids: [2] });
      await d.file(4, 7000, 40);
      expect(await d.match('twin', [4])).toMatchObject({ status: 'matched' });
      for (const [reference, cents, fee_cents] of [
        ['after', 990, 10],
        ['before', 4980, 20],
      ])
        for (const more of [{}, { fee_cents }])
          expect(await d.pay(reference, cents, more)).toMatchObject({ recorded: false, status: 'matched' });
      await expect(d.pay('before', 4980, { fee_cents: 21 })).rejects.toThrow('on record');
      expect([await d.files(), await fees()]).toEqual([['paid 0', 'unpaid 1000', 'paid 0', 'paid 0'], 70]);

      // A file with no column of fees.
      await d.pay('short', 8950, { file_ids: [await d.file(5, 9000)] });
      expect(await d.pay('short', 8950, { fee_cents: 50 })).toMatchObject({
        recorded: true,
        files_outstanding_cents: 0,
      });
      expect(await fees()).toBe(120);
    }));

  test('are refused with a date before any deposit or file, or a fee out of all proportion', () =>
    atDesk(
      async (d) => {
        await d.file(2, 100_000, 900);
        await expect(d.pay('old', 1000, { date: '2016-03-02' })).rejects.toThrow('is before 2026-03-02');
        await expect(d.pay('back', 1000, { fee_cents: -50_000 })).rejects.toThrow(
          'more than the $0.00 of fees',
        );
        await expect(d.pay('swapped', 900, { fee_cents: 99_100 })).rejects.toThrow(
          'over half of the payment',
        );
        expect(await d.report('entries')).toEqual([]);
        await d.pay('large', 9_000_000, { fee_cents: 60_000, date: '2026-03-02' });
        await expect(d.pay('back', 1000, { fee_cents: -50_000 })).rejects.toThrow(
          'more than the payment brings',
        );
        await d.pay('undo', -9_000_000, { fee_cents: -60_000 });
        expect(await d.pay('fee alone', 0, { fee_cents: 900 })).toMatchObject({ recorded: true });
      },
      { settings: { GDN_APPROVAL_ABOVE: '1000000' } },
    ));

  test('wait for their file, follow its correction, and are let go when it is withdrawn', () =>
    atDesk(async (d, s) => {
      s.clock.set('2026-03-01T18:00:00Z');
      await d.pay('too-early', 5000);
      s.clock.set('2026-03-25T18:00:00Z');
      await d.pay('first', 5000);
      const id = await d.file(2, 5000);
      await d.file(3, 5000);
      expect(await d.payments()).toEqual({ 'too-early': 'unmatched -', first: 'matched 1' });
      const path = d.sheet(5600);
      const correction = await d.file(2, 0, 0, { path, replaces: [id] });
      expect(await d.files()).toEqual(['unpaid 5000', 'short 600']);
      await d.match('first', [id, 2]);
      await d.pay('rest', 5600, { file_ids: [2, correction] });
      await d.withdraw(correction);
      expect([await d.files(), await d.payments()]).toMatchObject([['paid 0'], { rest: 'partly_matched 2' }]);
      await expect(d.pay('late', 1, { file_ids: [correction] })).rejects.toThrow('no longer counts');
      expect(await d.pay('rest', 5600, { file_ids: [correction, 2] })).toMatchObject({ recorded: false });
      await d.file(2, 0, 0, { path });
      expect(await d.files()).toEqual(['paid 0', 'paid 0']);
    }));

  test('show a short payment, its top-up, an overpayment, and what takes one back', () =>
    atDesk(async (d) => {
      const file_ids = [await d.file(1, 1000), await d.file(2, 2500), await d.file(3, -200)];
      expect(await d.pay('short', 3000, { file_ids })).toMatchObject({ files_outstanding_cents: 300 });
      expect(await d.files()).toEqual(['paid 0', 'short 300', 'paid 0']);
      expect(await d.pay('top-up', 300)).toMatchObject({ status: 'matched', file_ids: [2] });
      const id = await d.file(4, 7000);
      expect(await d.pay('over', 7450, { file_ids: [id] })).toMatchObject({ status: 'overpaid' });
      expect(await d.pay('refund', -450)).toMatchObject({ status: 'matched', file_ids: [id] });
      await d.file(5, 8800);
      await d.pay('mistake', 8800);
      await d.pay('undo', -8800);
      expect(await d.files()).toEqual([...times(4, () => 'paid 0'), 'unpaid 8800']);
      expect(await d.pay('right', 8800)).toMatchObject({ status: 'matched', file_ids: [5] });
    }));

  test('leave no file overpaid beside one that they could pay, and count for nothing once taken back', () =>
    atDesk(async (d) => {
      for (const [index, cents] of [1000, 2300, 4700, 9500].entries()) await d.file(index + 1, cents);
      await d.pay('short', 7700, { file_ids: [1, 2, 3] });
      expect(await d.pay('made-up', 9800)).toMatchObject({ file_ids: [3, 4] });
      expect(await d.files()).toEqual(times(4, () => 'paid 0'));

      const file_ids = [await d.file(5, 1100), await d.file(6, 2400)];
      await d.pay('wrong', 3450, { fee_cents: 50 });
      expect(await d.pay('back', -3450, { fee_cents: -50 })).toMatchObject({ file_ids });
      await d.pay('second', 2400, { file_ids: file_ids.slice(1) });
      expect((await d.files()).slice(4)).toEqual(['unpaid 1100', 'paid 0']);
    }));

  test('are recorded once, and a match is corrected without moving money, also on a closed date', () =>
    atDesk(async (d, s) => {
      for (const day of [1, 2, 3]) await d.file(day, 1000);
      const post = async (file_ids) =>
        (
          await s.api('POST', '/v1/remittances', {
            reference: 'A/1',
            amount_cents: 1000,
            date: '2026-03-04',
            file_ids,
          })
        ).status;
      expect([await post([9]), await post([1]), await post([1, 1]), await post(), await post([2])]).toEqual([
        422, 201, 200, 200, 422,
      ]);
      await d.act('books.close', { date: '2026-03-10', accept_open: true, note: 'Early' });
      const entries = await d.report('entries');
      const match = (name) =>
        s.api('POST', `/v1/remittances/${name}/match`, { file_ids: [2], note: 'By the advice' });
      expect([(await match('A%2F1')).body.changed, (await match('A%2F1')).body.changed]).toEqual([
        true,
        false,
      ]);
      expect([(await match('B')).status, await post([1]), await post([2])]).toEqual([404, 200, 200]);
      expect(await d.files()).toEqual(['unpaid 1000', 'paid 0', 'unpaid 1000']);
      expect(await d.report('entries')).toEqual(entries);
      const audited = await s.rows('report_audit', { action: 'remittance.match' });
      expect(audited.map((row) => [JSON.parse(row.before).file_ids, JSON.parse(row.after).file_ids])).toEqual(
        [[[1], [2]]],
      );

      const recorded = await gdnOn(s, 'remittance record --reference C --amount 19 --file 1 --file 3');
      expect(recorded.stdout).toContain('It pays files 1, 3; $1.00 is still outstanding');
      expect((await gdnOn(s, 'remittance match C --file 3 8')).stderr).toContain('--file names file 8');
      expect((await gdnOn(s, 'remittance match C --none')).stdout).toContain('matched to no file');
    }));

  test('pay nothing while they wait for approval, and then pay the file as it stands', () =>
    atDesk(
      async (d) => {
        const id = await d.file(1, 1000);
        const ask = () => d.pay('large', 1000, { file_ids: [id] }).catch((error) => error.approval);
        const [request, again] = [await ask(), await ask()];
        expect([again.id, request.details.file_ids, await d.files()]).toEqual([
          request.id,
          '1',
          ['unpaid 1000'],
        ]);
        await d.file(1, 1200, 0, { replaces: [id] });
        await d.act('approval.approve', { approval_id: request.id, note: 'Seen' }, bob);
        expect(await d.payments()).toEqual({ large: 'short 2' });
      },
      { settings: { GDN_APPROVAL_ABOVE: '5' } },
    ));

  test('pay each file once when two nodes record payments and files at the same time', () =>
    atDesk((d, s) =>
      withService({ databaseUrl: s.databaseUrl, clock: s.clock }, async (node) => {
        const other = deskOf(node);
        for (const day of [1, 2, 3, 4]) {
          const cents = 100 * 3 ** day;
          await Promise.all([d.pay(`a${day}`, cents), other.pay(`b${day}`, cents), other.file(day, cents)]);
        }
        expect(await d.files()).toEqual(times(4, () => 'paid 0'));
        expect(tally((await d.report('remittances')).map((row) => row.status))).toEqual({
          matched: 4,
          unmatched: 4,
        });
      }),
    ));

  test('that release 0.1 left are matched by the upgrade', async () => {
    const { databaseUrl, now } = await settledLedger(dialect);
    await atDesk(
      async (d, s) => {
        expect(await d.report('remittances')).toMatchObject([
          { reference: 'ACH-1', file_ids: '1', matched_by: 'amount', status: 'matched' },
        ]);
        expect(await s.rows('payments_to_match')).toEqual([]);
      },
      { databaseUrl, clock: testClock(now), sweeper: false },
    );
  });

  test('that were tampered with are named by the check', () =>
    atDesk(async (d, s) => {
      await d.file(1, 1000);
      await d.pay('ACH-1', 1000);
      await runSql(s.databaseUrl, 'update payment_shares set paid_cents = 900');
      expect(await s.database.snapshot(paymentProblems)).toEqual([
        expect.stringMatching(/ACH-1.*\$9\.00.*file 1.*\$10\.00/),
      ]);
      await d.match('ACH-1', [1]);
    }));

  test("leave the files' outstanding less what is unmatched equal to the proof's unpaid, after every step", () =>
    atDesk(async (d) => {
      const step = fc.record({
        kind: small(9),
        size: small(7),
        fee: small(2),
        picks: fc.array(small(50), { maxLength: 3 }),
      });
      const references = [];
      const seen = new Set();
      for (const [index, { kind, size, fee, picks }] of fc
        .sample(step, { seed: SEED, numRuns: 70 })
        .entries()) {
        const current = (await d.report('settlement-files'))
          .filter((row) => row.payment)
          .map((row) => row.id);
        const ids = current.length > 0 ? picks.map((pick) => current[pick % current.length]) : [];
        const cents = (size - 2) * 100 || 900;
        if (kind < 3)
          await d.file(1 + (index % 20), cents, fee, { replaces: kind === 0 ? ids.slice(0, 1) : [] });
        else if (kind === 3 && ids.length > 0) await d.withdraw(ids[0]);
        else if (kind === 4 && references.length > 0)
          await d.match(references[size % references.length], ids);
        else
          references.push(
            (await d.pay(`r${index}`, cents - fee, { fee_cents: fee, file_ids: kind < 7 ? ids : [] }))
              .reference,
          );
        await d.expectTied();
        for (const row of await d.report('remittances')) {
          seen.add(row.matched_by);
          expect(row.matched_cents + row.unmatched_cents).toBe(row.amount_cents + row.fee_cents);
        }
      }
      expect(seen).toEqual(new Set(['name', 'amount', null]));
    }));
});

test('payments that can pay every file exactly are shared so that they do', () => {
  const payment = fc.uniqueArray(fc.tuple(small(4), small(9)), {
    minLength: 1,
    maxLength: 4,
    selector: ([id]) => id,
  });
  const property = fc.property(fc.array(payment, { maxLength: 6 }), (payments) => {
    const total = (parts) => parts.reduce((sum, [, cents]) => sum + cents, 0);
    const files = times(5, (id) => {
      const netCents = total(payments.flat().filter(([file]) => file === id));
      return {
        id,
        status: 'current',
        netCents,
        feeCents: 0,
        firstDate: null,
        replacedBy: null,
        corrects: '[]',
      };
    });
    const remittances = payments.map((parts, index) => ({
      reference: `r${index}`,
      businessDate: '',
      amountCents: total(parts),
      feeCents: 0,
      fileIds: parts.map(([id]) => id).join(),
    }));
    expect(files.map(tallyOf(new PayableFiles(files), remittances).outstanding)).toEqual([0, 0, 0, 0, 0]);
  });
  fc.assert(property, { seed: SEED, numRuns: 1000 });
});
