/** A page for each settlement file and each remittance. They link to each other. */
import { Router } from 'express';
import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import { validated } from '../../platform/invalid-fields';
import { plainText } from '../../platform/schemas';
import type { ReportRow } from '../../reports/report';
import { facts } from '../../surfaces/console/form';
import { html } from '../../surfaces/console/html';
import { hero, link, may, page, panel, type Site, taskLink } from '../../surfaces/console/layout';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { badge, cell, labelOf, table } from '../../surfaces/console/table';
import { notFound } from '../../surfaces/http/problem';
import { describePayment } from '../overview/concerns';
import { withdrawSettlement } from '../settlement/operations';
import { settlementFilesReport } from '../settlement/settlement-files-report';
import { paymentsInQuestion } from '../sources/overdue';
import { fileIdsOf, filesWithIds, type PaidFile, paymentNamed, paymentsNaming } from '../sources/queries';
import { remittancesReport } from './remittances-report';

const factsOf = (site: Site, row: ReportRow, columns: string) =>
  facts(columns.split(' ').map((column) => [labelOf(column), cell(site, row, column)]));

function standingOf({ status, replaced_by: successor, payment, outstanding_cents: owed }: PaidFile): string {
  if (status !== 'current')
    return `It no longer counts, since it was ${successor === null ? status : `replaced by file ${successor}`}.`;
  if (payment === 'paid') return 'Green Dot has paid it in full.';
  if (payment === 'fee_differs') return 'It is paid, with other fees than it states.';
  return owed < 0
    ? `${formatDollars(-owed)} is owed to Green Dot.`
    : `Green Dot still owes ${formatDollars(owed)} of it, before any fees.`;
}

export function routes({ context, siteOf }: ConsoleContext): Router {
  const { knex } = context.store.database;
  return Router()
    .get('/settlements/:id', async (request, response) => {
      const [site, id] = [siteOf(request), idOf(request, 'file')];
      const [file] = await filesWithIds(knex, [id]);
      if (!file) throw notFound('file');
      const payments = (await paymentsNaming(knex, id)).filter((each) => fileIdsOf(each).includes(id));
      const exceptions =
        file.first_date !== null &&
        link(site, '/reports/exceptions', { from: file.first_date, to: file.last_date ?? undefined });
      const content = [
        hero(
          `Settlement file ${id}: ${file.name}`,
          formatDollars(file.net_cents),
          badge(file.payment ?? file.status),
          standingOf(file),
          [
            exceptions && html`<a class="button" href="${exceptions}">Exceptions of its dates</a>`,
            file.status === 'current' && taskLink(site, withdrawSettlement, 'Withdraw', { file_id: id }),
          ],
        ),
        panel(
          'The file',
          factsOf(
            site,
            file,
            'first_date last_date program_number row_count fee_usd paid_usd fee_kept_usd outstanding_usd recorded_at recorded_by note',
          ),
        ),
        payments.length > 0 && panel('Its payments', table(site, remittancesReport.brief, payments)),
      ];
      response.send(page(site, `Settlement file ${id}`, 'settlements', content).markup);
    })
    .get('/remittance', async (request, response) => {
      const site = siteOf(request);
      const payment = await paymentNamed(
        knex,
        validated(z.object({ reference: plainText(255) }), request.query).reference,
      );
      if (!payment) throw notFound('remittance');
      const files = await filesWithIds(knex, fileIdsOf(payment));
      const odd = (await paymentsInQuestion(knex)).odd.find(
        (each) => each.payment.reference === payment.reference,
      );
      const content = [
        hero(
          `Remittance ${payment.reference}`,
          formatDollars(payment.amount_cents),
          badge(payment.status),
          odd ? `${describePayment(odd)}.` : 'It pays its files exactly.',
          may(site, 'finance') &&
            html`<a class="button" href="${link(site, '/remittances')}#match">Correct the match</a>`,
        ),
        panel(
          'The payment',
          factsOf(
            site,
            payment,
            'business_date fee_usd matched_usd unmatched_usd files_outstanding_usd files_fee_usd',
          ),
        ),
        files.length > 0 &&
          panel('Its files', table(site, settlementFilesReport.console?.columns ?? [], files)),
      ];
      response.send(page(site, 'Remittance', 'remittances', content).markup);
    });
}
