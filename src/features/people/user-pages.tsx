import { Router } from 'express';
import { words } from '../../platform/text';
import type { ReportRow } from '../../reports/report';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { Page } from '../../surfaces/console/page';
import { Badge, Empty, Facts, Panel, TaskLink, Time } from '../../surfaces/console/parts';
import { inWords } from '../../surfaces/console/plain-words';
import { may, type Site, useDrawing } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { Table } from '../../surfaces/console/table';
import { addUser, changeUser, createToken, revokeToken } from './operations';
import { listTokens } from './tokens';
import { listUsers, type UserView } from './users';

const ADD = formFor(addUser, ['name', 'role', 'password', 'sign_on']);
const CHANGE = formFor(changeUser, ['role', 'status', 'password'], ['name']);

function UserRow({ user }: { user: UserView }) {
  const site = useDrawing();
  const { name, role, status, signed_in_at: signedInAt } = user;
  const id = `user-${name}`;
  const fields = CHANGE.fields({
    role: { value: role, optional: false },
    status: { value: status, optional: false },
    password: user.sign_in === 'password' && { label: 'New password' },
  });
  const typed = site.attempt?.values.form === id ? site.attempt.values : undefined;
  const hidden = { name, seen_role: typed?.seen_role ?? role, seen_status: typed?.seen_status ?? status };
  return (
    <details class="row" open={typed !== undefined}>
      <summary>
        <strong>{name}</strong> {words(role)} <Badge value={status} />
      </summary>
      <Facts
        of={[
          ['Signs in by', inWords(user.sign_in)],
          ['Last signed in', signedInAt ? <Time at={signedInAt} /> : 'Never'],
        ]}
      />
      {may(site, 'admin') && (
        <Form id={id} path="/users/change" hidden={hidden} fields={fields} button="Save" />
      )}
    </details>
  );
}

export function routes({ context: { store }, view, submit }: ConsoleContext): Router {
  async function usersPage(site: Site) {
    const tokens = (await listTokens(store.database)).map((token) => ({
      ...token,
      permissions: token.permissions.join(', '),
    }));
    const revoking = ({ name, status }: ReportRow) =>
      status === 'active' && (
        <TaskLink operation={revokeToken} about={{ name: String(name) }}>
          Revoke
        </TaskLink>
      );
    return (
      <Page title="Users and tokens" section="users">
        <Panel title="Users">
          {(await listUsers(store.database)).map((user) => (
            <UserRow user={user} />
          ))}
        </Panel>
        {may(site, 'admin') && (
          <Panel title="Add a user">
            <Form
              id="add"
              path="/users"
              button="Add user"
              fields={ADD.fields({ sign_on: { label: 'Single sign-on, by verified email address' } })}
            />
          </Panel>
        )}
        <Panel title="Tokens" aside={<TaskLink operation={createToken}>Make a token</TaskLink>}>
          <Table
            columns={['name', 'permissions', 'status', 'created_by', 'created_at', 'last_used_at']}
            rows={tokens}
            actions={revoking}
          >
            <Empty title="No named tokens">A system of yours needs one to use the API.</Empty>
          </Table>
        </Panel>
      </Page>
    );
  }

  return Router()
    .get('/users', view(usersPage, 'admin'))
    .post(
      '/users',
      submit({
        form: ADD,
        act: async ({ perform }) => ({ to: '/users', done: `${(await perform()).name} is added.` }),
      }),
    )
    .post(
      '/users/change',
      submit({
        form: CHANGE,
        async act({ site, values, input, perform }) {
          // A field that was left alone must not undo what someone else has changed since the page was drawn.
          const user = await perform({
            role: input.role === values.seen_role ? undefined : input.role,
            status: input.status === values.seen_status ? undefined : input.status,
          });
          const isOwn = site.visitor?.principal.id === `user:${user.name}`;
          return { to: isOwn && user.role !== 'admin' ? '/' : '/users', done: 'The user is saved.' };
        },
      }),
    );
}
