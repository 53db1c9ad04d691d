/** What every form that changes something goes through. */
import type { Request, RequestHandler } from 'express';
import { Forbidden } from '../../operations/action';
import { AwaitingApproval } from '../../operations/approvals';
import { FileReply } from '../../operations/declare';
import type { Permission } from '../../operations/principal';
import { hashOf } from '../../platform/keys/hash';
import { secretMatcher } from '../../platform/keys/secret-matcher';
import type { PartnerContext } from '../http/context';
import { notFound, Problem, problemOf } from '../http/problem';
import type { Attempt, Values } from './form';
import { Html } from './html';
import { may, maySee, type Site } from './layout';
import type { OperationForm } from './operation-form';

const REMEMBERED_FORMS = 1000;

type Answer = string | Html | FileReply;

export type SiteOf = (request: Request) => Site;

export interface Submission<Input, Result> {
  site: Site;
  request: Request;
  values: Values;
  /** The operation's fields, as the form gave them. They are not yet checked. */
  input: Partial<Input>;
  /** Performs the form's operation with `input`, and with `more` over it. */
  perform: (more?: Partial<Input>) => Promise<Result>;
}

interface Handling<Input, Result> {
  form: OperationForm<Input, Result>;
  read?: (request: Request) => Promise<Values>;
  /** Gives the path to go on to, or else a page or a file. */
  act: (submission: Submission<Input, Result>) => Promise<Answer>;
  /** The form's page again, after a refusal. Without it, the refusal gets a page of its own. */
  again?: (site: Site, attempt: Attempt, request: Request) => Promise<Html>;
}

export function allow(site: Site, permission: Permission): void {
  if (!may(site, permission)) throw new Forbidden(permission);
}

export function allowLook(site: Site, permission: Permission): void {
  if (!maySee(site, permission)) throw new Forbidden(permission);
}

export function idOf({ params: { id } }: Request, what: string): number {
  if (typeof id !== 'string' || !/^\d{1,15}$/.test(id)) throw notFound(what);
  return Number(id);
}

function valuesOf({ body }: Request): Values {
  const entries = Object.entries((body ?? {}) as object);
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

export function submitter(context: PartnerContext, siteOf: SiteOf) {
  // A second click gets the first one's answer. On another node, the action itself still happens only once.
  const answers = new Map<string, Promise<Answer>>();
  async function once(key: string, work: () => Promise<Answer>): Promise<Answer> {
    const answer = answers.get(key) ?? work();
    answers.set(key, answer);
    const [oldest = ''] = answers.keys();
    if (answers.size > REMEMBERED_FORMS) answers.delete(oldest);
    try {
      if (typeof (await answer) !== 'string') answers.delete(key);
    } catch (error) {
      answers.delete(key);
      throw error;
    }
    return answer;
  }

  return <Input, Result>({ form, read, act, again }: Handling<Input, Result>): RequestHandler =>
    async (request, response) => {
      const site = siteOf(request);
      const { visitor } = site;
      const { name: type, permission } = form.operation;
      if (!visitor || !may(site, permission)) throw new Forbidden(permission);
      const values = read ? await read(request) : valuesOf(request);
      if (!secretMatcher(visitor.formToken)(values.form_token ?? ''))
        throw new Problem(403, 'forbidden', 'This form is not from your session. Open its page again');

      const work = async () => {
        const input = form.read(values);
        const principal = { ...visitor.principal, inConsole: true };
        const perform = (more?: Partial<Input>) =>
          context.perform(principal, { ...input, ...more, type } as never) as Promise<Result>;
        return act({ site, request, values, input, perform }).catch((error: unknown) => {
          if (error instanceof AwaitingApproval) return `/approvals/${error.approval.id}`;
          throw error;
        });
      };
      try {
        const answer = await (values.idempotency_key
          ? once(hashOf(JSON.stringify([request.path, values])), work)
          : work());
        if (answer instanceof Html) response.send(answer.markup);
        else if (answer instanceof FileReply)
          response.attachment(answer.name).type(answer.type).send(answer.bytes);
        else response.redirect(303, site.base + answer);
      } catch (error) {
        if (!again) throw error;
        const problem = problemOf(error, context.onError);
        response.status(problem.status).send((await again(site, { values, problem }, request)).markup);
      }
    };
}

export type Submit = ReturnType<typeof submitter>;

/** What a group of the console's routes works with. */
export interface ConsoleContext {
  context: PartnerContext;
  siteOf: SiteOf;
  submit: Submit;
}
