import { Router } from 'express';
import { InvalidFields } from '../../platform/invalid-fields';
import { type Attempt, button, form, notice, type Values } from './form';
import { type Html, html } from './html';
import { link, page, panel, type Site } from './layout';
import { allow, centsOf, type Desk, optional } from './submit';

const DONE = {
  recorded: 'The remittance is recorded. The remittances report shows whether it is matched to files.',
  repeat: 'That remittance was on record already. Nothing has moved.',
  differs: 'The remittance is recorded. It differs from its files: see the remittances report.',
  matched: 'The match is saved.',
};

const FILES = { name: 'file_ids', label: 'File numbers', optional: true };

function fileIdsOf({ file_ids: text = '' }: Values): number[] {
  const ids = text.split(/[\s,]+/).filter(Boolean);
  if (ids.every((id) => /^\d{1,9}$/.test(id))) return ids.map(Number);
  throw new InvalidFields([{ field: 'file_ids', problem: 'must be whole numbers, such as 12, 13' }]);
}

function remittancePage(site: Site, done: unknown, attempt?: Attempt): Html {
  const entry = form(
    site,
    {
      id: 'remittance',
      path: '/remittances',
      fields: [
        { name: 'reference', label: "Bank's reference" },
        { name: 'amount', label: 'Amount in dollars' },
        { name: 'fee', label: 'Fee in dollars', optional: true },
        { name: 'date', label: 'Date', type: 'date', optional: true },
        FILES,
        (attempt?.problem.code === 'likely_repeat' || attempt?.values.not_a_repeat === 'on') && {
          name: 'not_a_repeat',
          label: 'This is another payment',
          type: 'checkbox',
        },
      ],
      buttons: button('Record remittance'),
    },
    attempt,
  );
  const correction = form(
    site,
    {
      id: 'match',
      path: '/remittances/match',
      fields: [
        { name: 'reference', label: 'Remittance to correct' },
        { ...FILES, label: 'Files that it pays' },
        { name: 'none', label: 'It pays no file', type: 'checkbox' },
        { name: 'note', label: 'Note', optional: true },
      ],
      buttons: button('Save match'),
    },
    attempt,
  );
  return page(
    site,
    'Remittances',
    'remittances',
    html`<h1>Remittances</h1>${notice(DONE, done)}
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

export function remittanceRoutes({ siteOf, submit }: Desk): Router {
  return Router()
    .get('/remittances', (request, response) => {
      allow(siteOf(request), 'finance');
      response.send(remittancePage(siteOf(request), request.query.done).markup);
    })
    .post(
      '/remittances',
      submit({
        permission: 'finance',
        async act({ values, perform }) {
          const { recorded, status } = await perform({
            type: 'remittance.record',
            reference: values.reference?.trim() ?? '',
            amount_cents: centsOf(values, 'amount') ?? 0,
            fee_cents: centsOf(values, 'fee'),
            date: optional(values.date),
            file_ids: fileIdsOf(values),
            not_a_repeat: values.not_a_repeat === 'on',
          });
          const news = status === 'matched' || status === 'unmatched' ? 'recorded' : 'differs';
          return `/remittances?done=${recorded ? news : 'repeat'}`;
        },
        again: (site, attempt) => Promise.resolve(remittancePage(site, null, attempt)),
      }),
    )
    .post(
      '/remittances/match',
      submit({
        permission: 'finance',
        async act({ values, perform }) {
          const ids = fileIdsOf(values);
          if ((ids.length === 0) !== (values.none === 'on'))
            throw new InvalidFields([
              { field: 'file_ids', problem: 'must be given, or else "It pays no file" ticked, but not both' },
            ]);
          const reference = values.reference?.trim() ?? '';
          await perform({ type: 'remittance.match', reference, file_ids: ids, note: optional(values.note) });
          return '/remittances?done=matched';
        },
        again: (site, attempt) => Promise.resolve(remittancePage(site, null, attempt)),
      }),
    );
}
