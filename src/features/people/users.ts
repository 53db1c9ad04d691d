import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { InputError, NotFound } from '../../platform/errors';
import { anyText } from '../../platform/schemas';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { hashPassword } from './passwords';
import { ROLE_NAMES, type Role } from '../../operations/principal';
import { addUsersIfAbsent, isNameTaken, sessions, type User, users } from './queries';

/** Of a user or a token. In lower case, so that no two can be mistaken for each other. */
export const NAME = anyText
  .toLowerCase()
  .regex(/^[a-z\d][a-z\d._@+-]{0,99}$/, 'may have only letters, digits and . _ @ + -, up to 100')
  .refine((name) => !/\d{9}/.test(name), 'has a long number in it');

export const USER_VIEW = z.object({
  name: z.string(),
  role: z.enum(ROLE_NAMES),
  status: z.enum(['active', 'disabled']),
  sign_in: z.enum(['password', 'single sign-on']),
  created_at: z.iso.datetime(),
  signed_in_at: z.iso.datetime().nullable(),
});
export type UserView = z.output<typeof USER_VIEW>;

function viewOf({ name, role, status, subject, created_at, signed_in_at }: User): UserView {
  const sign_in = subject === null ? 'password' : 'single sign-on';
  return {
    name,
    role,
    status,
    sign_in,
    created_at: new Date(created_at).toISOString(),
    signed_in_at: isoOf(signed_in_at),
  };
}

export async function listUsers({ knex }: Database): Promise<UserView[]> {
  return (await users.all(knex)).map(viewOf);
}

export async function addUser(
  database: Database,
  { name, role, password }: { name: string; role: Role; password: string },
  act: Act,
): Promise<UserView> {
  const password_hash = await hashPassword(password);
  const user: User = {
    name,
    role,
    status: 'active',
    password_hash,
    subject: null,
    created_at: act.at,
    signed_in_at: null,
  };
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['people']);
    if (await isNameTaken(knex, name)) throw new InputError('A user or a token has that name already');
    await users.add(knex, user);
    record({
      action: 'user.add',
      subject: name,
      detail: { role },
      before: null,
      after: { role, status: 'active' },
    });
    return viewOf(user);
  });
}

export interface UserChanges {
  name: string;
  role?: Role | undefined;
  status?: User['status'] | undefined;
  password?: string | undefined;
}

/** A new password, or being disabled, ends the user's sessions. A new role applies to them at once. */
export async function changeUser(
  database: Database,
  { name, role, status, password }: UserChanges,
  act: Act,
): Promise<UserView> {
  const hash = password === undefined ? undefined : await hashPassword(password);
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['people']);
    const was = await users.one(knex, { name });
    if (!was) throw new NotFound('There is no such user');
    if (was.subject !== null && (hash ?? (role ?? was.role) !== was.role))
      throw new InputError("This user's password and role come from your sign-on provider");
    const now = {
      ...was,
      role: role ?? was.role,
      status: status ?? was.status,
      password_hash: hash ?? was.password_hash,
    };
    if (JSON.stringify(now) === JSON.stringify(was)) return viewOf(was);
    await users.change(knex, { name }, now);
    if (hash !== undefined || now.status === 'disabled')
      await sessions.remove(knex, { holder: `user:${name}` });
    const after = { role: now.role, status: now.status, ...(hash && { password: '(changed)' }) };
    record({
      action: 'user.update',
      subject: name,
      detail: after,
      before: { role: was.role, status: was.status },
      after,
    });
    return viewOf(now);
  });
}

/** Adds or updates one whom the partner's provider has vouched for. Throws if they may not come in. */
export function admitUser(
  database: Database,
  { name, role, subject }: { name: string; role: Role; subject: string },
  at: number,
): Promise<User> {
  return auditedWrite(database, { at, actor: 'single sign-on' }, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['people']);
    // A name can be changed at the provider, and must not lead into someone else's user.
    const was = await users.one(knex, { subject });
    if (was?.status === 'disabled') throw new InputError('This user is disabled');
    if (!was && (await isNameTaken(knex, name))) throw new InputError('Someone else has that name here');
    const user: User = was
      ? { ...was, role }
      : { name, role, subject, status: 'active', password_hash: null, created_at: at, signed_in_at: null };
    if (was) await users.change(knex, { subject }, { role });
    else await users.add(knex, user);
    if (was?.role !== role)
      record({
        action: was ? 'user.update' : 'user.add',
        subject: user.name,
        detail: { role },
        before: was ? { role: was.role } : null,
        after: { role },
      });
    return user;
  });
}

/** A user for each role, named after it. Their password is public, so its hash may be cheap. */
export async function seedSandboxUsers(database: Database, at: number): Promise<void> {
  if (await users.one(database.knex, { name: 'admin' })) return;
  const password_hash = await hashPassword('sandbox', { N: 16, r: 1, p: 1 });
  const rows = ROLE_NAMES.map((role): User => ({
    name: role,
    role,
    status: 'active',
    password_hash,
    subject: null,
    created_at: at,
    signed_in_at: null,
  }));
  await database.write(({ knex }) => addUsersIfAbsent(knex, rows));
}
