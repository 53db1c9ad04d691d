import { task } from '../../surfaces/console/task';
import { createToken, revokeToken } from './operations';

export const tasks = [
  task(createToken, {
    title: 'Make a token',
    lead: 'Lets a system of yours use the API under its own name. A name is never used again.',
    button: 'Make token',
    fields: ['name', 'permissions'],
    done: ({ token }) => (
      <>
        Copy it now, since it is never shown again: <code class="seal">{token}</code>
      </>
    ),
    section: 'users',
    back: () => '/users',
  }),
  task(revokeToken, {
    title: 'Revoke a token',
    lead: 'It stops working at once, on every node. This cannot be undone.',
    button: 'Revoke for good',
    about: ['name'],
    fields: [],
    done: () => 'The token is revoked.',
    back: () => '/users',
  }),
];
