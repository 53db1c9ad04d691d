import { DateTime } from 'luxon';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import { Link } from '../../surfaces/console/parts';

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
export function VolumeChart({ days }: { days: Day[] }) {
  const least = Math.max(...days.map((day) => day.cents), 400) / GRID_STEPS;
  const magnitude = 10 ** Math.floor(Math.log10(least));
  const step = magnitude * ([1, 1.5, 2, 2.5, 4, 5, 7.5].find((factor) => factor * magnitude >= least) ?? 10);
  const percent = (fraction: number) => `${(100 * fraction).toFixed(2)}%`;
  const y = (cents: number) => percent(1 - cents / (step * GRID_STEPS));
  const x = (index: number) => percent(index / days.length);

  const grid = Array.from({ length: GRID_STEPS + 1 }, (_, index) => index * step).map((cents) => (
    <>
      <line x1="0" x2="100%" y1={y(cents)} y2={y(cents)} />
      <text x="-8" y={y(cents)} dy="4" text-anchor="end">
        {compact.format(cents / 100)}
      </text>
    </>
  ));
  // A first touch shows the day's figure, and a second opens it. The chart is one tab stop; the list below has each day.
  const bars = days.map((day, index) => {
    const fromToday = days.length - 1 - index;
    const column = { x: x(index), width: x(1), y: 0, height: '100%' };
    return (
      <>
        <g class="day" tabindex={-1}>
          <rect class="column" {...column} />
          <rect
            class={fromToday === 0 ? 'today' : undefined}
            rx="2"
            x={x(index + 0.15)}
            width={x(0.7)}
            y={y(day.cents)}
            height={percent(day.cents / (step * GRID_STEPS))}
          />
          <Link to={`/days/${day.date}`} aria-label={labelOf(day)} tabindex={fromToday === 0 ? 0 : -1}>
            <rect class="column target" {...column} />
            <text class="value" x="100%" y="-12" text-anchor="end">
              {labelOf(day)}
            </text>
          </Link>
        </g>
        {fromToday % 7 === 0 && (
          <text x={x(index + 0.5)} y="100%" dy="20" text-anchor="middle">
            {fromToday === 0 ? 'Today' : dayName(day.date)}
          </text>
        )}
      </>
    );
  });
  return (
    <>
      <div class="chart">
        <svg width="100%" height="180" role="group" aria-label="Deposits by business date">
          {grid}
          {bars}
        </svg>
      </div>
      <details class="days">
        <summary>Each day's figure</summary>
        <ul>
          {days.toReversed().map((day) => (
            <li>
              <Link to={`/days/${day.date}`}>{labelOf(day)}</Link>
            </li>
          ))}
        </ul>
      </details>
    </>
  );
}
