import { addDays } from '../../../src/ledger/calendar';
import { eventually, newFolder, onBothDatabases } from '../../support/environment';
import { financeOf } from '../../support/finance';
import { DAY, startService, withService } from '../../support/service';
import { arrive, bai2, settlementText, toDo } from '../../support/sources';

onBothDatabases('a month on two nodes', (dialect) => {
  test(
    'leaves only the missing file and the short payment, with no command typed',
    () =>
      withService({ dialect }, async (s) => {
        const [f, folder, later] = [financeOf(s), newFolder(), []];
        const compact = (date) => date.replaceAll('-', '');
        for (let day = 0; day < 30; day++, s.clock.advance(DAY)) {
          const [date, paidOn] = [f.today(), compact(addDays(f.today(), 2))];
          const rows = [
            [await f.paid(`${20 + day}`), 20 + day],
            [await f.paid('7'), 7],
            [await f.paid('3'), 3],
          ];
          const payment = [165, 100 * (30 + day) - (day === 20 ? 150 : 0), 'GREEN DOT', `T${day}`];
          const file = (suffix, lines) => [`GDN_${compact(date)}${suffix}.csv`, settlementText(lines)];
          if (day === 5) later.push(file('', rows.with(1, [rows[1][0], 70])));
          if (day !== 12) later.push(file(day === 5 ? '_corrected' : '', rows));
          later.push([
            `BANK_${paidOn}.bai`,
            bai2([{ date: paidOn.slice(2), lines: day === 12 ? [] : [payment] }]),
          ]);
        }
        s.clock.advance(2 * DAY);
        for (const [name, text] of later) arrive(folder, name, text);
        await s.api('POST', '/v1/sources', {
          name: 'gd',
          kind: 'settlement',
          url: folder,
          pattern: 'GDN_{YYYYMMDD}*.csv',
        });
        await s.api('POST', '/v1/sources', {
          name: 'bank',
          kind: 'bank',
          url: folder,
          pattern: 'BANK_*',
          payer: 'Green Dot',
        });

        const other = await startService({ databaseUrl: s.databaseUrl, clock: s.clock });
        try {
          await eventually(
            async () => expect(await s.rows('source_files', { status: 'taken' })).toHaveLength(60),
            90_000,
          );
          expect(await toDo(s)).toEqual([
            'No settlement file for 1 day, the first 2026-03-14',
            'Payment T20 of 2026-03-24, for $48.50, is unmatched. It may be for file 21, of 2026-03-22, and $1.50 short',
          ]);
          await eventually(
            async () => expect(await s.metrics()).toContain('gdn_overdue{kind="settlement"} 1'),
            30_000,
          );
        } finally {
          await other.close();
        }
      }),
    180_000,
  );
});
