/** Requests that wait for a second person. The ledger applies one that is approved: see ledger/approvals.ts. */
import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Knex } from 'knex';
import { z } from 'zod';
import { approvalLock } from '../ledger/approvals';
import type { Audited } from '../ledger/audit';
import { DAY_MS, type Instant, isoOf } from '../ledger/calendar';
import type { CommandOf } from '../ledger/commands';
import type { Act, Result } from '../ledger/decision';
import { approvalEvent } from '../ledger/events';
import { formatDollars } from '../ledger/money';
import { InputError, NotFound } from '../platform/errors';
import { snakeCase } from '../platform/text';
import { auditedWrite } from '../store/audited-write';
import type { Database, Transaction } from '../store/database';
import { eventRow } from '../store/event-row';
import { EVENTS } from '../store/tables';
import {
  addApproval,
  type ApprovalFilter,
  type ApprovalRow,
  approvalsWhere,
  approvalWithId,
  updateApproval,
} from './queries';

const LAPSES_AFTER_MS = 7 * DAY_MS;
const REPLACED = 'Replaced by a later request';

type WithoutAct<Command> = Command extends Act ? Omit<Command, keyof Act> : never;

/** A command that moves money, without who asks for it and when. */
export type Movement = WithoutAct<CommandOf<'adjust' | 'remit' | 'resolve' | 'reopen'>>;

/** Several resolutions that wait as one request. */
export interface Advised {
  type: 'advised';
  kind: string | undefined;
  date: string | undefined;
  note: string;
  items: (Pick<CommandOf<'resolve'>, 'exceptionId' | 'resolution' | 'amountCents' | 'fromCore' | 'seen'> & {
    /** What it moves or, for a dismissal, the difference that it accepts. */
    stakeCents: number;
  })[];
}

export type Asked = Movement | Advised;

export const APPROVAL_STATUSES = ['pending', 'approved', 'rejected', 'lapsed'] as const;

export const APPROVAL_VIEW = z.object({
  id: z.int(),
  status: z.enum(APPROVAL_STATUSES),
  action: z.string(),
  amount_cents: z
    .int()
    .describe(
      "What it would move. A remittance's is its amount and its fee together, and a dismissal's is the difference",
    ),
  account_reference: z.string().nullable(),
  details: z
    .record(z.string(), z.union([z.string(), z.number(), z.boolean()]))
    .describe('What was asked for'),
  story: z.string().nullable().describe("For a resolution: its deposit's story when it was asked for"),
  requested_by: z.string(),
  requester: z.string().describe('Who was authenticated, such as user:ada or shared:admin'),
  requested_at: z.iso.datetime(),
  expires_at: z.iso.datetime(),
  decided_by: z.string().nullable(),
  decided_at: z.iso.datetime().nullable(),
  note: z.string().nullable(),
});
export type ApprovalView = z.output<typeof APPROVAL_VIEW>;

/** Nothing has moved: the action waits for a second person. */
export class AwaitingApproval extends Error {
  constructor(readonly approval: ApprovalView) {
    super(`Nothing has moved yet: this waits for a second person, as approval ${approval.id}`);
  }
}

function detailsOf(movement: Asked): ApprovalView['details'] {
  const items = movement.type === 'advised' && {
    items: movement.items.map(
      (each) => `${each.exceptionId} ${each.resolution} ${formatDollars(each.stakeCents)}`,
    ),
  };
  const given = Object.entries({ ...movement, ...items }).filter(
    ([name, value]) => value != null && value !== false && !['type', 'newId', 'seen'].includes(name),
  );
  return Object.fromEntries(
    given.map(([name, value]) => [
      snakeCase(name),
      Array.isArray(value) ? value.join(', ') : (value as string),
    ]),
  );
}

export const movementOf = ({ command }: ApprovalRow) => JSON.parse(command) as Asked;

export function viewOf(row: ApprovalRow, now: Instant): ApprovalView {
  const { id, status, action, amount_cents, account_reference, requested_by, decided_by, note } = row;
  return {
    id,
    status: status === 'pending' && now >= row.expires_at ? 'lapsed' : status,
    action,
    amount_cents,
    account_reference,
    details: detailsOf(movementOf(row)),
    story: row.story,
    requested_by,
    requester: row.requester,
    requested_at: new Date(row.requested_at).toISOString(),
    expires_at: new Date(row.expires_at).toISOString(),
    decided_by,
    decided_at: isoOf(row.decided_at),
    note,
  };
}

export async function listApprovals(
  { knex }: Database,
  filter: ApprovalFilter,
  now: Instant,
): Promise<ApprovalView[]> {
  return (await approvalsWhere(knex, filter, now)).map((row) => viewOf(row, now));
}

export async function approvalRow(knex: Knex, id: number): Promise<ApprovalRow> {
  const row = await approvalWithId(knex, id);
  if (!row) throw new NotFound('There is no such approval');
  return row;
}

export interface Request {
  action: string;
  movement: Asked;
  amountCents: number;
  accountReference: string | null;
  grounds: Partial<Result['grounds']>;
}

const keyOf = (subject: string) => hash('sha256', subject, 'base64url');

export async function lastRequestFor(
  { knex }: Database,
  exceptionId: number,
  now: Instant,
): Promise<ApprovalView | undefined> {
  const requestKey = keyOf(`exception:${exceptionId}`);
  const last = (await approvalsWhere(knex, { requestKey, limit: 1000 }, now)).at(-1);
  return last && viewOf(last, now);
}

