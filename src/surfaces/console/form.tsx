/** How a form that changes something is drawn, also after it was refused. */
import { randomUUID } from 'node:crypto';
import { joinWorded, Worded } from '../../platform/wording';
import type { Values } from './note';
import type { Content } from './parts';
import { inWords, isAbout, labelOf, sentence } from './plain-words';
import { pathWith, useDrawing } from './site';

export interface Field {
  name: string;
  label: string;
  type?: 'text' | 'date' | 'password' | 'checkbox' | 'file' | 'textarea';
  value?: string;
  options?: readonly string[];
  /** What its empty option is called. With it, the others are names, and are shown as they are. */
  blank?: string;
  optional?: boolean;
  /** It is offered only after a refusal with this code. */
  after?: string;
}

/** Enter presses a form's first button. This one is disabled, so sending the form takes a click. */
const ClickOnly = () => <button hidden disabled />;

/** Another button of a form, which sends it elsewhere. */
export function OtherButton({ path, children }: { path: string; children: string }) {
  const { base, here } = useDrawing();
  return <button formaction={base + pathWith(path, { page: here })}>{children}</button>;
}

function Control({
  field,
  value,
  problemId,
}: {
  field: Field;
  value: string;
  problemId: string | undefined;
}) {
  const { name, type = 'text', options, blank, optional } = field;
  const common = {
    name,
    required: !optional && type !== 'checkbox',
    'aria-invalid': problemId ? true : undefined,
    'aria-describedby': problemId,
  };
  if (options)
    return (
      <select {...common}>
        {options.map((each) => (
          <option value={each} selected={each === value}>
            {blank ? each || blank : inWords(each)}
          </option>
        ))}
      </select>
    );
  if (type === 'checkbox') return <input type="checkbox" {...common} checked={value !== ''} />;
  if (type === 'password') return <input type="password" {...common} autocomplete="new-password" />;
  if (type === 'textarea') return <textarea {...common} rows={4} autocomplete="off" spellcheck={false} />;
  if (type === 'file') return <input type="file" {...common} />;
  return <input type={type} {...common} value={value} autocomplete="off" />;
}

interface FormProps {
  /** Tells it from the page's other forms. */
  id: string;
  path: string;
  fields?: Field[];
  hidden?: Values;
  multipart?: boolean;
  /** The main button. */
  button?: string | false;
  /** What cannot be undone is not sent by Enter. */
  needsClick?: boolean;
  /** Other buttons. */
  children?: Content;
}

export function Form({ id, path, fields = [], hidden, multipart, button, needsClick, children }: FormProps) {
  const { base, here, visitor, forms, attempt: anyAttempt } = useDrawing();
  forms.add(id);
  const attempt = anyAttempt?.values.form === id ? anyAttempt : undefined;
  const problems = attempt?.problems ?? [];
  const shown = fields.filter(
    ({ name, after }) => !after || attempt?.code === after || attempt?.values[name],
  );
  const unseen = { ...hidden, form: id, form_token: visitor?.formToken, idempotency_key: randomUUID() };
  const told = (label: string, parts: Worded['parts']) =>
    sentence(joinWorded([label, new Worded(parts)], ' '), fields);

  return (
    <form
      class="work"
      id={id}
      method="post"
      action={base + pathWith(path, { page: here })}
      enctype={multipart ? 'multipart/form-data' : undefined}
    >
      {Object.entries(unseen).map(
        ([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />,
      )}
      {problems
        .filter(({ field }) => !shown.some(({ name }) => isAbout(name, field)))
        .map(({ field = '', parts }) => (
          <p class="alert" role="alert">
            {told(labelOf(field), parts)}
          </p>
        ))}
      {shown.map((field) => {
        const problem = problems.find((each) => isAbout(field.name, each.field));
        const problemId = problem && `${id}-${field.name}-problem`;
        return (
          <div class={`field ${field.type ?? 'text'}`}>
            <label>
              {field.label}
              {field.optional && ' (optional)'}
              <Control
                field={field}
                value={(attempt ? attempt.values[field.name] : field.value) ?? ''}
                problemId={problemId}
              />
            </label>
            {problem && (
              <p class="field-problem" role="alert" id={problemId}>
                {told(field.type === 'checkbox' ? 'This' : field.label, problem.parts)}
              </p>
            )}
          </div>
        );
      })}
      <div class="buttons">
        {needsClick && <ClickOnly />}
        {button && <button class="primary">{button}</button>}
        {children}
      </div>
    </form>
  );
}
