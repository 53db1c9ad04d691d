/** A page for an operation that needs no more than a form, and a sentence on what came of it. */
import type { VNode } from 'preact';
import type { z } from 'zod';
import { FileReply, type Operation } from '../../operations/declare';
import type { ReportRow } from '../../reports/report';
import type { PartnerContext } from '../http/context';
import type { Field } from './form';
import type { Values } from './note';
import { formFor, type OperationForm } from './operation-form';
import type { Content } from './parts';
import type { Choice } from './table';

export interface TaskSpec<Input, Result> {
  title: string;
  /** What it does, and what an empty field means. */
  lead: string;
  button: string;
  fields: (keyof Input & string)[];
  /** What it is about. The link to its page gives these. Without any, it is listed among the tools. */
  about?: (keyof Input & string)[];
  differences?: { [Name in keyof Input]?: Partial<Field> };
  /** Fields that the form cannot give as they are typed. */
  input?(values: Values): Partial<Input>;
  /** What it is about, in more than a number. */
  subject?(context: PartnerContext, values: Values): Promise<Content>;
  /** Throws for what the operation allows, and a person would not mean. */
  check?(context: PartnerContext, values: Values): Promise<void>;
  /** It cannot be undone, so this must be ticked. */
  confirm?: string;
  /** It is first run dry, and this shows what would change. */
  preview?(result: Result): Content;
  /** What the real run takes over from the dry one. */
  carried?(result: Result): Values;
  /** It reads an uploaded file that has these columns. */
  columns?: readonly string[];
  /** A sentence for the page that follows. What may be seen only once is a page of its own. */
  done(result: Result): string | VNode | FileReply;
  /** Where it leads, if not back. */
  next?(result: Result, input: Values): string;
  /** The part of the navigation that it belongs to. */
  section?: string;
  back?(input: Values): string;
  /** A link in the rows of a report, for which `query` gives what it is about. */
  inRows?: { report: string; label: string; query(row: ReportRow): Values | false };
  /** Rows of a report that can be ticked, and whose numbers fill this field. */
  onRows?: Omit<Choice, 'to'> & { report: string };
}

export interface Task extends TaskSpec<Record<string, unknown>, unknown> {
  form: OperationForm<Record<string, unknown>, unknown>;
  operation: Operation;
}

export function task<Schema extends z.ZodObject, Result>(
  operation: Operation<string, Schema, Result>,
  spec: TaskSpec<z.input<NoInfer<Schema>>, NoInfer<Result>>,
): Task {
  const { fields, about = [] } = spec;
  const keyed = 'idempotency_key' in operation.schema.shape ? (['idempotency_key'] as typeof fields) : [];
  return { ...spec, operation, form: formFor(operation, fields, [...about, ...keyed]) } as unknown as Task;
}

export const pathOf = ({ operation }: Task) => `/do/${operation.name}`;

export const choiceOf = (each: Task): Choice | undefined =>
  each.onRows && { to: pathOf(each), ...each.onRows };
