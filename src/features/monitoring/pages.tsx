import { type Request, Router } from 'express';
import { displayed } from '../../reports/write-sheet';
import { Form } from '../../surfaces/console/form';
import { formFor, type OperationForm } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { Facts, Link, Panel, Timeline } from '../../surfaces/console/parts';
import { inWords } from '../../surfaces/console/plain-words';
import { accountPath, may, type Site } from '../../surfaces/console/site';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { factsOf, Table } from '../../surfaces/console/table';
import { LISTS, reviewers, showAlert } from './cases';
import { cashAlertsReport } from './cash-alerts-report';
import { assignCashAlert, closeCashAlert, noteCashAlert } from './operations';
import { MAX_DEPOSITS } from './queries';

const ASSIGN = formFor(assignCashAlert, ['owner']);
const NOTE = formFor(noteCashAlert, ['note']);
const CLOSE = formFor(closeCashAlert, ['disposition', 'filing_reference', 'note'], ['seen']);
const DONE = { assign: 'The owner is saved.', notes: 'The note is added.', close: 'The alert is closed.' };
const FACTS =
  'owner customer_reference retailer store first_date last_date deposit_count disposition filing_reference';

export function routes({ context, view, submit }: ConsoleContext): Router {
  const { database } = context.store;

  async function alertPage(site: Site, request: Request) {
    const id = idOf(request, 'alert');
    const alert = await showAlert(database, id);
    const row = cashAlertsReport.row.parse(alert);
    const account =
      alert.customer_reference !== null && [...alert.deposits, ...alert.declines].at(-1)?.account_reference;
    const isWorked = alert.status === 'open' && may(site, 'compliance');
    const owners = ['', ...(await reviewers(database.knex))];
    return (
      <Page
        title={`Alert ${id}`}
        heading={`Alert ${id}: ${inWords(alert.rule)}`}
        section="alerts"
        figure={displayed(row, 'cash_usd')}
        state={alert.status}
        lead={alert.reason}
        actions={
          isWorked &&
          account && (
            <Link class="button" to={`${accountPath(account)}#freeze`}>
              Freeze the account or the customer
            </Link>
          )
        }
      >
        <Panel title="The case">
          <Facts of={factsOf(row, FACTS)} />
          <Timeline
            steps={[
              { at: alert.opened_at, title: 'Opened' },
              ...alert.notes.map(({ noted_at: at, author, note }) => ({
                at,
                title: `Note by ${author}`,
                lines: [note],
              })),
              { at: alert.closed_at, title: `Closed by ${alert.closed_by}`, lines: [alert.note] },
            ]}
          />
        </Panel>
        {LISTS.map(
          ([name, columns]) =>
            name !== 'notes' &&
            alert[name].length > 0 && (
              <Panel
                title={
                  (name === 'deposits' ? 'Deposits' : 'Declined tries') +
                  (alert.truncated ? `: the first ${MAX_DEPOSITS}` : '')
                }
              >
                <Table
                  columns={columns.filter((each) => !['customer_reference', 'cash_date'].includes(each))}
                  rows={alert[name]}
                />
              </Panel>
            ),
        )}
        {isWorked && (
          <>
            <Panel title="Work on it">
              <Form
                id="assign"
                path={`/alerts/${id}/assign`}
                button="Save owner"
                fields={ASSIGN.fields({
                  owner: { options: owners, blank: 'Nobody', value: alert.owner ?? '' },
                })}
              />
              <Form
                id="notes"
                path={`/alerts/${id}/notes`}
                button="Add note"
                fields={NOTE.fields({ note: { label: 'What you learned' } })}
              />
            </Panel>
            <Panel title="Close">
              <Form
                id="close"
                path={`/alerts/${id}/close`}
                button="Close alert"
                needsClick
                fields={CLOSE.fields({ disposition: { optional: false } })}
                hidden={{ seen: String(alert.deposit_count) }}
              />
            </Panel>
          </>
        )}
      </Page>
    );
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
        return { to: `/alerts/${id}`, done: DONE[verb] };
      },
    });

  return Router()
    .get('/alerts/:id', view(alertPage, 'compliance'))
    .post('/alerts/:id/assign', handler('assign', ASSIGN))
    .post('/alerts/:id/notes', handler('notes', NOTE))
    .post('/alerts/:id/close', handler('close', CLOSE));
}
