import { type Request, Router } from 'express';
import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import { type Resolution, takesAmount } from '../../ledger/exceptions';
import { formatCents, formatDollars } from '../../ledger/money';
import { lastRequestFor } from '../../operations/approvals';
import { InvalidFields } from '../../platform/invalid-fields';
import { words } from '../../platform/text';
import { displayed } from '../../reports/write-sheet';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { Badge, Facts, Link, Panel, type Step, Timeline } from '../../surfaces/console/parts';
import { gainOrLoss, inWords, labelOf } from '../../surfaces/console/plain-words';
import { may, type Site, useDrawing } from '../../surfaces/console/site';
import { type ConsoleContext, idOf } from '../../surfaces/console/submit';
import { factsOf } from '../../surfaces/console/table';
import type { PartnerContext } from '../../surfaces/http/context';
import { notFound } from '../../surfaces/http/problem';
import { deedsOn } from '../people/queries';
import { reopenException, resolveException } from './exception-operations';
import { exceptionsReport } from './exceptions-report';
import { writtenOffWith } from './queries';
import { type ExceptionView, type OfferView, showException } from './show-exception';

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
const FACTS = 'concerns_date confirmation_id source_reference account_reference ';

function OfferPanel({
  exception: { id, seen, resolutions },
  offer,
}: {
  exception: ExceptionView;
  offer: OfferView;
}) {
  const { resolution, amount_cents: cents } = offer;
  const fields = RESOLVE.fields({
    amount_cents: takesAmount(resolution) && { value: formatCents(Math.abs(cents)), optional: false },
    account_reference: offer.needs_account && { optional: false },
  });
  const hidden = {
    resolution,
    seen: seen ?? undefined,
    offered: String(cents),
    from_core: offer.from_core ? 'on' : undefined,
  };
  return (
    <Panel
      title={VERBS[resolution]}
      aside={offer === resolutions[0] && <Badge value="Advised" tone="good" />}
    >
      <p class="inset">{offer.effect}</p>
      {may(useDrawing(), 'finance') && (
        <Form
          id={resolution}
          path={`/exceptions/${id}/resolve`}
          hidden={hidden}
          fields={fields}
          button={VERBS[resolution]}
        />
      )}
    </Panel>
  );
}

function Offers({ exception }: { exception: ExceptionView }) {
  const [advised, ...others] = exception.resolutions;
  const tried = useDrawing().attempt?.values.form;
  return (
    <>
      {advised && <OfferPanel exception={exception} offer={advised} />}
      {others.length > 0 && (
        <details class="other-ways" open={others.some(({ resolution }) => resolution === tried)}>
          <summary>Other ways to resolve it</summary>
          {others.map((offer) => (
            <OfferPanel exception={exception} offer={offer} />
          ))}
        </details>
      )}
    </>
  );
}

function Reopening({ exception: { id, resolution }, cents }: { exception: ExceptionView; cents: number }) {
  const undoes = resolution === 'write-off';
  if (undoes && cents === 0) return <p class="notice pending">Its write-off has since been undone.</p>;
  if (!may(useDrawing(), 'finance') || !(undoes || resolution === 'dismiss')) return null;
  return (
    <Panel title="Reopen">
      <p class="inset">
        {undoes
          ? `Undoes all that is written off for this deposit, which is ${gainOrLoss(cents)}. The exception opens again.`
          : 'Moves nothing, and opens the exception again.'}
      </p>
      <Form
        id="reopen"
        path={`/exceptions/${id}/reopen`}
        hidden={{ undo_write_off: undoes ? 'on' : undefined }}
        fields={REOPEN.fields()}
        button="Reopen"
      />
    </Panel>
  );
}

const DEED = z.object({
  note: z.string().optional(),
  resolution: z.string().optional(),
  amount_cents: z.number().nullish(),
});

