import { formatDollars } from '../../ledger/money';
import { Html, html } from '../../surfaces/console/html';
import { link, maySee, panel, type Site } from '../../surfaces/console/layout';
import type { PartnerContext } from '../../surfaces/http/context';
import { concernsOf } from './concerns';

export async function attention(site: Site, { store, calendar, clock }: PartnerContext): Promise<Html> {
  const { concerns, owedCents } = await concernsOf(
    store.database,
    calendar,
    clock(),
    maySee(site, 'compliance'),
  );
  const items = concerns
    .toSorted((a, b) => Number(a.isFine) - Number(b.isFine))
    .map(
      ({ text, path, isFine }) =>
        html`<li class="${isFine && 'fine'}"><span class="badge ${isFine ? 'good' : 'bad'}">${isFine ? 'Fine' : 'To do'}</span><a href="${link(site, path)}">${text}</a></li>`,
    );
  return panel(
    concerns.every(({ isFine }) => isFine) ? 'Nothing needs attention' : 'Needs attention',
    html`<ul class="to-do">${items}</ul>
<p class="inset">Green Dot owes ${formatDollars(owedCents)}. <a href="${link(site, '/reports/proof')}">See the proof</a></p>`,
  );
}