function subjectOf(movement: Asked): string {
  if (movement.type === 'advised')
    return `advised:${movement.kind ?? movement.items.map((each) => each.exceptionId).join()}:${movement.date}`;
  if (movement.type === 'adjust') return `adjustment:${movement.key}`;
  return movement.type === 'remit' ? `remittance:${movement.reference}` : `exception:${movement.exceptionId}`;
}

async function requestFor(knex: Knex, movement: Asked, status: 'pending' | 'rejected', now: Instant) {
  const [row] = await approvalsWhere(knex, { status, requestKey: keyOf(subjectOf(movement)), limit: 1 }, now);
  return row && viewOf(row, now);
}

/** An adjustment's key stays with its request, whatever amount it comes with later. Returns the one that waits. */
export async function requestUnderKey(
  knex: Knex,
  movement: Asked,
  now: Instant,
): Promise<ApprovalView | undefined> {
  if (movement.type !== 'adjust') return undefined;
  const rejected = await requestFor(knex, movement, 'rejected', now);
  if (rejected) throw new InputError(`This was rejected, as request ${rejected.id}: ${rejected.note}`);
  const pending = await requestFor(knex, movement, 'pending', now);
  if (pending && !isDeepStrictEqual(detailsOf(movement), pending.details))
    throw new InputError(`Request ${pending.id} waits under that key, with other contents`);
  return pending;
}

/** Ends the request that waits for an exception or a remittance, once that has been dealt with in a way that needs none. */
export async function dropRequest(database: Database, movement: Asked, act: Act): Promise<void> {
  const earlier =
    movement.type === 'adjust' ? undefined : await requestFor(database.knex, movement, 'pending', act.at);
  if (!earlier) return;
  await auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock([approvalLock(earlier.id)]);
    if ((await approvalRow(transaction.knex, earlier.id)).status === 'pending')
      await turnDown(transaction, record, earlier.id, REPLACED, act);
  });
}

/**
 * An exception, a remittance or an idempotency key has one pending request at most, so none is left over to be applied
 * later. The same request again is the same approval, and another replaces it. An adjustment's key is never reused.
 */
export function requestApproval(
  database: Database,
  { action, movement, amountCents, accountReference, grounds }: Request,
  act: Act,
): Promise<ApprovalView> {
  const requestKey = keyOf(subjectOf(movement));
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock([`approval request:${requestKey}`]);
    const earlier =
      (await requestUnderKey(knex, movement, act.at)) ??
      (await requestFor(knex, movement, 'pending', act.at));
    if (earlier) {
      const asked = [detailsOf(movement), amountCents, accountReference];
      if (isDeepStrictEqual(asked, [earlier.details, earlier.amount_cents, earlier.account_reference]))
        return earlier;
      await turnDown(transaction, record, earlier.id, REPLACED, act);
    }
    const row = await addApproval(knex, {
      status: 'pending',
      action,
      command: JSON.stringify(movement),
      request_key: requestKey,
      amount_cents: amountCents,
      account_reference: accountReference,
      exception_id: grounds?.exceptionId ?? null,
      gist: grounds?.gist ?? null,
      story: grounds?.story ?? null,
      requested_by: act.actor,
      requester: act.principal ?? '',
      requested_at: act.at,
      expires_at: act.at + LAPSES_AFTER_MS,
      decided_by: null,
      decided_at: null,
      note: null,
    });
    const view = viewOf(row, act.at);
    await transaction.save(EVENTS.insert([eventRow(approvalEvent(view, act.at))]));
    const detail = { action, amount_cents: amountCents };
    record({
      action: 'approval.request',
      subject: String(row.id),
      accountReference,
      detail,
      before: null,
      after: { status: 'pending', ...view.details },
    });
    return view;
  });
}

async function turnDown(
  transaction: Transaction,
  record: (change: Audited) => void,
  id: number,
  note: string,
  act: Act,
): Promise<ApprovalView> {
  await transaction.lock([approvalLock(id)]);
  const row = await approvalRow(transaction.knex, id);
  const { status } = viewOf(row, act.at);
  if (status !== 'pending') throw new InputError(`The request is already ${status}`);
  const decision = { status: 'rejected' as const, decided_by: act.actor, decided_at: act.at, note };
  await updateApproval(transaction.knex, id, decision);
  record({
    action: 'approval.reject',
    subject: String(id),
    accountReference: row.account_reference,
    detail: { amount_cents: row.amount_cents, note },
    before: { status },
    after: { status: 'rejected' },
  });
  return viewOf({ ...row, ...decision }, act.at);
}

/** For a request whose parts have each been tried under it. Its amount and story become what came of them. */
export function finishApproval(
  database: Database,
  id: number,
  outcome: Pick<ApprovalRow, 'status' | 'amount_cents' | 'story' | 'note'>,
  act: Act,
): Promise<void> {
  return auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock([approvalLock(id)]);
    const { status, amount_cents } = await approvalRow(transaction.knex, id);
    if (status !== 'pending') throw new InputError(`The request is already ${status}`);
    await updateApproval(transaction.knex, id, { ...outcome, decided_by: act.actor, decided_at: act.at });
    record({
      action: outcome.status === 'approved' ? 'approval.approve' : 'approval.reject',
      subject: String(id),
      detail: { amount_cents: outcome.amount_cents, note: outcome.note },
      before: { status, amount_cents },
      after: { status: outcome.status, amount_cents: outcome.amount_cents },
    });
  });
}

export function rejectApproval(
  database: Database,
  id: number,
  note: string,
  act: Act,
): Promise<ApprovalView> {
  return auditedWrite(database, act, (transaction, record) => turnDown(transaction, record, id, note, act));
}
