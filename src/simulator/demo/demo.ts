import { randomInt } from 'node:crypto';
import { mkdir, rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { saveAccounts } from '../../features/accounts/save-accounts';
import { reconcile } from '../../features/settlement/reconcile';
import { addDays, type Calendar, DAY_MS, HOUR_MS, type Instant } from '../../ledger/calendar';
import { InputError } from '../../platform/errors';
import type { Observer } from '../../platform/files/remarks';
import type { KeyedStore } from '../../store/keyed-store';
import { sweep } from '../../store/sweep';
import { hasAccount, lateCommits, linesOf, postedCentsOf } from './queries';
import { suspiciousOn } from './suspicious';
import { DEMO_ACCOUNTS, playDeposit, type Plot, usualEnding } from './traffic';
import {
  csvOf,
  FEE_CENTS,
  type FileLine,
  plantedOn,
  statementOf,
  SWEPT_ACCOUNT,
  WEEK_DAYS,
  weekOfFiles,
} from './week';

const DAYS = 30;
const PAID_AFTER_DAYS = 2;
const PAID_SHORT_AGO = 5;
/** From Sunday. Friday is payday. */
const WEEKDAY_VOLUMES = [45, 65, 60, 60, 75, 110, 90];

/** Fills a sandbox with a month of traffic. The last week's files are left in the folder, for its sources to take. */
export async function fillDemo(
  store: KeyedStore,
  calendar: Calendar,
  now: Instant,
  folder: string,
  observer: Observer,
): Promise<void> {
  const { database, writer } = store;
  if (await hasAccount(database.knex, DEMO_ACCOUNTS[0]?.account_reference)) {
    throw new InputError(
      'This sandbox has the demo already. For a new one, stop the service and delete its database',
    );
  }
  const today = calendar.businessDate(now);
  const pathOf = (date: string, suffix = '', start = 'GDN', ending = 'csv') =>
    join(folder, `${start}_${date.replaceAll('-', '')}${suffix}.${ending}`);
  await mkdir(folder, { recursive: true });
  const week = new Map<number, FileLine[]>();
  await saveAccounts(store, DEMO_ACCOUNTS, { at: now - DAYS * DAY_MS, actor: 'demo' });

  for (let ago = DAYS - 1; ago >= 0; ago--) {
    const date = addDays(today, -ago);
    const [start, end] = [calendar.cutOff(addDays(date, -1)), calendar.cutOff(date)];
    await Promise.all(plotsOf(date, start, now, ago).map((plot) => playDeposit(store, now, plot)));
    while (await sweep(database, writer, Math.min(end, now)));
    observer.progress('Making deposits', 1 - ago / DAYS);
    if (ago === 0) break;

    const lines = await linesOf(database.knex, date);
    if (ago <= WEEK_DAYS) {
      week.set(ago, lines);
      continue;
    }
    await writeFile(pathOf(date), csvOf(lines));
    const act = () => ({ at: end + 8 * HOUR_MS, actor: 'demo' });
    await reconcile(
      { store, calendar, act, observer: { ...observer, progress: () => undefined } },
      pathOf(date),
      { from: date, to: date },
      () => rm(pathOf(date)),
    );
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

  const postedCents = await postedCentsOf(database.knex, SWEPT_ACCOUNT);
  await writer.submit({
    type: 'adjust',
    at: now,
    actor: 'demo',
    key: 'demo-sweep',
    accountReference: SWEPT_ACCOUNT,
    amountCents: -postedCents,
    reason: 'Swept to the core',
  });
  const refused = await lateCommits(database.knex);
  const arrive = async (path: string, text: string, at: Instant) => {
    await writeFile(path, text);
    await utimes(path, at / 1000, at / 1000);
  };
  for (const [index, { ago, suffix, lines }] of weekOfFiles(week, refused).entries()) {
    const [date, at] = [addDays(today, -ago), now - HOUR_MS + index * 1000];
    await arrive(pathOf(date, suffix), csvOf(lines), at);
    const paidOn = addDays(date, PAID_AFTER_DAYS);
    const cents = lines.reduce(
      (sum, line) => sum + line.cents - FEE_CENTS,
      ago === PAID_SHORT_AGO ? -2500 : 0,
    );
    if (paidOn < today) await arrive(pathOf(paidOn, '', 'BANK', 'bai'), statementOf(paidOn, cents), at);
  }
}

function plotsOf(date: string, start: Instant, now: Instant, ago: number): Plot[] {
  const volume = (WEEKDAY_VOLUMES[new Date(date).getUTCDay()] ?? 0) + randomInt(20) - Math.floor(ago / 2);
  // Today's are squeezed into the hours that it has had, so that there is something to see at any time.
  const [from, span] = ago === 0 ? [start, now - start + 1] : [start + 6 * HOUR_MS, 15 * HOUR_MS];
  const plots: Plot[] = Array.from({ length: volume }, () => ({
    at: from + randomInt(span),
    ending: usualEnding(),
  }));
  plots.push(...plantedOn(ago, from));
  plots.push(...suspiciousOn(ago, from));
  return plots.sort((a, b) => a.at - b.at);
}
