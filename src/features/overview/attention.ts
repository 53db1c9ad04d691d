import { daysWithoutFile, pendingApprovalCount } from '../closing/queries';
import { openAlertCount } from '../monitoring/queries';
import { hasCoverage, judgedProof } from '../settlement/difference-queries';
import { openDifferenceCents, stateOf } from '../settlement/queries';
import { totalledReceivableCents } from '../books/totals/queries';
import { addDays } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import type { Reading } from '../../store/database';
import type { PartnerContext } from '../../surfaces/http/context';
import { type Html, html } from '../../surfaces/console/html';
import { link, may, panel, type Site } from '../../surfaces/console/layout';
import type { Total } from './queries';

/** From one snapshot, or a deposit between two readings would look like a fault. */
async function standing(reading: Reading) {
  const { knex } = reading;
  const [owedCents, { revision, judgedRevision }] = [
    await totalledReceivableCents(reading),
    await stateOf(knex),
  ];
  const isJudged = revision === judgedRevision;
  // Without a file, the proof is only the list of every deposit.
  const lines =
    isJudged && (await hasCoverage(knex)) ? ((await judgedProof(knex)) as { amount_cents: number }[]) : null;
  return {
    owedCents,
    isJudged,
    gapCents: lines?.reduce((rest, line) => rest - line.amount_cents, owedCents) ?? null,
  };
}

/** What someone should do today. */
export async function attention(
  site: Site,
  { store: { database }, calendar, clock }: PartnerContext,
  exceptions: Total,
): Promise<Html> {
  // Today's file cannot have come yet.
  const through = addDays(calendar.businessDate(clock()), -1);
  const missing = await daysWithoutFile(database.knex, { after: undefined, through });
  const waiting = await pendingApprovalCount(database.knex, clock());
  const alerts = may(site, 'compliance') ? await openAlertCount(database.knex) : null;
  const { owedCents, isJudged, gapCents } = await database.snapshot(standing);
  // The stored differences are behind the files until then.
  const openCents = isJudged ? await openDifferenceCents(database.knex) : 0;
  const differences = openCents
    ? `; the net open difference with the files is ${formatDollars(openCents)}`
    : '';

  const item = (needsWork: boolean, href: string, todo: string, fine: string) =>
    html`<li><span class="badge ${needsWork ? 'bad' : 'good'}">${needsWork ? 'To do' : 'Fine'}</span><a href="${href}">${needsWork ? todo : fine}</a></li>`;
  return panel(
    'Needs attention',
    html`<ul class="to-do">
${item(missing.length > 0, link(site, '/reports/receivable', { from: missing[0] }), `No settlement file for ${count(missing.length, 'day')}, the first ${missing[0]}`, 'No settlement file is missing')}
${item(exceptions.number > 0, link(site, '/reports/exceptions', { status: 'open' }), `${count(exceptions.number, 'exception')} to resolve${differences}`, 'No difference is open')}
${item(waiting > 0, link(site, '/approvals'), `${count(waiting, 'request')} waiting for approval`, 'Nothing waits for approval')}
${alerts !== null && item(alerts > 0, link(site, '/reports/cash-alerts', { status: 'open' }), `${count(alerts, 'cash alert')} to review`, 'No cash alert is open')}
${gapCents !== null && item(gapCents !== 0, link(site, '/reports/proof'), `The proof is off by ${formatDollars(gapCents)}. Run gdn verify`, 'The proof ties')}
${!isJudged && item(true, link(site, '/reports/settlement-files'), 'The last change of the settlement files is not judged yet, so exceptions may be missing', '')}
</ul>
<p>Green Dot owes ${formatDollars(owedCents)}. <a href="${link(site, '/reports/proof')}">See the proof</a></p>`,
  );
}
