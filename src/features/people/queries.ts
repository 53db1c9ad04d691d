/** Every query of users, tokens, sessions and approvals. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { Role } from '../../operations/principal';

export interface User {
  name: string;
  role: Role;
  status: 'active' | 'disabled';
  password_hash: string | null;
  /** The provider's own name for one who signs in there. */
  subject: string | null;
  created_at: Instant;
  signed_in_at: Instant | null;
}

export interface Token {
  name: string;
  token_hash: string;
  /** With commas between. */
  permissions: string;
  created_at: Instant;
  created_by: string;
  /** The id of the principal that made it. */
  maker: string | null;
  used_at: Instant | null;
  revoked_at: Instant | null;
}

export interface Session {
  session_hash: string;
  /** A principal's id. A shared token's also has a mark of the token, so that its sessions end when it changes. */
  holder: string;
  expires_at: Instant;
}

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

function table<Row extends object>(name: string, order: keyof Row & string) {
  return {
    all: async (knex: Knex) => (await knex(name).orderBy(order)) as Row[],
    one: (knex: Knex, where: Partial<Row>): Promise<Row | undefined> =>
      knex(name).where(where).first<Row | undefined>(),
    add: async (knex: Knex, row: Row): Promise<void> => void (await knex(name).insert(row)),
    change: (knex: Knex, where: Partial<Row>, values: Partial<Row>): Promise<number> =>
      knex(name).where(where).update(values),
    remove: (knex: Knex, where: Partial<Row>): Promise<number> => knex(name).where(where).delete(),
  };
}

export const users = table<User>('users', 'name');
export const tokens = table<Token>('tokens', 'name');
export const sessions = table<Session>('sessions', 'expires_at');
export const approvals = table<ApprovalRow>('approvals', 'id');

export async function addUsersIfAbsent(knex: Knex, rows: User[]): Promise<void> {
  await knex('users').insert(rows).onConflict('name').ignore();
}

export async function removeEndedSessions(knex: Knex, now: Instant): Promise<void> {
  await knex('sessions').where('expires_at', '<=', now).delete();
}

export async function addApproval(knex: Knex, row: Omit<ApprovalRow, 'id'>): Promise<ApprovalRow> {
  const [added] = await knex('approvals').insert(row).returning<{ id: number }[]>('id');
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

/** Users and tokens share one set of names. */
export async function isNameTaken(knex: Knex, name: string): Promise<boolean> {
  return Boolean((await users.one(knex, { name })) ?? (await tokens.one(knex, { name })));
}
