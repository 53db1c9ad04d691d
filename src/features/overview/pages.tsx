import { Router } from 'express';
import { DateTime } from 'luxon';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { reportPage } from '../../reports/report-page';
import { Page } from '../../surfaces/console/page';
import { Checklist, type Content, Empty, Link, Panel } from '../../surfaces/console/parts';
import { maySee, type Site } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { Table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { openHoldsReport } from '../deposits/open-holds-report';
import { exceptionsReport } from '../settlement/exceptions-report';
import { VolumeChart } from './chart';
import { concernsOf } from './concerns';
import { hasDeposits, openExceptionsTotal, openHoldsTotal, settlementBetween } from './queries';
import { recentDays } from './recent-days';

const CHART_DAYS = 30;
const LIST_ROWS = 6;

const sum = (rows: ReportRow[], column: string) =>
  rows.reduce((total, row) => total + Number(row[column]), 0);

function Figure({
  label,
  cents,
  to,
  isBad,
  children,
}: {
  label: string;
  cents: number;
  to: string;
  isBad?: boolean;
  children: Content;
}) {
  return (
    <Link class={isBad ? 'figure attention' : 'figure'} to={to}>
      <span>{label}</span>
      <strong>{formatDollars(cents)}</strong>
      <small>{children}</small>
    </Link>
  );
}

async function overviewPage(site: Site, context: PartnerContext) {
  const { calendar, clock } = context;
  const { database } = context.store;
  const { knex } = database;
  const today = calendar.businessDate(clock());
  const firstDay = addDays(today, 1 - CHART_DAYS);

  const settlement = await settlementBetween(knex, firstDay, today);
  const on = (date: string) => settlement.filter((row) => row.business_date === date);
  const days = Array.from({ length: CHART_DAYS }, (_, index) => addDays(firstDay, index)).map((date) => ({
    date,
    cents: sum(on(date), 'deposit_cents'),
    deposits: sum(on(date), 'deposit_count'),
  }));
  const held = await openHoldsTotal(knex);
  const stuck = await openExceptionsTotal(knex);
  const exceptions = await reportPage(
    database,
    { calendar, clock },
    exceptionsReport,
    { status: 'open' },
    { limit: LIST_ROWS },
  );
  const holds = await reportPage(database, { calendar, clock }, openHoldsReport, {}, { limit: LIST_ROWS });

  const { concerns, owedCents } = await concernsOf(database, calendar, clock(), maySee(site, 'compliance'));
  const [toHolds, toExceptions] = ['/reports/open-holds', '/reports/exceptions?status=open'];
  const all = (number: number, to: string) =>
    number > 0 && <Link to={to}>All {number.toLocaleString('en-US')}</Link>;
  const ofToday = (column: string) => sum(on(today), column);

  return (
    <Page
      title="Overview"
      heading="Today"
      section="overview"
      lead={`Business date ${DateTime.fromISO(today, { locale: 'en-US' }).toFormat('cccc, LLLL d, yyyy')}`}
    >
      <Panel title={concerns.every(({ isFine }) => isFine) ? 'Nothing needs attention' : 'Needs attention'}>
        <Checklist
          items={concerns
            .toSorted((a, b) => Number(a.isFine) - Number(b.isFine))
            .map(({ text, path, isFine }) => ({ isFine, content: <Link to={path}>{text}</Link> }))}
        />
        <p class="inset">
          Green Dot owes {formatDollars(owedCents)}. <Link to="/reports/proof">See the proof</Link>
        </p>
      </Panel>
      <div class="figures">
        <Figure label="Deposited" cents={ofToday('deposit_cents')} to={`/days/${today}`}>
          {count(ofToday('deposit_count'), 'deposit')}
        </Figure>
        <Figure
          label="Due from Green Dot"
          cents={ofToday('net_due_cents')}
          to={`/reports/settlement?from=${today}&to=${today}`}
        >
          after {count(ofToday('reversal_count'), 'reversal')}
        </Figure>
        <Figure label="On hold" cents={held.cents} to={toHolds}>
          {count(held.number, 'open hold')}
        </Figure>
        <Figure label="In exceptions" cents={stuck.cents} to={toExceptions} isBad={stuck.number > 0}>
          {count(stuck.number, 'open exception')}
        </Figure>
      </div>
      {await recentDays(context)}
      <Panel
        title={`Deposits, last ${CHART_DAYS} days`}
        aside={formatDollars(sum(settlement, 'deposit_cents'))}
      >
        {settlement.length > 0 ? (
          <VolumeChart days={days} />
        ) : (await hasDeposits(knex)) ? (
          <Empty title="A quiet month">
            Nothing was deposited in these days. <Link to="/reports/settlement">See the earlier ones</Link>.
          </Empty>
        ) : (
          <Empty title="No deposits yet">
            Each day's volume appears here.
            {context.isSandbox && (
              <>
                {' '}
                To fill this sandbox, run <code>gdn demo --sandbox</code>.
              </>
            )}
          </Empty>
        )}
      </Panel>
      <div class="pair">
        <Panel title="Open exceptions" aside={all(stuck.number, toExceptions)}>
          <Table columns={['id', 'kind', 'account_reference', 'amount_usd']} rows={exceptions.data}>
            <Empty title="Nothing is stuck">Refused commits and settlement differences appear here.</Empty>
          </Table>
        </Panel>
        <Panel title="Oldest holds" aside={all(held.number, toHolds)}>
          <Table
            columns={['confirmation_id', 'account_reference', 'age_minutes', 'amount_usd']}
            rows={holds.data}
          >
            <Empty title="No open holds">An approved deposit waits here until its commit or void.</Empty>
          </Table>
        </Panel>
      </div>
    </Page>
  );
}

export const routes = ({ context, view }: ConsoleContext): Router =>
  Router().get(
    '/',
    view((site) => overviewPage(site, context)),
  );
