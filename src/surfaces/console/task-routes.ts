/** The pages of the features' tasks, and the list of tools. */
import { type Request, Router } from 'express';
import { z } from 'zod';
import { FileReply } from '../../operations/declare';
import { fieldsOf } from '../../operations/schema-fields';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { cut } from '../../platform/text';
import { notFound } from '../http/problem';
import { seal, unseal } from './carried';
import { fileStep, readingOf, saveChoice } from './file-step';
import { type Attempt, button, facts, type Field, form, type Values } from './form';
import { type Content, html, type Html } from './html';
import { link, may, page, panel, type Site } from './layout';
import { readUpload, withFileOf } from './read-upload';
import { allow, type ConsoleContext } from './submit';
import { labelOf } from './table';
import type { Task } from './task';

const pathOf = ({ operation }: Task) => `/do/${operation.name}`;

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

function routesOf(task: Task, { context, siteOf, submit }: ConsoleContext): Router {
  const { database, vault } = context.store;
  const { title, columns, about = [] } = task;
  const [path, fields] = [pathOf(task), fieldsOfTask(task)];
  const isMultipart =
    columns !== undefined || task.carried !== undefined || fields.some(({ type }) => type === 'textarea');
  const picked = (values: Values, names: string[]): Values =>
    Object.fromEntries(names.map((name) => [name, values[name]]));
  const backOf = (site: Site, values: Values, label: string) =>
    html`<a class="button" href="${link(site, task.back?.(values) ?? '/tools')}">${label}</a>`;
  const frame = (site: Site, content: Content) =>
    page(site, title, about.length > 0 ? null : 'tools', [html`<h1>${title}</h1>`, content]);
  const confirmation: Field[] = task.confirm
    ? [{ name: 'confirmed', label: task.confirm, type: 'checkbox' }]
    : [];

  async function formPage(site: Site, values: Values, attempt?: Attempt): Promise<Html> {
    const file = columns ? await fileStep(site, database, vault, columns, values) : undefined;
    const work = form(
      site,
      {
        id: 'task',
        path,
        multipart: isMultipart,
        hidden: { ...picked(values, about), ...file?.hidden },
        fields: [
          ...(file?.fields ?? []),
          ...fields.map((field) => ({ value: values[field.name], ...field })),
          ...(task.preview ? [] : confirmation),
        ],
        buttons: html`${button(task.preview ? 'See what would change' : task.button)}${backOf(site, values, 'Cancel')}`,
      },
      attempt,
    );
    const subject = facts(about.map((name) => [labelOf(name), withoutNumbers(values[name] ?? '')]));
    return frame(site, [
      html`<p class="lead">${task.lead}</p>`,
      file?.firstRows,
      html`<section class="panel task">${about.length > 0 && subject}${work}</section>`,
    ]);
  }

  function previewPage(site: Site, values: Values, result: unknown): Html {
    const hidden = { ...values, ...task.carried?.(result), is_previewed: 'on' };
    const buttons = html`${button(task.button)}${backOf(site, values, 'Cancel')}`;
    return frame(site, [
      html`<p class="notice pending" role="status">Nothing has changed yet.</p>`,
      panel('What would change', [
        task.preview?.(result, site),
        form(site, { id: 'task', path, multipart: isMultipart, hidden, fields: confirmation, buttons }),
      ]),
    ]);
  }

  const donePage = (site: Site, values: Values, outcome: Content) =>
    frame(site, [
      html`<div class="notice" role="status">${outcome}</div>`,
      html`<p class="choices">${backOf(site, values, 'Go back')}</p>`,
    ]);

  return Router()
    .get(path, async (request, response) => {
      const site = siteOf(request);
      allow(site, task.operation.permission);
      const values = z
        .record(z.string(), z.string())
        .catch({})
        .parse({ ...request.query });
      // Only we can seal a sentence, so a link cannot put words on the page.
      const done = unseal(vault, 'done', z.string(), values.done);
      if (about.some((name) => !values[name])) throw notFound('page');
      const typed = picked(values, [...about, ...fields.map(({ name }) => name)]);
      response.send((done === undefined ? await formPage(site, typed) : donePage(site, typed, done)).markup);
    })
    .post(
      path,
      submit({
        form: task.form,
        ...(isMultipart && { read: (request: Request) => readUpload(request, vault) }),
        async act({ site, values, perform }) {
          const isDry = task.preview !== undefined && values.is_previewed !== 'on';
          if (task.confirm && !isDry && values.confirmed !== 'on')
            throw new InvalidFields([{ field: 'confirmed', problem: 'must be ticked' }]);
          const given = { ...task.input?.(values), ...(task.preview && { dry_run: isDry }) };
          const result = columns
            ? await withFileOf(values, vault, async (file) =>
                perform({ ...given, path: file, ...(await readingOf(file, values)) }),
              )
            : await perform(given);
          if (isDry) return previewPage(site, values, result);
          if (columns) await saveChoice(context, site, values);
          const outcome = task.done(result);
          if (outcome instanceof FileReply) return outcome;
          if (typeof outcome !== 'string') return donePage(site, values, outcome);
          return link({ ...site, base: '' }, path, {
            ...picked(values, about),
            done: seal(vault, 'done', cut(outcome, 800)),
          });
        },
        again: (site, attempt) => formPage(site, attempt.values, attempt),
      }),
    );
}

export function taskRoutes(tasks: Task[], given: ConsoleContext): Router {
  return Router()
    .get('/tools', (request, response) => {
      const site = given.siteOf(request);
      const cards = tasks
        .filter(({ about, operation }) => !about && may(site, operation.permission))
        .map(
          (each) =>
            html`<a class="card" href="${link(site, pathOf(each))}"><strong>${each.title}</strong><span>${each.lead.split('. ')[0]?.replace(/\.$/, '')}</span></a>`,
        );
      response.send(
        page(site, 'Tools', 'tools', html`<h1>Tools</h1><div class="cards">${cards}</div>`).markup,
      );
    })
    .use(tasks.map((each) => routesOf(each, given)));
}
