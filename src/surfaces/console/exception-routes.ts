import { Router } from 'express';
import type { ReportRow } from '../../reports/catalog';
import { type OfferView, showException } from '../../features/settlement/show-exception';
import type { Resolution } from '../../ledger/exceptions';
import { formatCents, formatDollars } from '../../ledger/money';
import { pendingFor } from '../../operations/approvals';
import { InvalidFields } from '../../platform/invalid-fields';
import { notFound } from '../http/problem';
import { type Attempt, button, facts, form, NOTE, notice, strayProblem } from './form';
import { type Html, html } from './html';
import { link, may, page, panel, type Site } from './layout';
import { centsOf, type Desk, idOf, optional } from './submit';
import { badge, cell, labelOf, words } from './table';

const VERBS: Record<Resolution, string> = {
  credit: 'Credit',
  reverse: 'Reverse',
  'write-off': 'Write off',
  dismiss: 'Dismiss',
};
const FACTS = (
  'concerns_date confirmation_id source_reference account_reference amount_usd ours_usd theirs_usd ' +
  'written_off_usd difference_usd created_at resolution resolved_usd resolved_by resolved_at note'
).split(' ');
const DONE = {
  resolved: 'The exception is resolved.',
  part: "That part is resolved. The rest is open as another exception, which the deposit's page lists.",
  reopened: 'The exception was reopened.',
};

function offerForm(site: Site, { id, seen }: ReportRow, offer: OfferView, attempt?: Attempt): Html {
  const { resolution } = offer;
  const amount = { name: 'amount', label: 'Amount in dollars', value: formatCents(offer.amount_cents) };
  return form(
    site,
    {
      id: resolution,
      path: `/exceptions/${id}/resolve`,
      hidden: {
        resolution,
        seen: seen?.toString(),
        offered: String(offer.amount_cents),
        from_core: offer.from_core ? 'on' : undefined,
      },
      fields: [
        resolution !== 'dismiss' && amount,
        offer.needs_account && { name: 'account_reference', label: 'Account' },
        NOTE,
      ],
      buttons: button(VERBS[resolution]),
    },
    attempt,
  );
}

function reopening(site: Site, id: number, row: ReportRow, attempt?: Attempt): Html {
  const undoes = row.resolution === 'write-off';
  const effect = undoes
    ? `Undoes the deposit's write-off, and opens the exception again. This resolution wrote off ${formatDollars(Number(row.resolved_cents))}.`
    : 'Moves nothing, and opens the exception again.';
  const hidden = { undo_write_off: undoes ? 'on' : undefined };
  const path = `/exceptions/${id}/reopen`;
  return panel(
    'Reopen',
    html`<p class="inset">${effect}</p>${form(site, { id: 'reopen', path, hidden, fields: [NOTE], buttons: button('Reopen') }, attempt)}`,
  );
}

export function exceptionRoutes({ context, siteOf, submit }: Desk): Router {
  async function exceptionPage(site: Site, id: number, done: unknown, attempt?: Attempt): Promise<Html> {
    const found = await showException(context.store.database, context.calendar, id, context.clock());
    if (!found) throw notFound('exception');
    const { resolutions: offers, ...cells } = found;
    const row: ReportRow = { ...cells, other_open_ids: null };
    const waiting = await pendingFor(context.store.database, id, context.clock());
    const mayAct = may(site, 'finance');
    const mayReopen = mayAct && (row.resolution === 'dismiss' || row.resolution === 'write-off');
    return page(
      site,
      `Exception ${id}`,
      'exceptions',
      html`<h1>Exception ${id}</h1>${notice(DONE, done)}${strayProblem(attempt, mayReopen ? ['reopen'] : offers.map((each) => each.resolution))}
${waiting !== undefined && html`<p><a href="${link(site, `/approvals/${waiting}`)}">Request ${waiting}</a> for this exception waits for a second person.</p>`}
${panel(
  words(String(row.kind)),
  html`${[row.detail, row.story, row.status === 'open' ? row.advice : null].map((text) => text && html`<p class="inset">${text}</p>`)}${facts(FACTS.map((column) => [labelOf(column), cell(site, row, column)]))}`,
  badge(String(row.status)),
)}
${offers.map((offer, index) =>
  panel(
    VERBS[offer.resolution],
    html`<p class="inset">${offer.effect}</p>${mayAct && offerForm(site, row, offer, attempt)}`,
    index === 0 && html`<span class="badge good">Advised</span>`,
  ),
)}${mayReopen && reopening(site, id, row, attempt)}`,
    );
  }

  return Router()
    .get('/exceptions/:id', async (request, response) => {
      const id = idOf(request, 'exception');
      response.send((await exceptionPage(siteOf(request), id, request.query.done)).markup);
    })
    .post(
      '/exceptions/:id/resolve',
      submit({
        permission: 'finance',
        async act({ request, values, perform }) {
          const [id, cents] = [idOf(request, 'exception'), centsOf(values, 'amount')];
          // Left out, it would mean whatever is offered now, which may not be what the page showed.
          if (cents === undefined && values.resolution !== 'dismiss')
            throw new InvalidFields([{ field: 'amount', problem: 'is empty' }]);
          await perform({
            type: 'exception.resolve',
            exception_id: id,
            resolution: values.resolution as Resolution,
            note: values.note?.trim() ?? '',
            amount_cents: cents,
            account_reference: optional(values.account_reference),
            from_core: values.from_core === 'on',
            seen: optional(values.seen),
          });
          const isPart = cents !== undefined && Math.abs(cents) < Math.abs(Number(values.offered));
          return `/exceptions/${id}?done=${isPart ? 'part' : 'resolved'}`;
        },
        again: (site, attempt, request) => exceptionPage(site, idOf(request, 'exception'), null, attempt),
      }),
    )
    .post(
      '/exceptions/:id/reopen',
      submit({
        permission: 'finance',
        async act({ request, values, perform }) {
          const id = idOf(request, 'exception');
          await perform({
            type: 'exception.reopen',
            exception_id: id,
            note: values.note?.trim() ?? '',
            undo_write_off: values.undo_write_off === 'on',
          });
          return `/exceptions/${id}?done=reopened`;
        },
        again: (site, attempt, request) => exceptionPage(site, idOf(request, 'exception'), null, attempt),
      }),
    );
}
