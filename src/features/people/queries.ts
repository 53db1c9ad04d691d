/** Every query of users, tokens, sessions and the access log. */
import type { Knex } from 'knex';
import type { Instant } from '../../ledger/calendar';
import type { Role } from '../../operations/principal';
import { chunks } from '../../platform/chunks';
import { countOf } from '../../store/count';

export interface User {
  name: string;
  role: Role;
  status: 'active' | 'disabled';
  password_hash: string | null;
  /** The provider's own name for one who signs in there. */
  subject: string | null;
  /** 1 for a user whom the provider's groups made, and not an admin. */
  role_is_providers: number;
  must_change_password: number;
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

export async function addUsersIfAbsent(knex: Knex, rows: User[]): Promise<void> {
  await knex('users').insert(rows).onConflict('name').ignore();
}

export async function removeEndedSessions(knex: Knex, now: Instant): Promise<void> {
  await knex('sessions').where('expires_at', '<=', now).delete();
}

/** Users and tokens share one set of names. */
export async function isNameTaken(knex: Knex, name: string): Promise<boolean> {
  return Boolean((await users.one(knex, { name })) ?? (await tokens.one(knex, { name })));
}

export interface AccessRow {
  at: Instant;
  /** In UTC, since 1970. */
  day: number;
  principal: string;
  /** Two looks with the same key are one. */
  once_key: string;
  actor: string;
  action: string;
  account_reference: string | null;
  detail: string;
}
type Own = Pick<AccessRow, 'day' | 'principal'>;

export const knownAccesses = (knex: Knex, own: Own, rows: AccessRow[]): Promise<string[]> =>
  knex('accesses')
    .where(own)
    .whereIn(
      'once_key',
      rows.map(({ once_key }) => once_key),
    )
    .pluck<string[]>('once_key');

export const accessCount = (knex: Knex, own: Own) => countOf(knex('accesses').where(own));

/** Each addition also removes some that are too old. */
export async function addAccesses(knex: Knex, rows: AccessRow[], firstDay: number): Promise<void> {
  for (const some of chunks(rows, 100)) await knex('accesses').insert(some).onConflict().ignore();
  await knex('accesses')
    .whereIn('id', knex('accesses').select('id').where('day', '<', firstDay).limit(1000))
    .delete();
}

/** What people have done to one thing, oldest first. */
export function deedsOn(knex: Knex, subject: number, ...actions: string[]) {
  return knex('audit')
    .select<{ at: Instant; actor: string; action: string; detail: string }[]>(
      'at',
      'actor',
      'action',
      'detail',
    )
    .whereRaw(`(action || '') in (${actions.map(() => '?').join()})`, actions)
    .where('subject', String(subject))
    .orderBy('id')
    .limit(100);
}
