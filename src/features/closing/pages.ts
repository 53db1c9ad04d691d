import { Router } from 'express';
import type { Check } from './checklist';
import { lastClose } from './queries';
import type { PartnerContext } from '../../surfaces/http/context';
import { type Attempt, button, facts, form, notice } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { empty, link, page, panel, type Site } from '../../surfaces/console/layout';
import { allow, type ConsoleContext } from '../../surfaces/console/submit';
import { time } from '../../surfaces/console/table';
import { formFor } from '../../surfaces/console/operation-form';
import { close } from './operations';

const CHECK = formFor(close, ['date']);
const CLOSE = formFor(close, ['accept_open', 'note'], ['date']);
const DONE = {
  closed: 'The books are closed. Keep the seal outside this database.',
  already_closed: 'That date was closed already.',
};

async function closingPage(
  site: Site,
  { store }: PartnerContext,
  done: unknown,
  attempt?: Attempt,
): Promise<Html> {
  const last = await lastClose(store.database.knex);
  const latest = last
    ? facts([
        ['Closed through', last.business_date],
        ['By', last.closed_by],
        ['When', time(site, last.closed_at)],
        ['Note', last.note],
        ['Seal', html`<code class="seal">${last.seal ?? 'Being made'}</code>`],
      ])
    : empty('Nothing is closed yet', 'A close locks its dates against any new posting, and seals them.');
  const fields = CHECK.fields({ date: { label: 'Last date to close' } });
  return page(
    site,
    'Close the books',
    'closes',
    html`<h1>Close the books</h1>${notice(DONE, done)}
${panel('The last close', latest, html`<a href="${link(site, '/reports/closes')}">All closes</a>`)}
${panel('The next close', form(site, { id: 'check', path: '/closes/check', fields, buttons: button('See the checklist') }, attempt))}`,
  );
}

function checklistPage(site: Site, date: string, checks: Check[], attempt?: Attempt): Html {
  const hasFailed = checks.some((check) => !check.passed);
  const items = checks.map(
    ({ passed, detail }) =>
      html`<li><span class="badge ${passed ? 'good' : 'bad'}">${passed ? 'Fine' : 'To do'}</span><span>${detail}</span></li>`,
  );
  const closing = form(
    site,
    {
      id: 'close',
      path: '/closes',
      hidden: { date },
      fields: CLOSE.fields({
        accept_open: hasFailed && { label: 'Accept what is still to do' },
        note: { optional: !hasFailed },
      }),
      buttons: button('Close for good'),
    },
    attempt,
  );
  return page(
    site,
    'Close the books',
    'closes',
    html`<h1>Close through ${date}</h1>${panel('Checklist', html`<ul class="to-do">${items}</ul>`)}
${panel('Close', html`<p class="inset">Nothing can be posted on or before ${date} afterwards, and a close cannot be undone.</p>${closing}`)}`,
  );
}

export function routes({ context, siteOf, submit }: ConsoleContext): Router {
  return Router()
    .get('/closes', async (request, response) => {
      allow(siteOf(request), 'finance');
      response.send((await closingPage(siteOf(request), context, request.query.done)).markup);
    })
    .post(
      '/closes/check',
      submit({
        form: CHECK,
        async act({ site, values: { date = '' }, perform }) {
          const { status, checks } = await perform({ dry_run: true });
          return status === 'dry_run' ? checklistPage(site, date, checks) : `/closes?done=${status}`;
        },
        again: (site, attempt) => closingPage(site, context, null, attempt),
      }),
    )
    .post(
      '/closes',
      submit({
        form: CLOSE,
        act: async ({ perform }) => `/closes?done=${(await perform()).status}`,
        async again(site, attempt) {
          const { date = '' } = attempt.values;
          const principal = site.visitor?.principal ?? { name: '', permissions: [] };
          const { checks } = await context.perform(principal, { type: 'books.close', date, dry_run: true });
          return checklistPage(site, date, checks, attempt);
        },
      }),
    );
}
