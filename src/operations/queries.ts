/** The queries of the requests for approval, and of the layouts that every file's reader takes. */
import type { Knex } from 'knex';
import type { Instant } from '../ledger/calendar';
import type { Layout } from '../platform/files/layout';
import { numbering } from '../store/restores';

export interface ApprovalRow {
  id: number;
  status: 'pending' | 'approved' | 'rejected';
  action: string;
  /** The ledger command as JSON, without its `Act`. */
  command: string;
  request_key: string;
  amount_cents: number;
  account_reference: string | null;
  /** For a resolution: as in the ledger's `Approval`, with the deposit's story as it stood. */
  exception_id: number | null;
  gist: string | null;
  story: string | null;
  requested_by: string;
  /** The principal's id. */
  requester: string;
  requested_at: Instant;
  expires_at: Instant;
  decided_by: string | null;
  decided_at: Instant | null;
  note: string | null;
}

export const approvalWithId = (knex: Knex, id: number): Promise<ApprovalRow | undefined> =>
  knex('approvals').where({ id }).first<ApprovalRow | undefined>();

export async function updateApproval(knex: Knex, id: number, values: Partial<ApprovalRow>): Promise<void> {
  await knex('approvals').where({ id }).update(values);
}

export async function addApproval(knex: Knex, row: Omit<ApprovalRow, 'id'>): Promise<ApprovalRow> {
  const [added] = await knex('approvals')
    .insert({ ...row, ...(await numbering(knex, 'approvals')) })
    .returning<{ id: number }[]>('id');
  return { id: added?.id ?? 0, ...row };
}

export interface ApprovalFilter {
  status?: ApprovalRow['status'] | 'lapsed' | undefined;
  requestKey?: string;
  after?: number | undefined;
  limit: number;
}

/** Oldest first. */
export function approvalsWhere(
  knex: Knex,
  { status, requestKey, after = 0, limit }: ApprovalFilter,
  now: Instant,
): Promise<ApprovalRow[]> {
  const query = knex('approvals').select<ApprovalRow[]>().where('id', '>', after).orderBy('id').limit(limit);
  if (status === 'pending' || status === 'lapsed')
    query.whereRaw(`status = 'pending'`).where('expires_at', status === 'pending' ? '>' : '<=', now);
  else if (status) query.where({ status });
  return requestKey === undefined ? query : query.where('request_key', requestKey);
}

export interface SavedLayout {
  name: string;
  layout: Layout;
  saved_at: string;
  saved_by: string;
}

export async function allLayouts(knex: Knex): Promise<SavedLayout[]> {
  const rows = await knex('layouts')
    .select<{ name: string; layout: string; saved_at: Instant; saved_by: string }[]>()
    .orderBy('name');
  return rows.map((row) => ({
    ...row,
    layout: JSON.parse(row.layout) as Layout,
    saved_at: new Date(row.saved_at).toISOString(),
  }));
}
