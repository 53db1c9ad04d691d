import { randomBytes } from 'node:crypto';
import type { Knex } from 'knex';
import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { InputError, NotFound } from '../../platform/errors';
import { hashOf } from '../../platform/keys/hash';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { type Permission, PERMISSIONS } from '../../operations/principal';
import { isNameTaken, type Token, tokens, users } from './queries';

export const TOKEN_PREFIX = 'gdn_';

/** For tokens and sessions. Each is 256 random bits, so `hashOf` is enough to keep one. */
export const newSecret = () => randomBytes(32).toString('base64url');

export const TOKEN_VIEW = z.object({
  name: z.string(),
  permissions: z.array(z.enum(PERMISSIONS)),
  status: z.enum(['active', 'revoked']),
  created_at: z.iso.datetime(),
  created_by: z.string(),
  last_used_at: z.iso.datetime().nullable().describe('To within a minute'),
});
export type TokenView = z.output<typeof TOKEN_VIEW>;

export const permissionsOf = (token: Token) =>
  PERMISSIONS.filter((each) => token.permissions.split(',').includes(each));

function viewOf(token: Token): TokenView {
  const { name, created_by, revoked_at, created_at, used_at } = token;
  return {
    name,
    permissions: permissionsOf(token),
    status: revoked_at === null ? 'active' : 'revoked',
    created_at: new Date(created_at).toISOString(),
    created_by,
    last_used_at: isoOf(used_at),
  };
}

export async function listTokens({ knex }: Database): Promise<TokenView[]> {
  return (await tokens.all(knex)).map(viewOf);
}

/**
 * Every name by which a principal is known. Two that share one are the same person. A token is whoever made it,
 * through any chain, but not the command line or the library, where all tokens would then be one person.
 */
export async function namesOf(knex: Knex, id: string, name: string): Promise<string[]> {
  const names = [id, name.toLowerCase()];
  for (let link = id; link.startsWith('token:');) {
    const token = await tokens.one(knex, { name: link.slice('token:'.length) });
    if (!token) break;
    if (await users.one(knex, { name: token.created_by })) names.push(token.created_by);
    link = token.maker ?? '';
    if (names.includes(link)) break;
    if (/^(user|token|shared):/.test(link)) names.push(link);
  }
  return names;
}

/** A name is never used again, so that the audit always means one token by it. */
export function createToken(
  database: Database,
  name: string,
  permissions: Permission[],
  act: Act,
): Promise<TokenView & { token: string }> {
  const secret = TOKEN_PREFIX + newSecret();
  const token = {
    name,
    token_hash: hashOf(secret),
    permissions: permissions.join(),
    created_at: act.at,
    created_by: act.actor,
    maker: act.principal ?? null,
    used_at: null,
    revoked_at: null,
  };
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['people']);
    if (await isNameTaken(knex, name)) throw new InputError('A user or a token has that name already');
    await tokens.add(knex, token);
    record({
      action: 'token.create',
      subject: name,
      detail: { permissions },
      before: null,
      after: { permissions, status: 'active' },
    });
    return { ...viewOf(token), token: secret };
  });
}

export function revokeToken(database: Database, name: string, act: Act): Promise<TokenView> {
  return auditedWrite(database, act, async ({ knex }, record) => {
    if ((await tokens.change(knex, { name, revoked_at: null }, { revoked_at: act.at })) > 0)
      record({
        action: 'token.revoke',
        subject: name,
        detail: {},
        before: { status: 'active' },
        after: { status: 'revoked' },
      });
    const token = await tokens.one(knex, { name });
    if (!token) throw new NotFound('There is no such token');
    return viewOf(token);
  });
}
