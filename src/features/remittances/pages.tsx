import { Router } from 'express';
import { reportPage } from '../../reports/report-page';
import type { Values } from '../../surfaces/console/note';
import { Page } from '../../surfaces/console/page';
import { Empty, Link, Panel, TaskLink } from '../../surfaces/console/parts';
import { pathWith } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { Table } from '../../surfaces/console/table';
import { choiceOf, task } from '../../surfaces/console/task';
import { importBankStatement } from '../bank/operations';
import { settlementFilesReport } from '../settlement/settlement-files-report';
import { filesNotPaid } from '../sources/queries';
import { matchRemittance, recordRemittance } from './operations';
import { remittancesReport } from './remittances-report';

const SHOWN = 10;

const toPayment = ({ reference }: Values) => pathWith('/remittance', { reference });

const recording = task(recordRemittance, {
  title: 'Record a payment from Green Dot',
  lead: "Books what reached the bank. The amount is negative if you paid Green Dot. The fee is what Green Dot kept back; without one, a payment that is short by exactly its files' stated fees books those. Without a date, it counts for today. Without file numbers, it is matched by its amount.",
  button: 'Record remittance',
  section: 'remittances',
  fields: ['reference', 'amount_cents', 'fee_cents', 'date', 'file_ids', 'not_a_repeat'],
  differences: {
    reference: { label: "Bank's reference" },
    file_ids: { label: 'File numbers' },
    not_a_repeat: { label: 'This is another payment', after: 'likely_repeat' },
  },
  done: ({ recorded }) =>
    recorded ? 'The remittance is recorded.' : 'That remittance was on record already. Nothing has moved.',
  next: (_result, { reference }) => toPayment({ reference: reference?.trim() }),
  back: () => '/remittances',
  onRows: {
    report: 'settlement-files',
    field: 'file_ids',
    button: 'Record a payment of the chosen files',
    isOffered: ({ payment }) => payment === 'unpaid' || payment === 'short',
  },
});

export const tasks = [
  recording,
  task(matchRemittance, {
    title: 'Correct a match',
    lead: 'Name all the files that the remittance pays. If it is short by exactly their stated fees, those are booked.',
    button: 'Save match',
    section: 'remittances',
    about: ['reference'],
    fields: ['file_ids'],
    differences: { file_ids: { label: 'Files that it pays, or "none"' } },
    done: () => 'The match is saved.',
    back: toPayment,
  }),
];

export function routes({ context, view }: ConsoleContext): Router {
  const { database } = context.store;

  async function remittancesPage() {
    const latest = await reportPage(
      database,
      context,
      remittancesReport,
      {},
      { limit: SHOWN, newestFirst: true },
    );
    const unpaid = (await filesNotPaid(database.knex)).slice(0, SHOWN);
    const actions = [
      <TaskLink operation={importBankStatement}>Load a bank statement</TaskLink>,
      <TaskLink operation={recordRemittance}>Record a payment</TaskLink>,
    ];
    return (
      <Page
        title="Remittances"
        section="remittances"
        lead="Green Dot's payments, and the files that they pay."
        actions={actions}
      >
        <Panel
          title="The oldest files that are not paid exactly"
          aside={<Link to="/reports/receivable">What is owed</Link>}
        >
          <Table
            columns={settlementFilesReport.console?.columns ?? []}
            rows={unpaid}
            choice={choiceOf(recording)}
          >
            <Empty title="No file waits for its payment">A file is here until it is paid exactly.</Empty>
          </Table>
        </Panel>
        <Panel title="Latest payments" aside={<Link to="/reports/remittances">All payments</Link>}>
          <Table columns={remittancesReport.brief} rows={latest.data}>
            <Empty title="No payments yet">Load a bank statement, or record one by hand.</Empty>
          </Table>
        </Panel>
      </Page>
    );
  }

  return Router().get('/remittances', view(remittancesPage, 'finance'));
}
