/** The last few days, each from the till to the core, Green Dot's file and the bank. */
import { DateTime } from 'luxon';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { words } from '../../platform/text';
import { reportPage } from '../../reports/report-page';
import { type Content, html, type Html } from '../../surfaces/console/html';
import { link, panel, type Site } from '../../surfaces/console/layout';
import type { PartnerContext } from '../../surfaces/http/context';
import { receivableReport } from '../books/receivable-report';
import { currentFiles } from '../core/queries';
import { untiedDates } from '../core/untied-dates';
import { datesWhereCoreDiffers, filesBetween } from './queries';

const DAYS = 7;
const STEPS = ['Day', 'At the till', 'Your core', "Green Dot's file", 'The bank'];

export async function recentDays(
  site: Site,
  { store: { database }, calendar, clock }: PartnerContext,
): Promise<Html | null> {
  const { knex } = database;
  const to = addDays(calendar.dateOf(clock()), -1);
  const from = addDays(to, 1 - DAYS);
  const { data } = await reportPage(
    database,
    { calendar, clock },
    receivableReport,
    { from, to },
    { limit: DAYS, newestFirst: true },
  );
  if (data.length === 0) return null;
  const untied = await untiedDates(knex, calendar, { after: addDays(from, -1), through: to });
  const tied = new Set((await currentFiles(knex)).map((file) => file.business_date));
  const [files, differing] = [await filesBetween(knex, from, to), await datesWhereCoreDiffers(knex, from)];
  const step = (tone: string, text: string, path: string, query = {}) =>
    html`<a href="${link(site, path, query)}"><span class="badge ${tone}">${text}</span></a>`;

  const rows = data.map((row): Content[] => {
    const date = String(row.business_date);
    const open = { status: 'open', from: date, to: date };
    const own = files.filter((file) => (file.first_date ?? '') <= date && date <= (file.last_date ?? ''));
    const file = own.find(({ payment }) => payment !== 'paid') ?? own[0];
    const filePath = file ? `/settlements/${file.id}` : '/reports/settlement-files';
    return [
      DateTime.fromISO(date, { locale: 'en-US' }).toFormat('ccc, LLL d'),
      html`<a href="${link(site, `/days/${date}`)}">${formatDollars(Number(row.deposit_cents) - Number(row.reversal_cents))}</a>`,
      untied?.includes(date)
        ? step('waiting', 'No file yet', '/reports/core-files')
        : differing.includes(date)
          ? step('bad', 'Differs', '/reports/exceptions', open)
          : tied.has(date) && step('good', '✓ Tied out', '/reports/core-files'),
      row.settlement_file === 'missing'
        ? step('waiting', 'No file yet', '/reports/source-files')
        : row.settlement_file === 'open'
          ? step('bad', 'Differs', '/reports/exceptions', open)
          : row.settlement_file === 'reconciled' && step('good', '✓ Agrees', filePath),
      file &&
        (file.payment === 'paid'
          ? step('good', '✓ Paid', filePath)
          : step(file.payment === 'unpaid' ? 'waiting' : 'bad', words(String(file.payment)), filePath)),
    ];
  });
  // A partner that gives no file of its core has no such step.
  const shown = STEPS.map((label, index) => ({ label, index })).filter(
    ({ label }) => label !== 'Your core' || untied !== null,
  );
  return panel(
    'The last week',
    html`<div class="scroll" tabindex="0"><table>
<thead><tr>${shown.map(({ label }) => html`<th scope="col">${label}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => html`<tr>${shown.map(({ label, index }) => html`<td data-label="${label}">${cells[index]}</td>`)}</tr>`)}</tbody></table></div>`,
  );
}
