import { Router } from 'express';
import { InvalidFields } from '../../platform/invalid-fields';
import { reportPage } from '../../reports/report-page';
import { type Attempt, button, form, notice } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { link, page, panel, type Site, taskLink } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { allow, type ConsoleContext } from '../../surfaces/console/submit';
import { table } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { importBankStatement } from '../bank/operations';
import { settlementFilesReport } from '../settlement/settlement-files-report';
import { filesNotPaid } from '../sources/queries';
import { matchRemittance, recordRemittance } from './operations';
import { remittancesReport } from './remittances-report';

const DONE = {
  recorded: 'The remittance is recorded. The remittances report shows whether it is matched to files.',
  repeat: 'That remittance was on record already. Nothing has moved.',
  differs: 'The remittance is recorded. It differs from its files: see the remittances report.',
  matched: 'The match is saved.',
};

const SHOWN = 10;
const RECORD = formFor(recordRemittance);
const MATCH = formFor(matchRemittance);

async function remittancePage(
  context: PartnerContext,
  site: Site,
  done: unknown,
  attempt?: Attempt,
): Promise<Html> {
  const { database } = context.store;
  const { data: latest } = await reportPage(
    database,
    context,
    remittancesReport,
    {},
    { limit: SHOWN, newestFirst: true },
  );
  const unpaid = (await filesNotPaid(database.knex)).slice(0, SHOWN);
  const entry = form(
    site,
    {
      id: 'remittance',
      path: '/remittances',
      fields: RECORD.fields({
        reference: { label: "Bank's reference" },
        file_ids: { label: 'File numbers' },
        not_a_repeat: (attempt?.problem.code === 'likely_repeat' ||
          attempt?.values.not_a_repeat === 'on') && { label: 'This is another payment' },
      }),
      buttons: button('Record remittance'),
    },
    attempt,
  );
  const correction = form(
    site,
    {
      id: 'match',
      path: '/remittances/match',
      fields: MATCH.fields({
        reference: { label: 'Remittance to correct' },
        file_ids: { label: 'Files that it pays', optional: true },
      }).toSpliced(2, 0, { name: 'none', label: 'It pays no file', type: 'checkbox' }),
      buttons: button('Save match'),
    },
    attempt,
  );
  return page(
    site,
    'Remittances',
    'remittances',
    html`<h1>Remittances</h1>${notice(DONE, done)}
${unpaid.length > 0 && panel('The oldest files that are not paid exactly', table(site, settlementFilesReport.console?.columns ?? [], unpaid))}
${latest.length > 0 && panel('Latest payments', table(site, remittancesReport.brief, latest), taskLink(site, importBankStatement, 'Load a bank statement'))}
${panel(
  'Record a payment from Green Dot',
  html`<p class="inset">The amount is what reached the bank, and is negative if you paid Green Dot. The fee is what Green Dot kept back; without one, a payment that is short by exactly its files' stated fees books those. Without a date, it counts for today. Without file numbers, it is matched by its amount.</p>${entry}`,
  html`<a href="${link(site, '/reports/receivable')}">What is owed</a>`,
)}
${panel(
  'Correct a match',
  html`<p class="inset">Name all the <a href="${link(site, '/reports/settlement-files')}">files</a> that a recorded remittance pays. If it is short by exactly their stated fees, those are booked.</p>${correction}`,
  html`<a href="${link(site, '/reports/remittances')}">Payments and their files</a>`,
)}`,
  );
}

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  return Router()
    .get('/remittances', async (request, response) => {
      allow(siteOf(request), 'finance');
      response.send((await remittancePage(context, siteOf(request), request.query.done)).markup);
    })
    .post(
      '/remittances',
      submit({
        form: RECORD,
        async act({ input, perform }) {
          const { recorded, status } = await perform({ amount_cents: input.amount_cents ?? 0 });
          const news = status === 'matched' || status === 'unmatched' ? 'recorded' : 'differs';
          return `/remittances?done=${recorded ? news : 'repeat'}`;
        },
        again: (site, attempt) => remittancePage(context, site, null, attempt),
      }),
    )
    .post(
      '/remittances/match',
      submit({
        form: MATCH,
        async act({ values, input, perform }) {
          if ((input.file_ids?.length === 0) !== (values.none === 'on'))
            throw new InvalidFields([
              { field: 'file_ids', problem: 'must be given, or else "It pays no file" ticked, but not both' },
            ]);
          await perform();
          return '/remittances?done=matched';
        },
        again: (site, attempt) => remittancePage(context, site, null, attempt),
      }),
    );
}
