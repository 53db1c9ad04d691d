import type { ReportRow } from '../../reports/report';
import { isNumeric } from '../../reports/sheet';
import { displayed } from '../../reports/write-sheet';
import { AccountLink, Badge, type Content, CustomerLink, type Fact, Link, Time } from './parts';
import { inWords, labelOf } from './plain-words';
import { pathWith, useDrawing } from './site';

const STATES = ['state', 'status', 'settlement_file', 'payment'];
const CODES = [
  'kind',
  'rule',
  'outcome',
  'ledger_account',
  'disposition',
  'line',
  'resolution',
  'action',
  'principal',
  'result',
];
const PROSE = /^(retailer|memo|detail|advice|note|reason|name|url|problem)$/;

/** The page of each thing that the audit can be about, by the first word of its action. */
const SUBJECTS: Record<string, [noun: string, path: string]> = {
  exception: ['Exception', '/exceptions/'],
  approval: ['Request', '/approvals/'],
  alert: ['Alert', '/alerts/'],
  settlement: ['File', '/settlements/'],
};

/** Where a cell leads, if it names something that has a page. */
function pageOf(row: ReportRow, column: string, text: string): string | undefined {
  if (column === 'exception_id' || (column === 'id' && 'concerns_date' in row)) return `/exceptions/${text}`;
  if (column === 'id' && 'rule' in row) return `/alerts/${text}`;
  if (column === 'id' && 'payment' in row) return `/settlements/${text}`;
  return column === 'reference' && 'matched_by' in row
    ? pathWith('/remittance', { reference: text })
    : undefined;
}

export function cell(row: ReportRow, column: string): Content {
  const text = displayed(row, column);
  if (text === '') return '';
  if (column.endsWith('_at')) return <Time at={text} />;
  if (STATES.includes(column)) return <Badge value={text} />;
  if (CODES.includes(column)) return inWords(text);
  if (column === 'replay') return text === '1' && 'Repeat';
  if (column === 'age_minutes')
    return Number(text) < 60 ? `${text} min` : `${Math.floor(Number(text) / 60)} h ${Number(text) % 60} min`;
  if (column === 'account_reference' || (column === 'subject' && text === row.account_reference))
    return <AccountLink reference={text} />;
  if (column === 'customer_reference' && !('account_reference' in row))
    return <CustomerLink reference={text} />;
  if (/^(confirmation_id|request_id|source_reference)$/.test(column))
    return (
      <Link class="id" to="/search" query={{ q: text }}>
        {text}
      </Link>
    );
  const subject =
    column === 'subject' && /^\d+$/.test(text) && SUBJECTS[String(row.action).split('.')[0] ?? ''];
  if (subject)
    return (
      <Link to={subject[1] + text}>
        {subject[0]} {text}
      </Link>
    );
  const path = pageOf(row, column, text);
  return path ? <Link to={path}>{text}</Link> : text;
}

/** `columns` has spaces between its names. */
export const factsOf = (row: ReportRow, columns: string): Fact[] =>
  columns.split(' ').map((column) => [labelOf(column), cell(row, column)]);

interface GridProps {
  columns: { label: string; kind?: string | undefined }[];
  rows: Content[][];
  footer?: Content[] | undefined;
}

/** On a phone each row is a card, whose cells take their labels from `data-label`. */
export function Grid({ columns, rows, footer }: GridProps) {
  const line = (cells: Content[]) => (
    <tr>
      {columns.map(({ label, kind }, index) => (
        <td class={kind} data-label={label}>
          {cells[index]}
        </td>
      ))}
    </tr>
  );
  return (
    <div class="scroll" tabindex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ label, kind }) => (
              <th scope="col" class={kind}>
                {label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{rows.map(line)}</tbody>
        {footer && <tfoot>{line(footer)}</tfoot>}
      </table>
    </div>
  );
}

/** Rows that can be ticked, and taken to a page as the values of one of its fields. */
export interface Choice {
  to: string;
  field: string;
  button: string;
  isOffered(row: ReportRow): boolean;
}

interface TableProps {
  columns: readonly string[];
  rows: ReportRow[];
  totals?: { label: string; sums: ReportRow } | undefined;
  actions?: ((row: ReportRow) => Content) | undefined;
  choice?: Choice | undefined;
  /** Shown in place of a table without rows. */
  children?: Content;
}

export function Table({ columns, rows, totals, actions, choice: given, children }: TableProps) {
  const { base } = useDrawing();
  if (rows.length === 0) return <>{children}</>;
  const choice = given && rows.some((row) => given.isOffered(row)) ? given : undefined;
  const box = (row: ReportRow) =>
    choice?.isOffered(row) && (
      <input type="checkbox" name={choice.field} value={String(row.id)} aria-label={`Choose ${row.id}`} />
    );
  const around = <T,>(first: T, cells: T[], last: T) => [
    ...(choice ? [first] : []),
    ...cells,
    ...(actions ? [last] : []),
  ];
  const kindOf = (column: string) =>
    isNumeric(column)
      ? 'number'
      : PROSE.test(column)
        ? 'prose'
        : /^(customer_reference|subject|reference|pattern|posting_id|store|barcode)$/.test(column)
          ? 'breaks'
          : CODES.includes(column) || column.endsWith('_at')
            ? 'wraps'
            : undefined;
  const grid = (
    <Grid
      columns={around(
        { label: 'Choose', kind: 'choice' },
        columns.map((column) => ({ label: labelOf(column), kind: kindOf(column) })),
        { label: 'Actions', kind: 'actions' },
      )}
      rows={rows.map((row) =>
        around(
          box(row),
          columns.map((column) => cell(row, column)),
          actions?.(row),
        ),
      )}
      footer={
        totals &&
        around(
          '',
          columns.map((column, index) =>
            index === 0 ? totals.label : column === 'row_count' ? '' : displayed(totals.sums, column),
          ),
          '',
        )
      }
    />
  );
  if (!choice) return grid;
  return (
    <form method="get" action={base + choice.to}>
      {grid}
      <div class="chosen">
        <button>{choice.button}</button>
      </div>
    </form>
  );
}
