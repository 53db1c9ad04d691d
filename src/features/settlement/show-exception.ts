/** An exception with all that is needed to work it: both sides' figures, and the resolutions that fit now. */
import { z } from 'zod';
import { Books } from '../../ledger/books';
import type { Calendar } from '../../ledger/calendar';
import { coreExceptionNow, factsOfException, tellOfCore } from '../../ledger/core/exception-now';
import { coreGistOf } from '../../ledger/core/findings';
import type { Act } from '../../ledger/decision';
import { RESOLUTIONS, takesAmount } from '../../ledger/exceptions';
import { formatCents } from '../../ledger/money';
import type { Need } from '../../ledger/needs';
import { exceptionAndFamily, exceptionNow } from '../../ledger/settlement/exception-now';
import type { Offer } from '../../ledger/story/offers';
import { gistOf, tagOf } from '../../ledger/story/question';
import { tell } from '../../ledger/story/tell';
import type { Database } from '../../store/database';
import { readBooks } from '../../store/load-books';
import { fetchFrom } from '../../store/lookups';
import { exceptionsReport } from './exceptions-report';
import { exceptionRow, otherOpenExceptions } from './queries';

export const OFFER = z.object({
  resolution: z.enum(RESOLUTIONS),
  amount_cents: z.int(),
  effect: z.string(),
  command: z.string(),
  from_core: z.boolean(),
  needs_account: z.boolean(),
});

export const EXCEPTION = exceptionsReport.row
  .extend({
    story: z.string().describe('What happened to its deposit, in sentences'),
    seen: z
      .string()
      .nullable()
      .describe('Send it with a resolution, which is then refused if the deposit has changed'),
    other_open_ids: z.array(z.int()).describe("The deposit's other open exceptions"),
    resolutions: z.array(OFFER).describe('Those that fit now, the advised one first'),
  })
  .describe('A row of report_exceptions, and its resolutions');

export type OfferView = z.output<typeof OFFER>;
export type ExceptionView = z.output<typeof EXCEPTION>;

function commandOf(
  id: number,
  { resolution, amountCents, fromCore, needsAccount }: Offer,
  seen: string | undefined,
): string {
  const flags = [
    takesAmount(resolution) && `--amount ${formatCents(amountCents)}`,
    fromCore && '--from-core',
    needsAccount && '--account REFERENCE',
    seen && `--seen ${seen}`,
  ];
  return ['gdn exceptions resolve', id, resolution, ...flags.filter(Boolean), '--note Checked'].join(' ');
}

function standingOf(books: Books, id: number, act: Act, calendar: Calendar) {
  const core = coreExceptionNow(books, id, act, { calendar });
  if (core)
    return {
      offers: core.offers,
      story: tellOfCore(core.facts),
      seen: core.finding && tagOf(coreGistOf(core.finding.detail)),
    };
  const now = exceptionNow(books, id, act, calendar);
  return (
    now && {
      offers: now.offers,
      story: tell(now.story).join(' '),
      seen: now.question && tagOf(gistOf(now.story, now.question)),
    }
  );
}

export function showException(
  database: Database,
  calendar: Calendar,
  id: number,
  at: number,
): Promise<ExceptionView | undefined> {
  return database.snapshot(async (reading) => {
    const row = await exceptionRow(reading.knex, id);
    if (!row) return undefined;
    const need: Need = (books) => factsOfException(books, id) ?? exceptionAndFamily(id)(books);
    const [now] = await readBooks(
      fetchFrom(reading),
      [id],
      () => need,
      (books) => standingOf(books, id, { at, actor: '' }, calendar),
    );
    if (!now) return undefined;
    const { story, seen } = now;
    const resolutions = now.offers.map((offer) => ({
      resolution: offer.resolution,
      amount_cents: offer.amountCents,
      effect: offer.effect,
      command: commandOf(id, offer, seen),
      from_core: offer.fromCore ?? false,
      needs_account: offer.needsAccount ?? false,
    }));
    const other_open_ids = await otherOpenExceptions(reading.knex, id);
    return {
      ...row,
      story,
      seen: seen ?? null,
      other_open_ids,
      resolutions,
    } as ExceptionView;
  });
}
