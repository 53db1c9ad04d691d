/** The pages of the features' tasks, and the list of tools. */
import { type Request, Router } from 'express';
import { z } from 'zod';
import { Forbidden } from '../../operations/action';
import { FileReply } from '../../operations/declare';
import { fieldsOf } from '../../operations/schema-fields';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { notFound } from '../http/problem';
import { askForColumns, fileStep, readingOf, saveChoice } from './file-step';
import { type Field, Form } from './form';
import type { Values } from './note';
import { Page } from './page';
import { Cards, Facts, Link, Panel } from './parts';
import { readUpload, withFileOf } from './read-upload';
import { may, type Site } from './site';
import type { ConsoleContext } from './submit';
import { factsOf } from './table';
import { pathOf, type Task } from './task';

/** An empty choice comes first, so that nothing is chosen unseen. A list is typed. */
function fieldsOfTask({ form: own, operation, differences }: Task): Field[] {
  const lists = fieldsOf(operation.schema).filter(({ isList }) => isList);
  return own.fields(differences).map((field) => {
    const { name, label, options } = field;
    if (!options) return field;
    return lists.some((each) => each.name === name)
      ? { ...field, options: undefined, label: `${label}: some of ${options.join(', ')}` }
      : { ...field, options: ['', ...options] };
  });
}

/** The rows that were ticked come as one name with several values. */
const QUERY = z
  .record(z.string(), z.union([z.string(), z.array(z.string()).transform((all) => all.join(', '))]))
  .catch({});

function routesOf(task: Task, { context, view, submit }: ConsoleContext): Router {
  const { database, vault } = context.store;
  const { title, columns, about = [], section = about.length > 0 ? undefined : 'tools' } = task;
  const [path, fields] = [pathOf(task), fieldsOfTask(task)];
  const multipart =
    columns !== undefined || task.carried !== undefined || fields.some(({ type }) => type === 'textarea');
  const confirmation: Field[] = task.confirm
    ? [{ name: 'confirmed', label: task.confirm, type: 'checkbox' }]
    : [];
  const picked = (values: Values, names: string[]): Values =>
    Object.fromEntries(names.map((name) => [name, values[name]]));
  const backOf = (values: Values) => task.back?.(values) ?? '/tools';
  const backLink = (values: Values, label: string) => (
    <Link class="button" to={backOf(values)}>
      {label}
    </Link>
  );

  async function formPage(site: Site, values: Values) {
    const file = columns ? await fileStep(site, database, vault, columns, values) : undefined;
    const all = [...(file?.fields ?? []), ...fields, ...(task.preview ? [] : confirmation)];
    const subject = Object.fromEntries(about.map((name) => [name, withoutNumbers(values[name] ?? '')]));
    return (
      <Page title={title} section={section} lead={task.lead}>
        {file?.firstRows}
        <section class="panel task">
          {about.length > 0 && <Facts of={factsOf(subject, about.join(' '))} />}
          {await task.subject?.(context, values)}
          <Form
            id="task"
            path={path}
            multipart={multipart}
            hidden={{ ...picked(values, about), ...file?.hidden }}
            fields={all.map((field) => ({ value: values[field.name], ...field }))}
            button={task.preview ? 'See what would change' : task.button}
          >
            {backLink(values, 'Cancel')}
          </Form>
        </section>
      </Page>
    );
  }

  function previewPage(values: Values, result: unknown) {
    const hidden = { ...values, ...task.carried?.(result), is_previewed: 'on' };
    return (
      <Page title={title} section={section}>
        <p class="notice pending" role="status">
          Nothing has changed yet.
        </p>
        <Panel title="What would change">
          {task.preview?.(result)}
          <Form
            id="task"
            path={path}
            multipart={multipart}
            hidden={hidden}
            fields={confirmation}
            button={task.button}
          >
            {columns && (
              <button name="is_choosing" value="on">
                Choose columns
              </button>
            )}
            {backLink(values, 'Cancel')}
          </Form>
        </Panel>
      </Page>
    );
  }

  return Router()
    .get(
      path,
      view((site, request) => {
        if (!may(site, task.operation.permission)) throw new Forbidden(task.operation.permission);
        const values = QUERY.parse({ ...request.query });
        if (about.some((name) => !values[name])) throw notFound('page');
        return formPage(site, picked(values, [...about, ...fields.map(({ name }) => name)]));
      }),
    )
    .post(
      path,
      submit({
        form: task.form,
        ...(multipart && { read: (request: Request) => readUpload(request, vault) }),
        async act({ site, values, perform }) {
          if (values.is_choosing) return formPage(site, values);
          const isDry = task.preview !== undefined && values.is_previewed !== 'on';
          if (task.confirm && !isDry && values.confirmed !== 'on')
            throw new InvalidFields([{ field: 'confirmed', problem: 'must be ticked' }]);
          await task.check?.(context, values);
          const given = { ...task.input?.(values), ...(task.preview && { dry_run: isDry }) };
          const result = columns
            ? await withFileOf(values, vault, async (file) =>
                perform({ ...given, path: file, ...(await readingOf(file, values)) }).catch(askForColumns),
              )
            : await perform(given);
          if (isDry) return previewPage(values, result);
          if (columns) await saveChoice(context, site, values);

          const outcome = task.done(result);
          if (outcome instanceof FileReply) return outcome;
          if (typeof outcome === 'string')
            return { to: task.next?.(result, values) ?? backOf(values), done: outcome };
          return (
            <Page title={title} section={section}>
              <div class="notice" role="status">
                {outcome}
              </div>
              {backLink(values, 'Go back')}
            </Page>
          );
        },
        again: formPage,
      }),
    );
}

export function taskRoutes(tasks: Task[], given: ConsoleContext): Router {
  function toolsPage(site: Site) {
    const cards = tasks
      .filter(({ about, operation }) => !about && may(site, operation.permission))
      .map((each) => ({ to: pathOf(each), title: each.title, text: each.lead.split(/\.(?: |$)/)[0] ?? '' }));
    return (
      <Page title="Tools" section="tools">
        <Cards of={cards} />
      </Page>
    );
  }
  return Router()
    .get('/tools', given.view(toolsPage))
    .use(tasks.map((each) => routesOf(each, given)));
}
