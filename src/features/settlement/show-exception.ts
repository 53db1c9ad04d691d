/** An exception with all that is needed to work it: both sides' figures, and the resolutions that fit now. */
import type { Calendar } from '../../ledger/calendar';
import type { Resolution } from '../../ledger/exceptions';
import { formatCents } from '../../ledger/money';
import { exceptionAndFamily, exceptionNow } from '../../ledger/settlement/exception-now';
import type { Offer } from '../../ledger/story/offers';
import { tagOf } from '../../ledger/story/question';
import { tell } from '../../ledger/story/tell';
import type { Database } from '../../store/database';
import { readBooks } from '../../store/load-books';
import { fetchFrom } from '../../store/lookups';
import type { Cell } from '../../reports/catalog';
import { exceptionRow } from './queries';

export interface OfferView {
  resolution: Resolution;
  amount_cents: number;
  effect: string;
  command: string;
  from_core: boolean;
  needs_account: boolean;
}

export type ExceptionView = Record<string, Cell | OfferView[]> & { resolutions: OfferView[] };

function commandOf(
  id: number,
  { resolution, amountCents, fromCore, needsAccount }: Offer,
  seen: string | undefined,
): string {
  const flags = [
    resolution !== 'dismiss' && `--amount ${formatCents(amountCents)}`,
    fromCore && '--from-core',
    needsAccount && '--account REFERENCE',
    seen && `--seen ${seen}`,
  ];
  return ['gdn exceptions resolve', id, resolution, ...flags.filter(Boolean), '--note Checked'].join(' ');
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
    const [now] = await readBooks(fetchFrom(reading), [id], exceptionAndFamily, (books) =>
      exceptionNow(books, id, { at, actor: '' }, calendar),
    );
    if (!now) return undefined;
    const seen = now.question && tagOf(now.story, now.question);
    const resolutions = now.offers.map((offer) => ({
      resolution: offer.resolution,
      amount_cents: offer.amountCents,
      effect: offer.effect,
      command: commandOf(id, offer, seen),
      from_core: offer.fromCore ?? false,
      needs_account: offer.needsAccount ?? false,
    }));
    return { ...row, story: tell(now.story).join(' '), seen: seen ?? null, resolutions };
  });
}
