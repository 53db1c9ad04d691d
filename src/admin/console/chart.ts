import { DateTime } from 'luxon';
import { formatDollars } from '../../ledger/money';
import { count } from '../../support/text';
import { type Html, html } from './html';
import { link, type Site } from './layout';

export interface Day {
  date: string;
  cents: number;
  deposits: number;
}

const GRID_STEPS = 4;
const dayName = (date: string) => DateTime.fromISO(date, { locale: 'en-US' }).toFormat('MMM d');
const compact = new Intl.NumberFormat('en-US', {
  style: 'currency',
  currency: 'USD',
  notation: 'compact',
  maximumSignificantDigits: 3,
});

/** Bars in percentages, so that the drawing fits any width while its text keeps its size. */
export function volumeChart(site: Site, days: Day[]): Html {
  const least = Math.max(...days.map((day) => day.cents), 400) / GRID_STEPS;
  const magnitude = 10 ** Math.floor(Math.log10(least));
  const step = magnitude * ([1, 1.5, 2, 2.5, 4, 5, 7.5].find((factor) => factor * magnitude >= least) ?? 10);
  const percent = (fraction: number) => `${(100 * fraction).toFixed(2)}%`;
  const y = (cents: number) => percent(1 - cents / (step * GRID_STEPS));

  const grid = Array.from({ length: GRID_STEPS + 1 }, (_, index) => index * step).map(
    (cents) =>
      html`<line x1="0" x2="100%" y1="${y(cents)}" y2="${y(cents)}"/><text x="-8" y="${y(cents)}" dy="4" text-anchor="end">${compact.format(cents / 100)}</text>`,
  );
  const bars = days.map(({ date, cents, deposits }, index) => {
    const fromToday = days.length - 1 - index;
    const label = `${dayName(date)}: ${formatDollars(cents)}, ${count(deposits, 'deposit')}`;
    return html`<a href="${link(site, '/reports/holds', { from: date, to: date })}" aria-label="${label}"><rect class="${fromToday === 0 ? 'today' : ''}" rx="2" x="${percent((index + 0.15) / days.length)}" width="${percent(0.7 / days.length)}" y="${y(cents)}" height="${percent(cents / (step * GRID_STEPS))}"><title>${label}</title></rect></a>
${fromToday % 7 === 0 && html`<text x="${percent((index + 0.5) / days.length)}" y="100%" dy="20" text-anchor="middle">${fromToday === 0 ? 'Today' : dayName(date)}</text>`}`;
  });
  return html`<div class="chart"><svg width="100%" height="180" role="group" aria-label="Deposits by business date">${grid}${bars}</svg></div>`;
}
