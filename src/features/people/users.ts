import { z } from 'zod';
import { isoOf } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { type Role, ROLE_NAMES } from '../../operations/principal';
import { InputError, NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import type { Vouched } from './claims';
import { hashPassword, isPassword } from './passwords';
import { addUsersIfAbsent, isNameTaken, sessions, type User, users } from './queries';

export const USER_VIEW = z.object({
  name: z.string(),
  role: z.enum(ROLE_NAMES),
  status: z.enum(['active', 'disabled']),
  sign_in: z.enum(['password', 'single sign-on']),
  created_at: z.iso.datetime(),
  signed_in_at: z.iso.datetime().nullable(),
});
export type UserView = z.output<typeof USER_VIEW>;

function viewOf({ name, role, status, password_hash, created_at, signed_in_at }: User): UserView {
  const sign_in = password_hash === null ? 'single sign-on' : 'password';
  return {
    name,
    role,
    status,
    sign_in,
    created_at: new Date(created_at).toISOString(),
    signed_in_at: isoOf(signed_in_at),
  };
}

const newUser = (name: string, role: Role, at: number, more: Partial<User>): User => ({
  name,
  role,
  status: 'active',
  password_hash: null,
  must_change_password: 0,
  subject: null,
  role_is_providers: 0,
  created_at: at,
  signed_in_at: null,
  ...more,
});

export async function listUsers({ knex }: Database): Promise<UserView[]> {
  return (await users.all(knex)).map(viewOf);
}

export async function addUser(
  database: Database,
  { name, role, password }: { name: string; role: Role; password?: string | undefined },
  act: Act,
): Promise<UserView> {
  const user = newUser(
    name,
    role,
    act.at,
    password === undefined ? {} : { password_hash: await hashPassword(password), must_change_password: 1 },
  );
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

const isAdmin = ({ role, status }: User) => role === 'admin' && status === 'active';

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
    if (hash !== undefined && was.password_hash === null)
      throw new InputError('This user comes in by single sign-on, and has no password');
    if (was.role_is_providers && (role ?? was.role) !== was.role)
      throw new InputError("This user's role comes from your sign-on provider");
    const now = {
      ...was,
      role: role ?? was.role,
      status: status ?? was.status,
      password_hash: hash ?? was.password_hash,
      must_change_password:
        hash === undefined ? was.must_change_password : Number(act.principal !== `user:${name}`),
    };
    // Whoever has the command line or a token can still make another.
    if (
      isAdmin(was) &&
      !isAdmin(now) &&
      act.principal?.startsWith('user:') &&
      (await users.all(knex)).filter(isAdmin).length === 1
    )
      throw new InputError('This is the last admin. Make another first');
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

export async function choosePassword(database: Database, password: string, act: Act): Promise<UserView> {
  const user = await users.one(database.knex, { name: act.actor });
  if (!user || act.principal !== `user:${user.name}`) throw new InputError('Only a user has a password');
  if (await isPassword(password, user.password_hash))
    throw new InvalidFields([{ field: 'password', problem: 'is the one that you have' }]);
  return changeUser(database, { name: user.name, password }, act);
}

/** Finds, adds or updates one whom the partner's provider has vouched for. Throws if they may not come in. */
export function admitUser(
  database: Database,
  { name, role, subject, verifiedEmail, whyNoRole }: Vouched,
  at: number,
): Promise<User> {
  return auditedWrite(database, { at, actor: 'single sign-on' }, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['people']);
    // A name can be changed at the provider, so only a verified address leads to a user, and only once.
    const was =
      (await users.one(knex, { subject })) ??
      (verifiedEmail ? await users.one(knex, { name: verifiedEmail, subject: null }) : undefined);
    if (was?.status === 'disabled') throw new InputError('This user is disabled');
    const given = was && !was.role_is_providers ? was.role : role;
    if (!given) throw new InputError(whyNoRole);
    const ownName = was?.name ?? name;
    if (!ownName)
      throw new InputError('Your provider gave no user name or email address that can be used here');
    if (!was && (await isNameTaken(knex, ownName))) throw new InputError('Someone else has that name here');

    const user = was
      ? { ...was, role: given, subject, password_hash: null, must_change_password: 0 }
      : newUser(ownName, given, at, { subject, role_is_providers: 1 });
    if (was) await users.change(knex, { name: ownName }, user);
    else await users.add(knex, user);
    const after = { role: given, ...(was?.subject === null && { sign_in: 'single sign-on' }) };
    if (was?.role !== given || was?.subject === null)
      record({
        action: was ? 'user.update' : 'user.add',
        subject: ownName,
        detail: after,
        before: was ? { role: was.role } : null,
        after,
      });
    return user;
  });
}

/** A user for each role, named after it. Their password is public, so its hash may be cheap. */
export async function seedSandboxUsers(database: Database, at: number): Promise<void> {
  if (await users.one(database.knex, { name: 'auditor' })) return;
  const password_hash = await hashPassword('sandbox', { N: 16, r: 1, p: 1 });
  const rows = ROLE_NAMES.map((role) => newUser(role, role, at, { password_hash }));
  await database.write(({ knex }) => addUsersIfAbsent(knex, rows));
}
