/** Applies the advice of many exceptions. Each is its own resolution, which is refused if its story has changed. */
import { z } from 'zod';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import type { Instant } from '../../ledger/calendar';
import type { Act, Result } from '../../ledger/decision';
import { RESOLUTIONS } from '../../ledger/exceptions';
import type { Performing } from '../../operations/action';
import {
  type Advised,
  type Movement,
  AwaitingApproval,
  dropRequest,
  requestApproval,
} from '../../operations/approvals';
import { Refusal } from '../../operations/refusals';
import { chunks } from '../../platform/chunks';
import { groupBy } from '../../platform/group-by';
import { count } from '../../platform/text';
import { BatchWriter } from '../../store/batch-writer';
import { openExceptionIds, resolvedUnder } from './queries';
import { showException } from './show-exception';

export const MAX_ADVISED = 2000;
const AT_ONCE = 100;

export const ADVISED_RESULT = z.object({
  resolved: z
    .array(z.object({ exception_id: z.int(), resolution: z.enum(RESOLUTIONS), amount_cents: z.int() }))
    .describe('For a dry run, those that would be'),
  left_out: z.array(z.object({ exception_id: z.int(), reason: z.string() })),
  total_cents: z.int().describe('What they move, whichever way, and the differences that they dismiss'),
  needs_approval: z.boolean(),
  has_more: z.boolean().describe('Over 2,000 are open. Run it again for the rest'),
  seen: z
    .array(z.string())
    .describe("Send a dry run's with the real one, which then takes only those, as they were shown"),
});
export type AdvisedResult = z.output<typeof ADVISED_RESULT>;

type Item = Advised['items'][number];
type LeftOut = AdvisedResult['left_out'];

const BY_ITSELF: Partial<Record<string, string>> = {
  account_needed: 'It names no account of ours, so it must be resolved by itself',
  insufficient_funds:
    "The account's balance is too low and your core would be charged, so it must be resolved by itself",
};

const movementFor = (item: Item, note: string, at: Instant) => ({
  type: 'resolve' as const,
  ...item,
  note,
  accountReference: null,
  newId: newConfirmationId(at),
});

/** Gives the items that were carried out, each with its result. The others are added to `leftOut`. */
async function submitEach(
  writer: BatchWriter,
  { items, note }: Advised,
  actFor: (movement: Movement) => Act,
  leftOut: LeftOut,
) {
  const done: { item: Item; result: Result }[] = [];
  for (const some of chunks(items, AT_ONCE)) {
    const results = await Promise.all(
      some.map(async (item) => {
        const movement = movementFor(item, note, Date.now());
        return { item, result: await writer.submit({ ...movement, ...actFor(movement) }) };
      }),
    );
    for (const { item, result } of results) {
      if (result.outcome === 'done' || result.outcome === 'unchanged') done.push({ item, result });
      else
        leftOut.push({
          exception_id: item.exceptionId,
          reason: BY_ITSELF[result.outcome] ?? new Refusal(result.outcome, { detail: result.detail }).message,
        });
    }
  }
  return done;
}

export interface AdvisedRequest {
  kind: string | undefined;
  date: string | undefined;
  /** Each is an exception's number, and after a colon its `seen`. */
  seen: string[] | undefined;
  note: string;
  dryRun: boolean;
}

