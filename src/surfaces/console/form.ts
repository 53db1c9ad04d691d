/** How a form that changes something is drawn, also after it was refused. */
import { randomUUID } from 'node:crypto';
import { withoutNumbers } from '../../platform/keys/redact';
import { asTyped, flagOf, joinWorded, type Text, worded, wordedBy } from '../../platform/wording';
import type { Problem } from '../http/problem';
import { type Content, type Html, html } from './html';
import { link, type Site } from './layout';
import { words } from './table';

export type Values = Record<string, string | undefined>;

/** What was typed into a form, and why it was refused. */
export interface Attempt {
  values: Values;
  problem: Problem;
}

export interface Field {
  name: string;
  label: string;
  type?: 'text' | 'date' | 'password' | 'checkbox' | 'file' | 'textarea';
  value?: string;
  options?: readonly string[];
  /** What its empty option is called. With it, the others are names, and are shown as they are. */
  blank?: string;
  optional?: boolean;
}

export interface Form {
  /** Tells it from the page's other forms. */
  id: string;
  path: string;
  fields?: (Field | false)[];
  hidden?: Values;
  buttons: Html;
  multipart?: boolean;
}

export const button = (label: string) => html`<button class="primary">${label}</button>`;

/** Enter presses a form's first button. That one is disabled, so this takes a click. */
export const clickOnly = (label: string) => html`<button hidden disabled></button>${button(label)}`;

const isAbout = (name: string, field: string) => field.replace(/_cents$/, '') === name.replace(/_cents$/, '');

/** A refusal, with each field that it names as the form's label. One that the form lacks is the command line's. */
function sentence(text: Text, fields: Field[] = []): string {
  const plain = wordedBy(text, ({ field, value, isAsked }) => {
    const label = fields.find(({ name }) => isAbout(name, field))?.label;
    const given = value === undefined ? '' : ` ${asTyped({ field, value })}`;
    if (label) return `${isAsked ? 'tick ' : ''}"${label}"${given}`;
    return `${isAsked ? 'add ' : ''}${flagOf(field)}${given} (on the command line)`;
  });
  return withoutNumbers(plain).replace(/\.?$/, '.');
}

function control(
  { name, type = 'text', options, blank, optional }: Field,
  value: string,
  problemId: string | false,
) {
  const common = html`name="${name}"${!optional && type !== 'checkbox' && html` required`}${problemId && html` aria-invalid="true" aria-describedby="${problemId}"`}`;
  if (options)
    return html`<select ${common}>${options.map((each) => html`<option value="${each}"${each === value && html` selected`}>${blank ? each || blank : words(each)}</option>`)}</select>`;
  if (type === 'checkbox') return html`<input type="checkbox" ${common}${value !== '' && html` checked`}>`;
  if (type === 'password') return html`<input type="password" ${common} autocomplete="new-password">`;
  if (type === 'textarea')
    return html`<textarea ${common} rows="4" autocomplete="off" spellcheck="false"></textarea>`;
  if (type === 'file') return html`<input type="file" ${common}>`;
  return html`<input type="${type}" ${common} value="${value}" autocomplete="off">`;
}

export function form(site: Site, given: Form, anyAttempt?: Attempt): Html {
  const { id, path, hidden, buttons, multipart } = given;
  const fields = (given.fields ?? []).filter((field) => field !== false);
  const attempt = anyAttempt?.values.form === id ? anyAttempt : undefined;
  const errors = attempt?.problem.errors ?? [];
  const others = errors
    .filter(({ field }) => !fields.some(({ name }) => isAbout(name, field)))
    .map(({ field, problem }) => joinWorded([field, problem], ' '));
  const alerts = attempt && errors.length === 0 ? [attempt.problem.text] : others;

  const drawn = fields.map((field) => {
    const error = errors.find((each) => isAbout(field.name, each.field));
    const problemId = error !== undefined && `${id}-${field.name}-problem`;
    const value = (attempt ? attempt.values[field.name] : field.value) ?? '';
    return html`<div class="field ${field.type}"><label>${field.label}${field.optional && ' (optional)'}${control(field, value, problemId)}</label>${error && html`<p class="field-problem" role="alert" id="${problemId}">${sentence(worded`${field.label} ${error.problem}`, fields)}</p>`}</div>`;
  });
  const unseen = {
    ...hidden,
    page: site.here,
    form: id,
    form_token: site.visitor?.formToken,
    idempotency_key: randomUUID(),
  };
  return html`<form class="work" id="${id}" method="post" action="${link(site, path)}"${multipart && html` enctype="multipart/form-data"`}>
${Object.entries(unseen).map(([name, value]) => value !== undefined && html`<input type="hidden" name="${name}" value="${value}">`)}
${alerts.map((text) => html`<p class="alert" role="alert">${sentence(text, fields)}</p>`)}${drawn}<div class="buttons">${buttons}</div></form>`;
}

/** For a refusal whose form is no longer on the page, as when someone else got there first. */
export function strayProblem(attempt: Attempt | undefined, formIds: string[]): Content {
  return (
    attempt &&
    !formIds.includes(attempt.values.form ?? '') &&
    html`<p class="alert notice" role="alert">${sentence(attempt.problem.text)}</p>`
  );
}

/** The URL only picks one of our sentences, so a link cannot put words on the page. */
export function notice(sentences: Record<string, string>, done: unknown): Content {
  return (
    typeof done === 'string' &&
    Object.hasOwn(sentences, done) &&
    html`<p class="notice" role="status">${sentences[done]}</p>`
  );
}

export function facts(pairs: [string, Content][]): Html {
  const known = pairs.filter(([, value]) => value !== '' && value !== null && value !== false);
  return html`<dl class="facts">${known.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}
