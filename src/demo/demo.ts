import { randomInt } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { saveAccounts } from '../accounts/save-accounts';
import type { Observer } from '../files/read-table';
import { reconcile } from '../finance/reconcile/reconcile';
import { addDays, type Calendar, DAY_MS, HOUR_MS, type Instant } from '../ledger/calendar';
import { formatCents } from '../ledger/money';
import { newConfirmationId } from '../security/confirmation-id';
import type { KeyedStore } from '../security/keyed-store';
import { sweep } from '../store/sweep';
import { InputError } from '../support/errors';
import { DEMO_ACCOUNTS, type Plot, playDeposit, sourceReference, usualEnding } from './traffic';

const DAYS = 30;
const FEE_CENTS = 25;
const PAID_AFTER_DAYS = 2;
/** From Sunday. Friday is payday. */
const WEEKDAY_VOLUMES = [45, 65, 60, 60, 75, 110, 90];

interface Line {
  id: string;
  source: string;
  kind: string;
  cents: number;
}

/** Fills a sandbox with a month of traffic. Returns the path of yesterday's settlement file, which has four differences in it. */
export async function fillDemo(
  store: KeyedStore,
  calendar: Calendar,
  now: Instant,
  folder: string,
  observer: Observer,
): Promise<string> {
  const { database, writer } = store;
  if (
    await database.knex('accounts').where('reference', DEMO_ACCOUNTS[0]?.account_reference).first('reference')
  ) {
    throw new InputError(
      'This sandbox has the demo already. For a new one, stop the service and delete its database',
    );
  }
  const today = calendar.businessDate(now);
  const pathOf = (date: string) => join(folder, `sandbox-settlement-${date}.csv`);
  await saveAccounts(store, DEMO_ACCOUNTS, { at: now - DAYS * DAY_MS, actor: 'demo' });

  for (let ago = DAYS - 1; ago >= 0; ago--) {
    const date = addDays(today, -ago);
    const [start, end] = [calendar.cutOff(addDays(date, -1)), calendar.cutOff(date)];
    await Promise.all(plotsOf(date, start, now, ago).map((plot) => playDeposit(store, now, plot)));
    while (await sweep(database, writer, Math.min(end, now)));
    observer.progress('Making deposits', 1 - ago / DAYS);
    if (ago === 0) break;

    const lines = await linesOf(store, date);
    await writeFile(pathOf(date), csvOf(ago === 1 ? planted(lines) : lines, date));
    if (ago === 1) continue;
    const act = () => ({ at: Math.min(end + 8 * HOUR_MS, now), actor: 'demo' });
    await reconcile(
      { store, calendar, act, observer: { ...observer, progress: () => undefined } },
      pathOf(date),
      { date },
      () => rm(pathOf(date)),
    );
    if (ago <= PAID_AFTER_DAYS) continue;
    const feeCents = FEE_CENTS * lines.length;
    const amountCents = lines.reduce((sum, line) => sum + line.cents, 0) - feeCents;
    await writer.submit({
      type: 'remit',
      ...act(),
      reference: `ACH-${date}`,
      amountCents,
      feeCents,
      businessDate: addDays(date, PAID_AFTER_DAYS),
    });
  }
  return pathOf(addDays(today, -1));
}

function plotsOf(date: string, start: Instant, now: Instant, ago: number): Plot[] {
  const volume = (WEEKDAY_VOLUMES[new Date(date).getUTCDay()] ?? 0) + randomInt(20) - Math.floor(ago / 2);
  // Today's are squeezed into the hours that it has had, so that there is something to see at any time.
  const [from, span] = ago === 0 ? [start, now - start + 1] : [start + 6 * HOUR_MS, 15 * HOUR_MS];
  const plots: Plot[] = Array.from({ length: volume }, () => ({
    at: from + randomInt(span),
    ending: usualEnding(),
  }));
  if (ago === 3)
    plots.push({ at: from, ending: 'late', account: 1 }, { at: from, ending: 'mismatch', account: 2 });
  if (ago === 5)
    plots.push(
      ...Array.from({ length: 11 }, (_, hour) => ({
        at: from + hour * HOUR_MS,
        ending: 'commit' as const,
        account: 0,
        cents: 99_626,
      })),
    );
  return plots.sort((a, b) => a.at - b.at);
}

function linesOf({ database: { knex } }: KeyedStore, date: string): Promise<Line[]> {
  return knex('entries as e')
    .join('holds as h', 'h.confirmation_id', 'e.confirmation_id')
    .select<Line[]>(
      { id: 'h.confirmation_id', source: 'h.source_reference' },
      'e.kind',
      knex.raw('e.debit_cents - e.credit_cents as cents'),
    )
    .where({ 'e.business_date': date, 'e.line': 1 })
    .orderBy('e.posted_at');
}

/** One deposit is left out, one has another amount, one is listed twice, and one is only theirs. */
function planted(lines: Line[]): Line[] {
  const [missing, changed, doubled] = lines.filter((line) =>
    lines.every((other) => other.id !== line.id || other === line),
  );
  const edited = lines.flatMap((line) =>
    line === missing
      ? []
      : line === changed
        ? [{ ...line, cents: line.cents + 1000 }]
        : line === doubled
          ? [line, line]
          : [line],
  );
  return [...edited, { id: newConfirmationId(0), source: sourceReference(), kind: 'deposit', cents: 20_000 }];
}

function csvOf(lines: Line[], date: string): string {
  const rows = lines.map(({ id, source, kind, cents }) =>
    [id, source, date, kind, formatCents(cents), formatCents(FEE_CENTS)].join(','),
  );
  return `confirmation_id,source_reference,date,type,amount,fee\n${rows.join('\n')}\n`;
}
