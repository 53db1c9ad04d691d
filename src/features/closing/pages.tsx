import { type Request, Router } from 'express';
import { z } from 'zod';
import { InputError } from '../../platform/errors';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { Checklist, Empty, Facts, Link, Panel, Time } from '../../surfaces/console/parts';
import { sentence } from '../../surfaces/console/plain-words';
import type { Site } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import type { PartnerContext } from '../../surfaces/http/context';
import type { Check } from './checklist';
import { close } from './operations';
import { lastClose } from './queries';

const CLOSE = formFor(close, ['accept_open', 'note'], ['date']);
const DONE = {
  closed: 'The books are closed. Keep the seal outside this database.',
  already_closed: 'That date was closed already.',
};

async function closingPage({ base }: Site, { store }: PartnerContext, date?: string, problem?: string) {
  const last = await lastClose(store.database.knex);
  return (
    <Page
      title="Close the books"
      section="closes"
      lead="A close locks its dates against any new posting, and seals them."
    >
      <Panel title="The next close">
        <form class="filters" method="get" action={`${base}/closes/check`}>
          <div>
            <label>
              Last date to close
              <input type="date" name="date" value={date} required />
            </label>
          </div>
          <button class="primary">See the checklist</button>
        </form>
        {problem && (
          <p class="inset field-problem" role="alert">
            {problem}
          </p>
        )}
      </Panel>
      <Panel title="The last close" aside={<Link to="/reports/closes">All closes</Link>}>
        {last ? (
          <Facts
            of={[
              ['Closed through', last.business_date],
              ['By', last.closed_by],
              ['When', <Time at={last.closed_at} />],
              ['Note', last.note],
              ['Seal', <code class="seal">{last.seal ?? 'Being made'}</code>],
            ]}
          />
        ) : (
          <Empty title="Nothing is closed yet">Each close appears here, with its seal.</Empty>
        )}
      </Panel>
    </Page>
  );
}

function checklistPage(date: string, checks: Check[]) {
  const hasFailed = checks.some((check) => !check.passed);
  const fields = CLOSE.fields({
    accept_open: hasFailed && { label: 'Accept what is still to do' },
    note: { optional: !hasFailed },
  });
  return (
    <Page title={`Close through ${date}`} section="closes">
      <Panel title="Checklist">
        <Checklist items={checks.map(({ passed, detail }) => ({ isFine: passed, content: detail }))} />
      </Panel>
      <Panel title="Close">
        <p class="inset">
          Nothing can be posted on or before {date} afterwards, and a close cannot be undone.
        </p>
        <Form
          id="close"
          path="/closes"
          hidden={{ date }}
          fields={fields}
          button="Close for good"
          needsClick
        />
      </Panel>
    </Page>
  );
}

export function routes({ context, view, submit }: ConsoleContext): Router {
  async function checking(site: Site, request: Request) {
    const date = z.string().catch('').parse(request.query.date);
    try {
      const principal = site.visitor?.principal ?? { name: '', permissions: [] };
      const { status, checks } = await context.perform(principal, {
        type: 'books.close',
        date,
        dry_run: true,
      });
      return status === 'dry_run'
        ? checklistPage(date, checks)
        : await closingPage(site, context, date, DONE.already_closed);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return closingPage(site, context, date, sentence(error.text));
    }
  }

  return Router()
    .get(
      '/closes',
      view((site) => closingPage(site, context), 'finance'),
    )
    .get('/closes/check', view(checking, 'finance'))
    .post(
      '/closes',
      submit({
        form: CLOSE,
        act: async ({ perform }) => ({
          to: '/closes',
          done: (await perform()).status === 'closed' ? DONE.closed : DONE.already_closed,
        }),
      }),
    );
}
