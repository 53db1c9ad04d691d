import { Router } from 'express';
import { type Resolution, takesAmount } from '../../ledger/exceptions';
import { formatCents, formatDollars } from '../../ledger/money';
import { lastRequestFor } from '../../operations/approvals';
import { InvalidFields } from '../../platform/invalid-fields';
import type { ReportRow } from '../../reports/report';
import { displayed } from '../../reports/write-sheet';
import { type Attempt, button, facts, form, notice, strayProblem } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { hero, link, may, page, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { badge, cell, labelOf, words } from '../../surfaces/console/table';
import { notFound } from '../../surfaces/http/problem';
import { reopenException, resolveException } from './exception-operations';
import { type OfferView, showException } from './show-exception';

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
  resend: 'Send again',
  book: 'Book here',
};
const FACTS = (
  'concerns_date confirmation_id source_reference account_reference ' +
  'written_off_usd created_at resolution resolved_usd resolved_by resolved_at note'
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
        amount_cents: takesAmount(resolution) && { value: formatCents(offer.amount_cents), optional: false },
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
    const request = await lastRequestFor(context.store.database, id, context.clock());
    const waiting = request?.status === 'pending' ? request.id : undefined;
    const rejected = row.status === 'open' && request?.status === 'rejected' && request;
    const mayAct = may(site, 'finance');
    const [advised, ...others] = offers.map((offer, index) =>
      panel(
        VERBS[offer.resolution],
        html`<p class="inset">${offer.effect}</p>${mayAct && offerForm(site, row, offer, attempt)}`,
        index === 0 && html`<span class="badge good">Advised</span>`,
      ),
    );
    const mayReopen = mayAct && (row.resolution === 'dismiss' || row.resolution === 'write-off');
    return page(
      site,
      `Exception ${id}`,
      'exceptions',
      html`${hero(`Exception ${id}: ${words(String(row.kind))}`, displayed(row, 'amount_usd') || displayed(row, 'difference_usd'), badge(String(row.status)), String(row.detail ?? ''))}${notice(DONE, done)}${strayProblem(attempt, mayReopen ? ['reopen'] : offers.map((each) => each.resolution))}
${waiting !== undefined && html`<p><a href="${link(site, `/approvals/${waiting}`)}">Request ${waiting}</a> for this exception waits for a second person.</p>`}
${rejected && html`<p class="notice rejected"><a href="${link(site, `/approvals/${rejected.id}`)}">Request ${rejected.id}</a> was rejected by ${rejected.decided_by}: ${rejected.note}</p>`}
${row.ours_cents !== null && html`<div class="figures three">${['ours_usd', 'theirs_usd', 'difference_usd'].map((column) => html`<div class="figure"><span>${labelOf(column)}</span><strong>${displayed(row, column)}</strong></div>`)}</div>`}
${panel('What happened', html`${[row.story, row.status === 'open' ? row.advice : null].map((text) => text && html`<p class="inset">${text}</p>`)}${facts(FACTS.map((column) => [labelOf(column), cell(site, row, column)]))}`)}
${advised}${others.length > 0 && html`<details class="other-ways"${attempt && attempt.values.form !== offers[0]?.resolution && html` open`}><summary>Other ways to resolve it</summary>${others}</details>`}${mayReopen && reopening(site, id, row, attempt)}`,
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
          if (cents === undefined && input.resolution && takesAmount(input.resolution))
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
