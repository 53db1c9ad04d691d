import { depositsOfDay } from './queries';
import { reportTotals } from '../../reports/queries';
import { count } from '../../platform/text';
import type { PartnerContext } from '../../surfaces/http/context';
import { type Html, html } from '../../surfaces/console/html';
import { empty, link, page, type Site } from '../../surfaces/console/layout';
import { table } from '../../surfaces/console/table';
import { settlementReport } from '../settlement/settlement-report';

const PAGE_ROWS = 50;

/** The postings that a day's bar adds up. */
export async function dayPage(
  site: Site,
  context: PartnerContext,
  date: string,
  after: number,
): Promise<Html> {
  const { knex } = context.store.database;
  const found = await depositsOfDay(knex, date, after, PAGE_ROWS + 1);
  const rows = found.slice(0, PAGE_ROWS);
  const day = await reportTotals(knex, context, settlementReport, { from: date, to: date }, [
    'deposit_cents',
    'deposit_count',
  ]);
  const totals = {
    label: 'The whole day',
    columns: ['amount_usd'],
    sums: { amount_cents: day.deposit_cents ?? 0 },
  };
  const here = `/days/${date}`;
  const content =
    rows.length === 0
      ? empty('No deposits', 'Nothing was credited on this business date.')
      : html`${table(site, ['confirmation_id', 'posted_at', 'account_reference', 'memo', 'amount_usd'], rows, totals)}
<div class="paging"><span>${count(Number(day.deposit_count), 'deposit')}</span>${after > 0 && html`<a class="button" href="${link(site, here)}">First page</a>`}${found.length > rows.length && html`<a class="button" rel="next" href="${link(site, here, { after: Number(rows.at(-1)?.id) })}">Next page</a>`}</div>`;
  return page(
    site,
    `Deposits of ${date}`,
    'reports',
    html`<h1>Deposits of ${date}</h1><p class="lead">Each credit of this business date, before any reversal.</p><section class="panel">${content}</section>`,
  );
}
