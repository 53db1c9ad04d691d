import { type Request, Router } from 'express';
import {
  type Attempt,
  button,
  clickOnly,
  facts,
  type Field,
  form,
  notice,
  strayProblem,
} from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { link, may, page, panel, type Site } from '../../surfaces/console/layout';
import { formFor, type OperationForm } from '../../surfaces/console/operation-form';
import { allowLook, type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { cell, labelOf, table, words } from '../../surfaces/console/table';
import { LISTS, reviewers, showAlert } from './cases';
import { cashAlertsReport } from './cash-alerts-report';
import { assignCashAlert, closeCashAlert, noteCashAlert } from './operations';
import { MAX_DEPOSITS } from './queries';

const ASSIGN = formFor(assignCashAlert, ['owner']);
const NOTE = formFor(noteCashAlert, ['note']);
const CLOSE = formFor(closeCashAlert, ['disposition', 'filing_reference', 'note'], ['seen']);
const DONE = { assign: 'The owner is saved.', notes: 'The note is added.', close: 'The alert is closed.' };
const FACTS =
  'status reason owner customer_reference retailer store first_date last_date deposit_count cash_usd opened_at closed_at closed_by disposition filing_reference note';
const TITLES = { notes: 'Notes', deposits: 'Deposits', declines: 'Declined tries' };

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  const { database } = context.store;

  async function alertPage(site: Site, request: Request, attempt?: Attempt): Promise<Html> {
    allowLook(site, 'compliance');
    const id = idOf(request, 'alert');
    const alert = await showAlert(database, id);
    const row = cashAlertsReport.row.parse(alert);
    const accounts = [
      ...new Set([...alert.deposits, ...alert.declines].map((each) => each.account_reference)),
    ];

    const isWorked = alert.status === 'open' && may(site, 'compliance');
    const work = (verb: keyof typeof DONE, fields: Field[], label: string, hidden = {}) =>
      form(
        site,
        {
          id: verb,
          path: `/alerts/${id}/${verb}`,
          fields,
          hidden,
          buttons: verb === 'close' ? clickOnly(label) : button(label),
        },
        attempt,
      );
    const owners = ['', ...(await reviewers(database.knex))];
    return page(site, `Alert ${id}`, 'alerts', [
      html`<h1>Alert ${id}: ${words(alert.rule)}</h1>`,
      notice(DONE, request.query.done),
      strayProblem(attempt, isWorked ? Object.keys(DONE) : []),
      panel(
        'What was found',
        facts(FACTS.split(' ').map((column) => [labelOf(column), cell(site, row, column)])),
        html`<a href="${link(site, '/reports/cash-alerts', { status: 'open' })}">Open alerts</a>`,
      ),
      LISTS.map(
        ([name, columns]) =>
          alert[name].length > 0 &&
          panel(
            TITLES[name] + (alert.truncated && name !== 'notes' ? `: the first ${MAX_DEPOSITS}` : ''),
            table(site, columns, alert[name]),
          ),
      ),
      isWorked && [
        panel(
          'Work on it',
          [
            work(
              'assign',
              ASSIGN.fields({ owner: { options: owners, blank: 'Nobody', value: alert.owner ?? '' } }),
              'Save owner',
            ),
            work('notes', NOTE.fields({ note: { label: 'What you learned' } }), 'Add note'),
          ],
          alert.customer_reference !== null &&
            html`<a href="${link(site, `/accounts/${encodeURIComponent(accounts.at(-1) ?? '')}`)}#freeze">Freeze the account or the customer</a>`,
        ),
        panel(
          'Close',
          work('close', CLOSE.fields({ disposition: { optional: false } }), 'Close alert', {
            seen: String(alert.deposit_count),
          }),
        ),
      ],
    ]);
  }

  const handler = <Input extends { id: number }, Result>(
    verb: keyof typeof DONE,
    form: OperationForm<Input, Result>,
  ) =>
    submit({
      form,
      async act({ request, perform }) {
        const id = idOf(request, 'alert');
        await perform({ id } as Partial<Input>);
        return `/alerts/${id}?done=${verb}`;
      },
      again: (site, attempt, request) => alertPage(site, request, attempt),
    });

  return Router()
    .get('/alerts/:id', async (request, response) => {
      response.send((await alertPage(siteOf(request), request)).markup);
    })
    .post('/alerts/:id/assign', handler('assign', ASSIGN))
    .post('/alerts/:id/notes', handler('notes', NOTE))
    .post('/alerts/:id/close', handler('close', CLOSE));
}
