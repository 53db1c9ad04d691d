/** Every query of users, tokens and sessions. */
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
