import { DateTime } from 'luxon';
import { words } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { isNumeric } from '../../reports/sheet';
import { displayed } from '../../reports/write-sheet';
import { type Content, type Html, html } from './html';
import { link, type Site } from './layout';

const LABELS: Record<string, string> = {
  id: 'No.',
  confirmation_id: 'ConfirmationID',
  commit_confirmation_id: "Commit's ConfirmationID",
  request_id: 'RequestID',
  account_reference: 'Account',
  account_last4: 'Last 4',
  last4: 'Last 4',
  customer_reference: 'Customer',
  program_number: 'Program',
  posting_id: 'Posting',
  file_ids: 'Files',
  gl_account: 'GL account',
  age_minutes: 'Age',
  resolved_usd: 'Amount resolved',
};

const TONES: Record<string, string> = {
  committed: 'good',
  approved: 'good',
  active: 'good',
  resolved: 'good',
  reconciled: 'good',
  deposit: 'good',
  paid: 'good',
  matched: 'good',
  used: 'good',
  issued: 'waiting',
  held: 'waiting',
  unpaid: 'waiting',
  unmatched: 'waiting',
  partly_matched: 'waiting',
  frozen: 'bad',
  short: 'bad',
  overpaid: 'bad',
  fee_differs: 'bad',
  open: 'bad',
  missing: 'bad',
  reversed: 'bad',
  reversal: 'bad',
};

export { words };

export const labelOf = (column: string) => LABELS[column] ?? words(column.replace(/_(usd|at)$/, ''));

export const badge = (value: string) => html`<span class="badge ${TONES[value]}">${words(value)}</span>`;

export function time({ timeZone }: Site, iso: string, format = 'MMM d, yyyy h:mm a'): Html {
  return html`<time datetime="${iso}" title="${iso}">${DateTime.fromISO(iso, { zone: timeZone, locale: 'en-US' }).toFormat(format)}</time>`;
}

export function cell(site: Site, row: ReportRow, column: string): Content {
  const text = displayed(row, column);
  if (text === '') return '';
  if (column.endsWith('_at')) return time(site, text);
  if (['state', 'status', 'settlement_file', 'payment'].includes(column)) return badge(text);
  if (['kind', 'rule', 'outcome', 'ledger_account', 'disposition', 'line', 'resolution'].includes(column))
    return words(text);
  if (column === 'age_minutes')
    return Number(text) < 60 ? `${text} min` : `${Math.floor(Number(text) / 60)} h ${Number(text) % 60} min`;
  if (column === 'id' && 'concerns_date' in row)
    return html`<a href="${link(site, `/exceptions/${text}`)}">${text}</a>`;
  if (column === 'id' && 'rule' in row) return html`<a href="${link(site, `/alerts/${text}`)}">${text}</a>`;
  if (column === 'id' && 'payment' in row)
    return html`<a href="${link(site, `/settlements/${text}`)}">${text}</a>`;
  if (column === 'reference' && 'matched_by' in row)
    return html`<a href="${link(site, '/remittance', { reference: text })}">${text}</a>`;
  if (column === 'account_reference')
    return html`<a href="${link(site, `/accounts/${encodeURIComponent(text)}`)}">${text}</a>`;
  if (/^(confirmation_id|request_id|source_reference)$/.test(column))
    return html`<a class="id" href="${link(site, '/search', { q: text })}">${text}</a>`;
  return text;
}

export function table(
  site: Site,
  columns: string[],
  rows: ReportRow[],
  totals?: { label: string; columns: string[]; sums: ReportRow },
  actions?: (row: ReportRow) => Content,
): Html {
  const kindOf = (column: string) =>
    isNumeric(column)
      ? 'number'
      : /^(retailer|memo|detail|advice|note|reason|name|url|problem)$/.test(column)
        ? 'prose'
        : '';
  const cells = (content: (column: string, index: number) => Content) =>
    columns.map(
      (column, index) =>
        html`<td class="${kindOf(column)}" data-label="${labelOf(column)}">${content(column, index)}</td>`,
    );
  return html`<div class="scroll" tabindex="0"><table>
<thead><tr>${columns.map((column) => html`<th scope="col" class="${kindOf(column)}">${labelOf(column)}</th>`)}${actions && html`<th scope="col">Actions</th>`}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells((column) => cell(site, row, column))}${actions && html`<td class="actions">${actions(row)}</td>`}</tr>`)}</tbody>
${totals?.columns[0] && html`<tfoot><tr>${cells((column, index) => (index === 0 ? totals.label : displayed(totals.sums, column)))}</tr></tfoot>`}
</table></div>`;
}
