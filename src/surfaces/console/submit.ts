/** What every form that changes something goes through. */
import type { Request, RequestHandler } from 'express';
import { isValidElement, type VNode } from 'preact';
import { Forbidden } from '../../operations/action';
import { AwaitingApproval } from '../../operations/approvals';
import { FileReply } from '../../operations/declare';
import { hashOf } from '../../platform/keys/hash';
import { secretMatcher } from '../../platform/keys/secret-matcher';
import type { PartnerContext } from '../http/context';
import { notFound, Problem, problemOf } from '../http/problem';
import { attemptOf, isFromOwnPage, leaveNote, SIGNED_OUT, type Values, valuesOf } from './note';
import type { OperationForm } from './operation-form';
import type { Shower, SiteOf } from './show';
import { may, type Site } from './site';

const REMEMBERED_FORMS = 1000;

/** Where to go on to, by default the form's own page, and what to say there. */
interface Onward {
  to?: string;
  done?: string;
}

type Answer = Onward | VNode | FileReply;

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
  act: (submission: Submission<Input, Result>) => Promise<Answer>;
  /** The form's page again after a refusal, if it carries a file, which no redirect could. */
  again?: (site: Site, values: Values) => Promise<VNode>;
}

export function idOf({ params: { id } }: Request, what: string): number {
  if (typeof id !== 'string' || !/^\d{1,15}$/.test(id)) throw notFound(what);
  return Number(id);
}

export function submitter(context: PartnerContext, siteOf: SiteOf, { show }: Shower) {
  // A second click gets the first one's answer. On another node, the action itself still happens only once.
  const answers = new Map<string, Promise<Answer>>();

  async function once(key: string, work: () => Promise<Answer>): Promise<Answer> {
    const answer = answers.get(key) ?? work();
    answers.set(key, answer);
    const [oldest = ''] = answers.keys();
    if (answers.size > REMEMBERED_FORMS) answers.delete(oldest);
    try {
      const given = await answer;
      if (isValidElement(given) || given instanceof FileReply) answers.delete(key);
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
      if (!secretMatcher(visitor.formToken)(values.form_token ?? '')) {
        if (!isFromOwnPage(request))
          throw new Problem(403, 'forbidden', 'This form is not from your session. Open its page again');
        leaveNote(context, response, { attempt: attemptOf(values, SIGNED_OUT) });
        return response.redirect(303, site.base + site.here);
      }

      const work = async () => {
        const input = form.read(values);
        const principal = { ...visitor.principal, inConsole: true };
        const perform = (more?: Partial<Input>) =>
          context.perform(principal, { ...input, ...more, type } as never) as Promise<Result>;
        return act({ site, request, values, input, perform }).catch((error: unknown) => {
          if (error instanceof AwaitingApproval) return { to: `/approvals/${error.approval.id}` };
          throw error;
        });
      };

      let answer: Answer;
      try {
        answer = await (values.idempotency_key
          ? once(hashOf(JSON.stringify([request.path, values])), work)
          : work());
      } catch (error) {
        const problem = problemOf(error, context.onError);
        const note = { attempt: attemptOf(values, problem) };
        if (again && values.sealed)
          return show(response.status(problem.status), await again(site, values), note);
        leaveNote(context, response, note);
        return response.redirect(303, site.base + site.here);
      }
      if (isValidElement(answer)) return show(response, answer, {});
      if (answer instanceof FileReply)
        return void response.attachment(answer.name).type(answer.type).send(answer.bytes);
      if (answer.done) leaveNote(context, response, { done: answer.done });
      response.redirect(303, site.base + (answer.to ?? site.here));
    };
}

/** What a group of the console's routes works with. */
export interface ConsoleContext extends Shower {
  context: PartnerContext;
  siteOf: SiteOf;
  submit: ReturnType<typeof submitter>;
}
