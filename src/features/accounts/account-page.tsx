import { formatDollars } from '../../ledger/money';
import { words } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { type Content, type Fact, Facts, Link, Panel, TaskLink, Time } from '../../surfaces/console/parts';
import { inWords } from '../../surfaces/console/plain-words';
import { accountPath, may, maySee, type Site, useDrawing } from '../../surfaces/console/site';
import { Table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { notFound } from '../../surfaces/http/problem';
import { barcodePanel } from '../barcodes/pages';
import { freezePanel } from '../compliance/freeze-panel';
import { erasePersonalDetails } from '../compliance/operations';
import { withReadableChange } from '../people/audit-change';
import { type Allowance, allowanceOf } from './allowance/allowance';
import { describeMost, describeRange, describeUse } from './allowance/describe';
import { accountHistory, HISTORY_ROWS } from './history/queries';
import { adjustAccount, changeAccount, removeAccountNumber } from './operations';
import { type AccountView, showAccount, standingOf } from './show-account';

export const STATUS_FORM = formFor(changeAccount, ['note'], ['status']);

function Use({ limit }: { limit: Allowance['limits'][number] }) {
  const [used, most, left] =
    'used_cents' in limit
      ? [limit.used_cents, limit.limit_cents, formatDollars(limit.left_cents ?? 0)]
      : [limit.used_count, limit.limit_count, String(limit.left_count)];
  return (
    <>
      {describeUse(limit)}
      {most !== null && (
        <>
          <meter aria-label={words(limit.name)} max={most} value={used} />
          {left} left
        </>
      )}
      {limit.frees_up_at && (
        <div>
          More from <Time at={limit.frees_up_at} />
        </div>
      )}
    </>
  );
}

function Limits({ allowance }: { allowance: Allowance }) {
  const uses = allowance.limits.map((limit): Fact => [
    limit.name === 'max_balance' ? 'Balance, with pending' : words(limit.name),
    <Use limit={limit} />,
  ]);
  return (
    <Panel
      title="Limits and what is used"
      aside={allowance.limits_per === 'customer' && "Over all of this customer's accounts in the program"}
    >
      <Facts
        of={[
          ['May deposit now', describeMost(allowance)],
          ['One deposit', words(describeRange(allowance))],
          ...uses,
        ]}
      />
    </Panel>
  );
}

function StatusPanel({
  account: { account_reference: reference, status, frozen_at },
}: {
  account: AccountView;
}) {
  // To block and then unblock a closed account would open it again.
  if (!may(useDrawing(), 'accounts') || !['active', 'blocked'].includes(status)) return null;
  const [next, label, effect] =
    status === 'active'
      ? [
          'blocked',
          'Block account',
          'New deposits will be declined. One that is already pending can still be credited.',
        ]
      : [
          'active',
          'Unblock account',
          frozen_at
            ? 'The account is frozen too, so it will still take no deposits.'
            : 'The account will take deposits again.',
        ];
  return (
    <Panel title={label}>
      <p class="inset">{effect}</p>
      <Form
        id="status"
        path={`${accountPath(reference)}/status`}
        hidden={{ status: next }}
        fields={STATUS_FORM.fields({ note: { optional: false } })}
      >
        <button>{label}</button>
      </Form>
    </Panel>
  );
}

export async function accountPage(site: Site, context: PartnerContext, reference: string) {
  const { store, clock } = context;
  const account = await showAccount(store, reference);
  if (!account) throw notFound('account');
  await context.accessLog.look(site.visitor?.principal, 'view', 'account', [reference]);
  const history = await accountHistory(store.database, reference, maySee(site, 'compliance'));
  const allowance = await allowanceOf(store.database, reference, clock());

  const report = (name: string, label: string) => (
    <Link to={`/reports/${name}`} query={{ account: reference }}>
      {label}
    </Link>
  );
  const list = (noun: string, columns: string, rows: ReportRow[], all: Content) => (
    <Panel
      title={rows.length > HISTORY_ROWS ? `The latest ${HISTORY_ROWS} ${noun}` : words(noun)}
      aside={all}
    >
      <Table columns={columns.split(' ')} rows={rows.slice(0, HISTORY_ROWS)}>
        <p class="inset">No {noun}.</p>
      </Table>
    </Panel>
  );
  const about = { account_reference: reference };
  const pending =
    account.pending_cents > 0 ? `, with ${formatDollars(account.pending_cents)} more pending` : '';
  return (
    <Page
      title="Account"
      heading={
        [account.first_name, account.middle_name, account.last_name].filter(Boolean).join(' ') || reference
      }
      figure={formatDollars(account.posted_cents)}
      state={standingOf(account)}
      lead={`The balance here${pending}. It ${allowance?.max_deposit_cents === 0 ? 'takes no' : 'can take a'} deposit now.`}
      actions={
        account.erased_at === null && (
          <>
            <TaskLink operation={adjustAccount} about={about}>
              Adjust
            </TaskLink>
            <TaskLink operation={changeAccount} about={about}>
              Change details
            </TaskLink>
            <TaskLink operation={removeAccountNumber} about={about}>
              Retire a card
            </TaskLink>
            {account.status === 'closed' && (
              <TaskLink operation={erasePersonalDetails} about={about}>
                Erase
              </TaskLink>
            )}
          </>
        )
      }
    >
      <Panel title="Account" aside={report('statement', 'Statement')}>
        <Facts
          of={[
            ['Frozen since', account.frozen_at && <Time at={account.frozen_at} />],
            ['Erased', account.erased_at && <Time at={account.erased_at} />],
            ['Last 4', account.numbers_last4.join(', ')],
            ['Account', reference],
            ['Customer', account.customer_reference],
            ['Program', account.program_number],
            ['Identity check', account.kyc_status && inWords(account.kyc_status)],
            ['Lives in', [account.city, account.state, account.zip_code].filter(Boolean).join(' ')],
          ]}
        />
      </Panel>
      {allowance && <Limits allowance={allowance} />}
      {list(
        'deposits',
        'confirmation_id created_at state retailer store amount_usd credited_usd reversed_usd',
        history.deposits,
        report('holds', 'All deposits'),
      )}
      {await barcodePanel(context, reference)}
      {list('declines', 'received_at detail request_id', history.declines, report('calls', 'All calls'))}
      {list(
        'exceptions',
        'id concerns_date kind status amount_usd',
        history.exceptions,
        report('exceptions', 'All exceptions'),
      )}
      {list(
        'changes',
        'changed_at actor action detail',
        history.changes.map(withReadableChange),
        report('audit', 'All changes'),
      )}
      <StatusPanel account={account} />
      {await freezePanel(site, store.database.knex, account)}
    </Page>
  );
}
