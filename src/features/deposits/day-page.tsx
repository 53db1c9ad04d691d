import { count } from '../../platform/text';
import { reportTotals } from '../../reports/queries';
import { Page } from '../../surfaces/console/page';
import { Empty, Link, Panel } from '../../surfaces/console/parts';
import { Table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { settlementReport } from '../settlement/settlement-report';
import { depositsOfDay } from './queries';

const PAGE_ROWS = 50;

/** The postings that a day's bar adds up. */
export async function dayPage(context: PartnerContext, date: string, after: number) {
  const { knex } = context.store.database;
  const found = await depositsOfDay(knex, date, after, PAGE_ROWS + 1);
  const rows = found.slice(0, PAGE_ROWS);
  const day = await reportTotals(knex, context, settlementReport, { from: date, to: date }, [
    'deposit_cents',
    'deposit_count',
  ]);
  const here = `/days/${date}`;
  return (
    <Page
      title={`Deposits of ${date}`}
      section="reports"
      lead="Each credit of this business date, before any reversal."
    >
      <Panel>
        <Table
          columns={['confirmation_id', 'posted_at', 'account_reference', 'memo', 'amount_usd']}
          rows={rows}
          totals={{ label: 'The whole day', sums: { amount_cents: day.deposit_cents ?? 0 } }}
        >
          <Empty title="No deposits">Nothing was credited on this business date.</Empty>
        </Table>
        <div class="paging">
          <span>{count(Number(day.deposit_count), 'deposit')}</span>
          {after > 0 && (
            <Link class="button" to={here}>
              First page
            </Link>
          )}
          {found.length > rows.length && (
            <Link class="button" to={here} query={{ after: Number(rows.at(-1)?.id) }}>
              Next page
            </Link>
          )}
        </div>
      </Panel>
    </Page>
  );
}