async function stepsOf(
  { store: { database }, clock }: PartnerContext,
  exception: ExceptionView,
): Promise<Step[]> {
  const request = await lastRequestFor(database, exception.id, clock());
  const named = request && <Link to={`/approvals/${request.id}`}>Request {request.id}</Link>;
  const deeds = (await deedsOn(database.knex, exception.id, 'exception.resolve', 'exception.reopen')).map(
    ({ at, actor, detail }) => {
      const { note, resolution, amount_cents: cents } = DEED.parse(JSON.parse(detail));
      const amount = cents
        ? resolution === 'write-off'
          ? gainOrLoss(cents)
          : formatDollars(Math.abs(cents))
        : '';
      return {
        at: isoOf(at),
        title: `${resolution ? 'Resolved' : 'Reopened'} by ${actor}`,
        beside: resolution && `${words(resolution)} ${amount}`,
        lines: [note],
      };
    },
  );
  const isByPerson = deeds.some(({ at }) => at === exception.resolved_at);
  return [
    { at: exception.created_at, title: 'Opened' },
    {
      at: request?.requested_at,
      title: (
        <>
          {named} made by {request?.requested_by}
        </>
      ),
      lines: [request?.status === 'pending' && 'It waits for a second person.'],
    },
    {
      at: request?.decided_at,
      title: (
        <>
          {named} {request?.status} by {request?.decided_by}
        </>
      ),
      lines: [request?.note],
    },
    ...deeds,
    {
      at: isByPerson ? null : exception.resolved_at,
      title: `Closed by ${exception.resolved_by}`,
      lines: [exception.note],
    },
  ];
}

export function routes({ context, view, submit }: ConsoleContext): Router {
  const { store, clock } = context;

  async function exceptionPage(_site: Site, request: Request) {
    const id = idOf(request, 'exception');
    const exception = await showException(store.database, context.calendar, id, clock());
    if (!exception) throw notFound('exception');
    const row = exceptionsReport.row.parse(exception);
    const writtenOff = await writtenOffWith(store.database.knex, id);
    return (
      <Page
        title={`Exception ${id}`}
        heading={`Exception ${id}: ${inWords(row.kind)}`}
        section="exceptions"
        figure={displayed(row, 'amount_usd') || displayed(row, 'difference_usd')}
        state={row.status}
        lead={row.status === 'open' ? row.advice : `It was resolved by ${row.resolved_by}.`}
      >
        {row.ours_cents !== null && (
          <div class="figures three">
            {['ours_usd', 'theirs_usd', 'difference_usd'].map((column) => (
              <div class="figure">
                <span>{labelOf(column)}</span>
                <strong>{displayed(row, column)}</strong>
              </div>
            ))}
          </div>
        )}
        <Panel title="What happened">
          {[exception.story, row.detail && `${row.detail}.`].map(
            (text) => text && <p class="inset">{text}</p>,
          )}
          <Facts
            of={[
              ...factsOf(row, FACTS),
              ['Written off', writtenOff !== 0 && gainOrLoss(writtenOff)],
              [
                'Also open',
                exception.other_open_ids.length > 0 &&
                  exception.other_open_ids.map((other) => (
                    <Link to={`/exceptions/${other}`}>Exception {other} </Link>
                  )),
              ],
            ]}
          />
          <Timeline steps={await stepsOf(context, exception)} />
        </Panel>
        <Offers exception={exception} />
        <Reopening exception={exception} cents={writtenOff} />
      </Page>
    );
  }

  return Router()
    .get('/exceptions/:id', view(exceptionPage))
    .post(
      '/exceptions/:id/resolve',
      submit({
        form: RESOLVE,
        async act({ request, values, input, perform }) {
          const [id, cents] = [idOf(request, 'exception'), input.amount_cents];
          // Left out, it would mean whatever is offered now, which may not be what the page showed.
          if (cents === undefined && input.resolution && takesAmount(input.resolution))
            throw new InvalidFields([{ field: 'amount', problem: 'is empty' }]);
          // The form shows a gain without its sign.
          const offered = Number(values.offered);
          const { other_open_ids: others } = await perform({
            exception_id: id,
            ...(cents !== undefined && offered < 0 && { amount_cents: -Math.abs(cents) }),
          });
          const isPart = cents !== undefined && Math.abs(cents) < Math.abs(offered);
          return {
            to: `/exceptions/${id}`,
            done: isPart
              ? `That part is resolved. The rest is open as exception ${others.join(' and ')}.`
              : 'The exception is resolved.',
          };
        },
      }),
    )
    .post(
      '/exceptions/:id/reopen',
      submit({
        form: REOPEN,
        async act({ request, perform }) {
          const id = idOf(request, 'exception');
          await perform({ exception_id: id });
          return { to: `/exceptions/${id}`, done: 'The exception was reopened.' };
        },
      }),
    );
}
