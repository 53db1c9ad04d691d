import { DateTime } from 'luxon';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import { type Html, html } from '../../surfaces/console/html';
import { link, type Site } from '../../surfaces/console/layout';

export interface Day {
  date: string;
  cents: number;
  deposits: number;
}

const GRID_STEPS = 4;
const dayName = (date: string) => DateTime.fromISO(date, { locale: 'en-US' }).toFormat('MMM d');
const labelOf = ({ date, cents, deposits }: Day) =>
  `${dayName(date)}: ${formatDollars(cents)}, ${count(deposits, 'deposit')}`;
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
    const label = labelOf({ date, cents, deposits });
    const column = html`x="${percent(index / days.length)}" width="${percent(1 / days.length)}"`;
    // A first touch shows the day's figure, and a second opens it. The chart is one tab stop; the list below has each day.
    return html`<g class="day" tabindex="-1"><rect class="column" ${column} y="0" height="100%"/><rect class="${fromToday === 0 ? 'today' : ''}" rx="2" x="${percent((index + 0.15) / days.length)}" width="${percent(0.7 / days.length)}" y="${y(cents)}" height="${percent(cents / (step * GRID_STEPS))}"/>
<a href="${link(site, `/days/${date}`)}" aria-label="${label}" tabindex="${fromToday === 0 ? 0 : -1}"><rect class="column target" ${column} y="0" height="100%"/><text class="value" x="100%" y="-12" text-anchor="end">${label}</text></a></g>
${fromToday % 7 === 0 && html`<text x="${percent((index + 0.5) / days.length)}" y="100%" dy="20" text-anchor="middle">${fromToday === 0 ? 'Today' : dayName(date)}</text>`}`;
  });
  const list = days
    .toReversed()
    .map((day) => html`<li><a href="${link(site, `/days/${day.date}`)}">${labelOf(day)}</a></li>`);
  return html`<div class="chart"><svg width="100%" height="180" role="group" aria-label="Deposits by business date">${grid}${bars}</svg></div>
<details class="days"><summary>Each day's figure</summary><ul>${list}</ul></details>`;
}
