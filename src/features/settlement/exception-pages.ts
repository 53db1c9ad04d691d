import { Router } from 'express';
import type { ReportRow } from '../../reports/report';
import { type OfferView, showException } from './show-exception';
import type { Resolution } from '../../ledger/exceptions';
import { formatCents, formatDollars } from '../../ledger/money';
import { pendingFor } from '../../operations/approvals';
import { InvalidFields } from '../../platform/invalid-fields';
import { notFound } from '../../surfaces/http/problem';
import { type Attempt, button, facts, form, notice, strayProblem } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { link, may, page, panel, type Site } from '../../surfaces/console/layout';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { badge, cell, labelOf, words } from '../../surfaces/console/table';
import { formFor } from '../../surfaces/console/operation-form';
import { reopenException, resolveException } from './exception-operations';

const RESOLVE = formFor(
  resolveException,
  ['amount_cents', 'account_reference', 'note'],
  ['resolution', 'seen', 'from_core'],
);
const REOPEN = formFor(reopenException, ['note'], ['undo_write_off']);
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
      fields: RESOLVE.fields({
        amount_cents: resolution !== 'dismiss' && { value: formatCents(offer.amount_cents), optional: false },
        account_reference: offer.needs_account && { optional: false },
      }),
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
    html`<p class="inset">${effect}</p>${form(site, { id: 'reopen', path, hidden, fields: REOPEN.fields(), buttons: button('Reopen') }, attempt)}`,
  );
}

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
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
        form: RESOLVE,
        async act({ request, values, input, perform }) {
          const [id, cents] = [idOf(request, 'exception'), input.amount_cents];
          // Left out, it would mean whatever is offered now, which may not be what the page showed.
          if (cents === undefined && values.resolution !== 'dismiss')
            throw new InvalidFields([{ field: 'amount', problem: 'is empty' }]);
          await perform({ exception_id: id });
          const isPart = cents !== undefined && Math.abs(cents) < Math.abs(Number(values.offered));
          return `/exceptions/${id}?done=${isPart ? 'part' : 'resolved'}`;
        },
        again: (site, attempt, request) => exceptionPage(site, idOf(request, 'exception'), null, attempt),
      }),
    )
    .post(
      '/exceptions/:id/reopen',
      submit({
        form: REOPEN,
        async act({ request, perform }) {
          const id = idOf(request, 'exception');
          await perform({ exception_id: id });
          return `/exceptions/${id}?done=reopened`;
        },
        again: (site, attempt, request) => exceptionPage(site, idOf(request, 'exception'), null, attempt),
      }),
    );
}
