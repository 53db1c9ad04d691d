import { Router } from 'express';
import { type Attempt, button, facts, form, notice, strayProblem } from '../../surfaces/console/form';
import { type Html, html } from '../../surfaces/console/html';
import { empty, may, page, panel, type Site, taskLink } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import { allowLook, type ConsoleContext } from '../../surfaces/console/submit';
import { badge, time, words } from '../../surfaces/console/table';
import { addUser, changeUser, createToken, revokeToken } from './operations';
import { listTokens, type TokenView } from './tokens';
import { listUsers, type UserView } from './users';

const DONE = { added: 'The user is added.', changed: 'The user is saved.' };
const ADD = formFor(addUser, ['name', 'role', 'password', 'sign_on']);
const CHANGE = formFor(changeUser, ['role', 'status', 'password'], ['name']);

function userRow(site: Site, user: UserView, attempt?: Attempt): Html {
  const { name, role, status, signed_in_at: signedInAt } = user;
  const [id, isLocal] = [`user-${name}`, user.sign_in === 'password'];
  const fields = CHANGE.fields({
    role: { value: role, optional: false },
    status: { value: status, optional: false },
    password: isLocal && { label: 'New password' },
  });
  const seen = attempt?.values.form === id ? attempt.values : {};
  const hidden = { name, seen_role: seen.seen_role ?? role, seen_status: seen.seen_status ?? status };
  return html`<details class="row"${attempt?.values.form === id && html` open`}><summary><strong>${name}</strong> ${words(role)} ${badge(status)}</summary>
${facts([
  ['Signs in by', user.sign_in],
  ['Last signed in', signedInAt ? time(site, signedInAt) : 'Never'],
])}${may(site, 'admin') && form(site, { id, path: '/users/change', hidden, fields, buttons: button('Save') }, attempt)}</details>`;
}

function tokenRow(site: Site, token: TokenView): Html {
  const { name, status, last_used_at: usedAt } = token;
  return html`<details class="row"><summary><strong>${name}</strong> ${token.permissions.join(', ')} ${badge(status)}</summary>
${facts([
  ['Made by', token.created_by],
  ['Made', time(site, token.created_at)],
  ['Last used', usedAt ? time(site, usedAt) : 'Never'],
])}${status === 'active' && html`<p class="inset choices">${taskLink(site, revokeToken, 'Revoke', { name })}</p>`}</details>`;
}

export function routes({ context: { store }, siteOf, submit }: ConsoleContext): Router {
  async function usersPage(site: Site, done: unknown, attempt?: Attempt): Promise<Html> {
    const [users, tokens] = [await listUsers(store.database), await listTokens(store.database)];
    return page(
      site,
      'Users',
      'users',
      html`<h1>Users and tokens</h1>${notice(DONE, done)}${strayProblem(attempt, ['add', ...users.map(({ name }) => `user-${name}`)])}
${may(site, 'admin') && panel('Add a user', form(site, { id: 'add', path: '/users', fields: ADD.fields({ sign_on: { label: 'Single sign-on, by verified email address' } }), buttons: button('Add user') }, attempt))}
${panel(
  'Users',
  users.map((user) => userRow(site, user, attempt)),
)}
${panel('Tokens', tokens.length > 0 ? tokens.map((token) => tokenRow(site, token)) : empty('No named tokens', 'A system of yours needs one to use the API.'), taskLink(site, createToken, 'Make a token'))}`,
    );
  }
  const again = (site: Site, attempt: Attempt) => usersPage(site, null, attempt);

  return Router()
    .get('/users', async (request, response) => {
      allowLook(siteOf(request), 'admin');
      response.send((await usersPage(siteOf(request), request.query.done)).markup);
    })
    .post(
      '/users',
      submit({
        form: ADD,
        again,
        async act({ perform }) {
          await perform();
          return '/users?done=added';
        },
      }),
    )
    .post(
      '/users/change',
      submit({
        form: CHANGE,
        again,
        async act({ site, values, input, perform }) {
          // A field that was left alone must not undo what someone else has changed since the page was drawn.
          const user = await perform({
            role: input.role === values.seen_role ? undefined : input.role,
            status: input.status === values.seen_status ? undefined : input.status,
          });
          const isOwn = site.visitor?.principal.id === `user:${user.name}`;
          return isOwn && user.role !== 'admin' ? '/' : '/users?done=changed';
        },
      }),
    );
}
