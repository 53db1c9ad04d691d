/** A page for each settlement file and each remittance. They link to each other. */
import { type Request, Router } from 'express';
import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { validated } from '../../platform/invalid-fields';
import { plainText } from '../../platform/schemas';
import { displayed } from '../../reports/write-sheet';
import { Page } from '../../surfaces/console/page';
import { Facts, Link, Panel, type Step, TaskLink, Timeline } from '../../surfaces/console/parts';
import type { Site } from '../../surfaces/console/site';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { cell, factsOf, Table } from '../../surfaces/console/table';
import { notFound } from '../../surfaces/http/problem';
import { describePayment } from '../overview/concerns';
import { deedsOn } from '../people/queries';
import { withdrawSettlement } from '../settlement/operations';
import { settlementFilesReport } from '../settlement/settlement-files-report';
import { paymentsInQuestion } from '../sources/overdue';
import {
  fileIdsOf,
  filesWithIds,
  type PaidFile,
  paymentNamed,
  type PaymentRow,
  paymentsNaming,
} from '../sources/queries';
import { matchRemittance } from './operations';

function standingOf({ status, replaced_by: successor, payment, outstanding_cents: owed }: PaidFile): string {
  if (status !== 'current')
    return `It no longer counts, since it was ${successor === null ? status : `replaced by file ${successor}`}.`;
  if (payment === 'paid') return 'Green Dot has paid it in full.';
  if (payment === 'fee_differs') return 'It is paid, with other fees than it states.';
  return owed < 0
    ? `${formatDollars(-owed)} is owed to Green Dot.`
    : `Green Dot still owes ${formatDollars(owed)} of it, before any fees.`;
}

const paid = (payment: PaymentRow): Step => ({
  at: payment.business_date,
  title: <>Paid by {cell(payment, 'reference')}</>,
  beside: (
    <>
      {displayed(payment, 'amount_usd')} {cell(payment, 'status')}
    </>
  ),
});

const recorded = (file: PaidFile): Step => ({
  at: String(file.recorded_at),
  title: <>File {cell(file, 'id')} recorded</>,
  beside: file.recorded_by && `by ${file.recorded_by}`,
});

export function routes({ context, view }: ConsoleContext): Router {
  const { knex } = context.store.database;

  async function filePage(_site: Site, request: Request) {
    const id = idOf(request, 'file');
    const [file] = await filesWithIds(knex, [id]);
    if (!file) throw notFound('file');
    const payments = (await paymentsNaming(knex, id)).filter((each) => fileIdsOf(each).includes(id));
    const { first_date: from, last_date: to } = file;
    const withdrawals = (await deedsOn(knex, id, 'settlement.withdraw')).map(({ at, actor }) => ({
      at: isoOf(at),
      title: `Withdrawn by ${actor}`,
    }));
    return (
      <Page
        title={`Settlement file ${id}`}
        heading={`Settlement file ${id}: ${file.name}`}
        section="settlements"
        figure={formatDollars(file.net_cents)}
        state={file.payment ?? file.status}
        lead={standingOf(file)}
        actions={
          <>
            {from && to && (
              <Link class="button" to="/reports/exceptions" query={{ from, to }}>
                Exceptions of its dates
              </Link>
            )}
            {file.status === 'current' && (
              <TaskLink operation={withdrawSettlement} about={{ file_id: id }}>
                Withdraw
              </TaskLink>
            )}
          </>
        }
      >
        <Panel title="The file">
          <Facts
            of={factsOf(
              file,
              'first_date last_date program_number row_count fee_usd paid_usd fee_kept_usd outstanding_usd note',
            )}
          />
          <Timeline steps={[recorded(file), ...payments.map(paid), ...withdrawals]} />
        </Panel>
      </Page>
    );
  }

  async function paymentPage(_site: Site, request: Request) {
    const { reference } = validated(z.object({ reference: plainText(255) }), request.query);
    const payment = await paymentNamed(knex, reference);
    if (!payment) throw notFound('remittance');
    const files = await filesWithIds(knex, fileIdsOf(payment));
    const odd = (await paymentsInQuestion(knex)).odd.find((each) => each.payment.reference === reference);
    return (
      <Page
        title="Remittance"
        heading={`Remittance ${reference}`}
        section="remittances"
        figure={formatDollars(payment.amount_cents)}
        state={payment.status}
        lead={odd ? `${describePayment(odd)}.` : 'It pays its files exactly.'}
        actions={
          <TaskLink operation={matchRemittance} about={{ reference }}>
            Correct the match
          </TaskLink>
        }
      >
        <Panel title="The payment">
          <Facts
            of={factsOf(
              payment,
              'business_date fee_usd matched_usd unmatched_usd files_outstanding_usd files_fee_usd',
            )}
          />
          <Timeline
            steps={[...files.map(recorded), { at: payment.business_date, title: 'Reached the bank' }]}
          />
        </Panel>
        {files.length > 0 && (
          <Panel title="Its files">
            <Table columns={settlementFilesReport.console?.columns ?? []} rows={files} />
          </Panel>
        )}
      </Page>
    );
  }

  return Router().get('/settlements/:id', view(filePage)).get('/remittance', view(paymentPage));
}
