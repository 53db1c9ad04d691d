/** A report's page around its rows: its filters, and the usual ranges of dates. */
import { addDays } from '../../ledger/calendar';
import { HOLD_STATES } from '../../ledger/model';
import { formatCents } from '../../ledger/money';
import type { FieldProblem } from '../../platform/schemas';
import type { FilterName } from '../../reports/filters';
import { type Report, statusChoices } from '../../reports/report';
import { Page } from './page';
import { type Content, Link, Panel } from './parts';
import { inWords, labelOf } from './plain-words';
import { type Query, useDrawing } from './site';

interface FilterProps {
  report: Report;
  name: FilterName;
  typed: Query;
  problem: string | undefined;
}

function Filter({ report, name, typed, problem }: FilterProps) {
  const choices = name === 'state' ? HOLD_STATES : name === 'status' ? statusChoices(report) : null;
  const isThreshold = name === 'threshold_cents';
  const [key, cents] = [isThreshold ? 'threshold' : name, Number(typed.threshold_cents)];
  const value = typed[key] ?? (isThreshold && Number.isSafeInteger(cents) ? formatCents(cents) : undefined);
  const common = {
    name: key,
    ...(problem && { 'aria-invalid': true, 'aria-describedby': `${key}-problem` }),
  };
  return (
    <div>
      <label>
        {isThreshold ? 'Threshold, in dollars' : labelOf(name)}
        {choices ? (
          <select {...common}>
            {['', ...choices].map((each) => (
              <option value={each} selected={each === value}>
                {inWords(each) || 'Any'}
              </option>
            ))}
          </select>
        ) : (
          <input type={/^(from|to|as_of)$/.test(name) ? 'date' : 'text'} value={value} {...common} />
        )}
      </label>
      {problem && (
        <p class="field-problem" role="alert" id={`${key}-problem`}>
          {labelOf(key)} {problem}.
        </p>
      )}
    </div>
  );
}

/** Each keeps the other filters. */
function Presets({ to: path, typed }: { to: string; typed: Query }) {
  const { today } = useDrawing();
  const month = `${today.slice(0, 8)}01`;
  const lastMonthEnd = addDays(month, -1);
  const ranges = [
    ['Today', today, today],
    ['Yesterday', addDays(today, -1), addDays(today, -1)],
    ['Last 7 days', addDays(today, -6), today],
    ['This month', month, today],
    ['Last month', `${lastMonthEnd.slice(0, 8)}01`, lastMonthEnd],
  ];
  const others = { ...typed, after: undefined, before: undefined, as_of: undefined };
  return (
    <div class="presets">
      {ranges.map(([label, from, to]) => (
        <Link to={path} query={{ ...others, from, to }} aria-current={from === typed.from && to === typed.to}>
          {label}
        </Link>
      ))}
    </div>
  );
}

interface FrameProps {
  report: Report;
  typed: Query;
  problems?: FieldProblem[];
  children?: Content;
}

export function ReportFrame({ report, typed, problems = [], children }: FrameProps) {
  const { name, title, summary, filters } = report;
  const action = `${useDrawing().base}/reports/${name}`;
  // "As of" and "to" mean the same, so a form offers one of them.
  const offered = filters.filter((each) => each !== 'to' || !filters.includes('as_of'));
  return (
    <Page title={title} section={report.console?.tab ?? 'reports'} lead={`${summary}.`}>
      <Panel>
        <form class="filters" method="get" action={action}>
          {offered.map((each) => (
            <Filter
              report={report}
              name={each}
              typed={{ as_of: typed.to, ...typed }}
              problem={problems.find(({ field }) => field === each)?.problem}
            />
          ))}
          {offered.length > 0 && <button class="primary">Apply</button>}
          <button formaction={`${action}.csv`}>Download CSV</button>
        </form>
        {filters.includes('from') && <Presets to={`/reports/${name}`} typed={typed} />}
        {problems
          .filter(({ field }) => !offered.some((each) => each === field))
          .map(({ field, problem }) => (
            <p class="alert" role="alert">
              {labelOf(field)} {problem}
            </p>
          ))}
        {children}
      </Panel>
    </Page>
  );
}
