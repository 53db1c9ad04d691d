import { z } from 'zod';
import { commandGroup, operation } from '../../operations/declare';
import { PERMISSIONS, ROLE_NAMES } from '../../operations/principal';
import { InputError } from '../../platform/errors';
import { oneOf } from '../../platform/schemas';
import { NAME } from './name';
import * as tokens from './tokens';
import * as users from './users';

const [name, role] = [NAME, oneOf(ROLE_NAMES)];
const password = z
  .string('must be text')
  .min(12, 'must have at least 12 characters')
  .max(200, 'is longer than 200 characters')
  .refine((text) => new Set(text.replace(/\s/g, '')).size >= 5, 'must have at least 5 different characters');

export const userCommands = commandGroup('users', 'Manage the people who sign in to the console');
export const tokenCommands = commandGroup('tokens', "Manage the API's named tokens");

export const listUsers = operation({
  name: 'users.list',
  summary: 'List the users',
  schema: z.strictObject({}),
  permission: 'admin',
  output: z.object({ data: z.array(users.USER_VIEW) }),
  run: async (_input, { store }) => ({ data: await users.listUsers(store.database) }),
  http: 'GET /users',
  cli: {
    command: 'users list',
    json: ({ data }) => data,
    columns: ['name', 'role', 'status', 'sign_in', 'signed_in_at'],
  },
});

export const addUser = operation({
  name: 'user.add',
  summary: 'Add a user',
  output: users.USER_VIEW,
  schema: z
    .strictObject({
      name,
      role,
      password: password.optional().describe('They must choose their own when they first sign in'),
      sign_on: z
        .boolean()
        .optional()
        .describe('In place of a password: they use single sign-on, and their name is their email address'),
    })
    .refine((user) => (user.password === undefined) === (user.sign_on === true), {
      path: ['password'],
      error: 'is needed, except with single sign-on',
    })
    .refine((user) => !user.sign_on || user.name.includes('@'), {
      path: ['name'],
      error: 'must be the email address that the provider has verified',
    }),
  permission: 'admin',
  run: (user, { store, act }) => users.addUser(store.database, user, act()),
  http: { route: 'POST /users', isCreated: true },
  cli: [
    {
      command: 'users add <name>',
      summary: 'Add a user; the password comes from a prompt, or standard input',
      examples: ['gdn users add ada --role finance'],
      flags: { role: { help: 'what they may do' }, password: { prompt: 'password' }, sign_on: false },
    },
    {
      command: 'users add --sign-on <name>',
      summary: 'Add a user who comes in by single sign-on, under their verified email address',
      examples: ['gdn users add --sign-on ada@example.com --role finance'],
      flags: { role: { help: 'what they may do' }, password: false, sign_on: false },
      input: (given) => ({ ...given, sign_on: true }),
    },
  ],
});

export const changeUser = operation({
  name: 'user.change',
  summary: "Change a user's role, password or status",
  output: users.USER_VIEW,
  schema: z.strictObject({
    name,
    role: role.optional(),
    password: password.optional(),
    status: oneOf(['active', 'disabled']).optional(),
  }),
  permission: 'admin',
  run: (changes, { store, act }) => users.changeUser(store.database, changes, act()),
  http: 'PATCH /users/{name}',
  cli: [
    {
      command: 'users set <name>',
      summary: "Change a user's role or password, or enable them again",
      examples: ['gdn users set ada --role approver'],
      flags: {
        role: { help: 'what they may do' },
        password: {
          flag: '--password',
          help: 'ask for a new password, or read it from standard input',
          prompt: 'password',
        },
        status: false,
      },
      otherFlags: { '--enable': 'let a disabled user sign in again' },
      input({ enable, ...given }) {
        if (!given.role && given.password === undefined && !enable)
          throw new InputError('Give --role, --password or --enable');
        return { ...given, status: enable && 'active' };
      },
    },
    {
      command: 'users disable <name>',
      summary: "End a user's sessions, and keep them from signing in",
      examples: ['gdn users disable ada'],
      flags: { role: false, password: false, status: false },
      input: (given) => ({ ...given, status: 'disabled' }),
    },
  ],
});

export const chooseOwnPassword = operation({
  name: 'user.choose_password',
  summary: 'Change the password of the user who acts',
  schema: z.strictObject({ password }),
  permission: 'read',
  run: ({ password }, { store, act }) => users.choosePassword(store.database, password, act()),
});

export const listTokens = operation({
  name: 'tokens.list',
  summary: 'List the named tokens, with their last use',
  schema: z.strictObject({}),
  permission: 'admin',
  output: z.object({ data: z.array(tokens.TOKEN_VIEW) }),
  run: async (_input, { store }) => ({ data: await tokens.listTokens(store.database) }),
  http: 'GET /tokens',
  cli: {
    command: 'tokens list',
    json: ({ data }) => data,
    columns: ['name', 'permissions', 'status', 'created_by', 'last_used_at'],
  },
});

export const createToken = operation({
  name: 'token.create',
  summary: 'Make a token. It is shown this once, and never again',
  output: tokens.TOKEN_VIEW.extend({ token: z.string() }),
  schema: z.strictObject({
    name,
    permissions: z.array(oneOf(PERMISSIONS), 'must be a list').min(1, 'is empty'),
  }),
  permission: 'admin',
  run: ({ name, permissions }, { store, act }) =>
    tokens.createToken(store.database, name, permissions, act()),
  http: { route: 'POST /tokens', isCreated: true },
  cli: {
    command: 'tokens create <name>',
    examples: ['gdn tokens create core --allow read,accounts'],
    flags: {
      permissions: {
        flag: '--allow <permissions>',
        help: `some of ${PERMISSIONS.join()}`,
        parse: (text) => text.split(',').map((each) => each.trim()),
      },
    },
    say: ({ token }) => token,
  },
});

export const revokeToken = operation({
  name: 'token.revoke',
  summary: 'Revoke a token, at once on every node',
  output: tokens.TOKEN_VIEW,
  schema: z.strictObject({ name }),
  permission: 'admin',
  run: ({ name }, { store, act }) => tokens.revokeToken(store.database, name, act()),
  http: 'DELETE /tokens/{name}',
  cli: {
    command: 'tokens revoke <name>',
    examples: ['gdn tokens revoke core'],
    say: ({ name }) => `Revoked ${name}`,
  },
});
