import { type Request, Router } from 'express';
import { showAlert } from './alerts';
import { MAX_DEPOSITS } from './queries';
import { ALERT_DEPOSIT_COLUMNS } from './alert-deposit';
import { type Attempt, button, facts, form, notice, strayProblem } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { link, page, panel, type Site } from '../../surfaces/console/layout';
import { allow, type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { cell, labelOf, table, words } from '../../surfaces/console/table';
import { formFor } from '../../surfaces/console/operation-form';
import { closeCashAlert } from './operations';

const CLOSE = formFor(closeCashAlert, ['note']);
const FACTS =
  'status reason customer_reference retailer store first_date last_date deposit_count cash_usd opened_at closed_at closed_by note';

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  async function alertPage(site: Site, request: Request, attempt?: Attempt): Promise<Html> {
    allow(site, 'compliance');
    const id = idOf(request, 'alert');
    const { alert, deposits } = await showAlert(context.store.database, id);
    const isOpen = alert.status === 'open';
    const closing = {
      id: 'close',
      path: `/alerts/${id}/close`,
      fields: CLOSE.fields(),
      buttons: button('Close alert'),
    };
    return page(site, `Alert ${id}`, 'alerts', [
      html`<h1>Alert ${id}: ${words(String(alert.rule))}</h1>`,
      notice({ closed: 'The alert is closed.' }, request.query.done),
      strayProblem(attempt, isOpen ? ['close'] : []),
      panel(
        'What was found',
        facts(FACTS.split(' ').map((column) => [labelOf(column), cell(site, alert, column)])),
        html`<a href="${link(site, '/reports/cash-alerts', { status: 'open' })}">Open alerts</a>`,
      ),
      isOpen && panel('Close', form(site, closing, attempt)),
      panel(
        alert.truncated ? `The first ${MAX_DEPOSITS} deposits` : 'Deposits',
        table(site, ALERT_DEPOSIT_COLUMNS, deposits),
      ),
    ]);
  }

  return Router()
    .get('/alerts/:id', async (request, response) => {
      response.send((await alertPage(siteOf(request), request)).markup);
    })
    .post(
      '/alerts/:id/close',
      submit({
        form: CLOSE,
        async act({ request, perform }) {
          const id = idOf(request, 'alert');
          await perform({ id });
          return `/alerts/${id}?done=closed`;
        },
        again: (site, attempt, request) => alertPage(site, request, attempt),
      }),
    );
}
