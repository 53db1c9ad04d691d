/** The last few days, each from the till to the core, Green Dot's file and the bank. */
import { DateTime } from 'luxon';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { words } from '../../platform/text';
import { reportPage } from '../../reports/report-page';
import { Badge, type Content, Link, Panel } from '../../surfaces/console/parts';
import { Grid } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { receivableReport } from '../books/receivable-report';
import { currentFiles } from '../core/queries';
import { untiedDates } from '../core/untied-dates';
import { datesWhereCoreDiffers, filesBetween } from './queries';

const DAYS = 7;
const STEPS = ['Day', 'At the till', 'Your core', "Green Dot's file", 'The bank'];

export async function recentDays({ store: { database }, calendar, clock }: PartnerContext): Promise<Content> {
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
  const step = (tone: 'good' | 'waiting' | 'bad', text: string, path: string, query = {}) => (
    <Link to={path} query={query}>
      <Badge value={text} tone={tone} />
    </Link>
  );
  const rows = data.map((row): Content[] => {
    const date = String(row.business_date);
    const open = { status: 'open', from: date, to: date };
    const own = files.filter((file) => (file.first_date ?? '') <= date && date <= (file.last_date ?? ''));
    const file = own.find(({ payment }) => payment !== 'paid') ?? own[0];
    const filePath = file ? `/settlements/${file.id}` : '/reports/settlement-files';
    return [
      DateTime.fromISO(date, { locale: 'en-US' }).toFormat('ccc, LLL d'),
      <Link to={`/days/${date}`}>
        {formatDollars(Number(row.deposit_cents) - Number(row.reversal_cents))}
      </Link>,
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
  const shown = <T,>(steps: T[]) =>
    untied === null ? steps.toSpliced(STEPS.indexOf('Your core'), 1) : steps;
  return (
    <Panel title="The last week">
      <Grid columns={shown(STEPS).map((label) => ({ label }))} rows={rows.map(shown)} />
    </Panel>
  );
}
