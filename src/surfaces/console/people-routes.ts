import { Router } from 'express';
import { type Role, ROLE_NAMES } from '../../operations/principal';
import { listTokens, type TokenView } from '../../features/people/tokens';
import { listUsers, type UserView } from '../../features/people/users';
import { type Attempt, button, facts, type Field, form, notice, strayProblem } from './form';
import { type Html, html } from './html';
import { empty, page, panel, type Site } from './layout';
import { allow, type Desk } from './submit';
import { badge, time, words } from './table';

const DONE = { added: 'The user is added.', changed: 'The user is saved.', revoked: 'The token is revoked.' };
const ROLE: Field = { name: 'role', label: 'Role', options: ROLE_NAMES };
const NEW_USER: Field[] = [
  { name: 'name', label: 'Name' },
  ROLE,
  { name: 'password', label: 'Password', type: 'password' },
];

function userRow(site: Site, user: UserView, attempt?: Attempt): Html {
  const { name, role, status, signed_in_at: signedInAt } = user;
  const [id, isLocal] = [`user-${name}`, user.sign_in === 'password'];
  const fields: (Field | false)[] = [
    isLocal && { ...ROLE, value: role },
    { name: 'status', label: 'Status', options: ['active', 'disabled'], value: status },
    isLocal && { name: 'password', label: 'New password', type: 'password', optional: true },
  ];
  const seen = attempt?.values.form === id ? attempt.values : {};
  const hidden = { name, seen_role: seen.seen_role ?? role, seen_status: seen.seen_status ?? status };
  return html`<details class="row"${attempt?.values.form === id && html` open`}><summary><strong>${name}</strong> ${words(role)} ${badge(status)}</summary>
${facts([
  ['Signs in by', user.sign_in],
  ['Last signed in', signedInAt ? time(site, signedInAt) : 'Never'],
])}${form(site, { id, path: '/users/change', hidden, fields, buttons: button('Save') }, attempt)}</details>`;
}

function tokenRow(site: Site, token: TokenView): Html {
  const { name, status, last_used_at: usedAt } = token;
  return html`<details class="row"><summary><strong>${name}</strong> ${token.permissions.join(', ')} ${badge(status)}</summary>
${facts([
  ['Made by', token.created_by],
  ['Made', time(site, token.created_at)],
  ['Last used', usedAt ? time(site, usedAt) : 'Never'],
])}${status === 'active' && form(site, { id: `token-${name}`, path: '/tokens/revoke', hidden: { name }, buttons: button('Revoke for good') })}</details>`;
}

export function peopleRoutes({ context: { store }, siteOf, submit }: Desk): Router {
  async function usersPage(site: Site, done: unknown, attempt?: Attempt): Promise<Html> {
    const [users, tokens] = [await listUsers(store.database), await listTokens(store.database)];
    return page(
      site,
      'Users',
      'users',
      html`<h1>Users and tokens</h1>${notice(DONE, done)}${strayProblem(attempt, ['add', ...users.map(({ name }) => `user-${name}`)])}
${panel('Add a user', form(site, { id: 'add', path: '/users', fields: NEW_USER, buttons: button('Add user') }, attempt))}
${panel(
  'Users',
  users.map((user) => userRow(site, user, attempt)),
)}
${panel('Tokens', tokens.length > 0 ? tokens.map((token) => tokenRow(site, token)) : empty('No named tokens', html`To make one, run <code>gdn tokens create</code>.`))}`,
    );
  }
  const asAdmin = {
    permission: 'admin',
    again: (site: Site, attempt: Attempt) => usersPage(site, null, attempt),
  } as const;

  return Router()
    .get('/users', async (request, response) => {
      allow(siteOf(request), 'admin');
      response.send((await usersPage(siteOf(request), request.query.done)).markup);
    })
    .post(
      '/users',
      submit({
        ...asAdmin,
        async act({ values: { name = '', role, password = '' }, perform }) {
          await perform({ type: 'user.add', name: name.trim(), role: role as Role, password });
          return '/users?done=added';
        },
      }),
    )
    .post(
      '/users/change',
      submit({
        ...asAdmin,
        async act({ site, values, perform }) {
          const { name = '', password } = values;
          // A field that was left alone must not undo what someone else has changed since the page was drawn.
          const edited = (field: string) =>
            values[field] === values[`seen_${field}`] ? undefined : values[field];
          const user = await perform({
            type: 'user.change',
            name,
            role: edited('role') as Role | undefined,
            status: edited('status') as UserView['status'] | undefined,
            password: password === '' ? undefined : password,
          });
          const isOwn = site.visitor?.principal.id === `user:${user.name}`;
          return isOwn && user.role !== 'admin' ? '/' : '/users?done=changed';
        },
      }),
    )
    .post(
      '/tokens/revoke',
      submit({
        ...asAdmin,
        async act({ values: { name = '' }, perform }) {
          await perform({ type: 'token.revoke', name });
          return '/users?done=revoked';
        },
      }),
    );
}
