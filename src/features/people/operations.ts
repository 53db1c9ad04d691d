import { z } from 'zod';
import { PERMISSIONS, ROLE_NAMES } from '../../operations/principal';
import * as tokens from './tokens';
import * as users from './users';
import { oneOf } from '../../platform/schemas';
import { action } from '../../operations/action';

const [name, role] = [users.NAME, oneOf(ROLE_NAMES)];
const password = z
  .string('must be text')
  .min(12, 'must have at least 12 characters')
  .max(200, 'is longer than 200 characters');

export const addUser = action({
  schema: z.strictObject({ name, role, password }),
  permission: 'admin',
  run: (user, { store, act }) => users.addUser(store.database, user, act()),
});

export const changeUser = action({
  schema: z.strictObject({
    name,
    role: role.optional(),
    password: password.optional(),
    status: oneOf(['active', 'disabled']).optional(),
  }),
  permission: 'admin',
  run: (changes, { store, act }) => users.changeUser(store.database, changes, act()),
});

/** The token is in the result, and nowhere else. */
export const createToken = action({
  schema: z.strictObject({
    name,
    permissions: z.array(oneOf(PERMISSIONS), 'must be a list').min(1, 'is empty'),
  }),
  permission: 'admin',
  run: ({ name, permissions }, { store, act }) =>
    tokens.createToken(store.database, name, permissions, act()),
});

export const revokeToken = action({
  schema: z.strictObject({ name }),
  permission: 'admin',
  run: ({ name }, { store, act }) => tokens.revokeToken(store.database, name, act()),
});