export async function resolveAdvised(
  performing: Performing,
  { kind, date, seen, note, dryRun }: AdvisedRequest,
): Promise<AdvisedResult> {
  const {
    store: { database, writer },
    calendar,
    act,
    limitFor,
  } = performing;
  const shown = new Map(seen?.map((each) => [parseInt(each, 10), each.split(':')[1]]));
  const ids = seen
    ? [...shown.keys()]
    : await openExceptionIds(database.knex, kind ?? '', date, MAX_ADVISED + 1);
  const leftOut: LeftOut = [];
  const advised: Advised = { type: 'advised', kind, date, note, items: [] };

  for (const exceptionId of ids.slice(0, MAX_ADVISED)) {
    const exception = await showException(database, calendar, exceptionId, act().at);
    const [offer] = exception?.resolutions ?? [];
    if (!offer)
      leftOut.push({
        exception_id: exceptionId,
        reason: exception ? 'It has closed meanwhile' : 'There is no such exception',
      });
    else
      advised.items.push({
        exceptionId,
        resolution: offer.resolution,
        amountCents: offer.amount_cents,
        // Charging the core leaves money to recover from a customer, so it is chosen for one exception at a time.
        fromCore: false,
        stakeCents: 0,
        seen: shown.get(exceptionId) || (exception?.seen ?? undefined),
      });
  }

  // The rules themselves say which can be done, and how much of each the threshold covers.
  let done = await submitEach(
    writer,
    advised,
    (movement) => ({ ...act(), ...limitFor(movement), isTrial: true }),
    leftOut,
  );
  for (const { item, result } of done)
    item.stakeCents = Math.abs(item.amountCents || (result.amountCents ?? 0));
  advised.items = done.map(({ item }) => item);
  const limits = done
    .map(({ item, result }) => ({
      limit: limitFor(movementFor(item, note, 0)).limitCents ?? Infinity,
      cents: Math.abs(result.wholeCents ?? 0),
    }))
    .filter(({ limit }) => limit < Infinity);
  const coveredCents = limits.reduce((sum, { cents }) => sum + cents, 0);
  const needsApproval = coveredCents > (limits[0]?.limit ?? Infinity);
  const totalOf = () => done.reduce((sum, { item }) => sum + item.stakeCents, 0);

  if (!dryRun && needsApproval) {
    const story = `${count(done.length, 'exception')}, each as it is advised.${describeLeftOut(leftOut)}`;
    const request = {
      action: 'exceptions.resolve_advised',
      movement: advised,
      amountCents: Math.max(totalOf(), coveredCents),
      accountReference: null,
      grounds: { story },
    };
    throw new AwaitingApproval(await requestApproval(database, request, act()));
  }
  if (!dryRun) {
    done = await submitEach(writer, advised, (movement) => ({ ...act(), ...limitFor(movement) }), leftOut);
    await dropRequest(database, advised, act());
  }
  return {
    resolved: done.map(({ item }) => ({
      exception_id: item.exceptionId,
      resolution: item.resolution,
      amount_cents: item.amountCents || item.stakeCents,
    })),
    left_out: leftOut,
    total_cents: totalOf(),
    needs_approval: needsApproval,
    has_more: ids.length > MAX_ADVISED,
    seen: done.map(({ item }) => `${item.exceptionId}:${item.seen ?? ''}`),
  };
}

/** Carries out an approved request. If this is cut short, it is still pending, and approving it again does the rest. */
export async function carryOutAdvised(
  { database, writer }: Performing['store'],
  advised: Advised,
  act: Act & Required<Pick<Act, 'approval'>>,
) {
  const refused: LeftOut = [];
  await submitEach(writer, advised, () => act, refused);
  const resolved = await resolvedUnder(
    database.knex,
    act.approval.id,
    refused.map((each) => each.exception_id),
  );
  const leftOut = refused.filter((each) => !resolved.includes(each.exception_id));
  const done = advised.items.filter(({ exceptionId }) =>
    leftOut.every((each) => each.exception_id !== exceptionId),
  );
  return {
    status: done.length > 0 ? ('approved' as const) : ('rejected' as const),
    amount_cents: done.reduce((sum, { stakeCents }) => sum + stakeCents, 0),
    story: `${done.length} of ${count(advised.items.length, 'exception')} resolved as advised.${describeLeftOut(leftOut)}`,
  };
}

export function describeLeftOut(leftOut: LeftOut): string {
  const reasons = [...groupBy(leftOut, ({ reason }) => reason.split('. ')[0])];
  return reasons
    .map(([reason, some]) => ` Left out: ${some.map((each) => each.exception_id).join(', ')} (${reason}).`)
    .join('');
}
