/** What a feature declares. The API, the command line, the library, the console and the reference are made from these. */
import type { z } from 'zod';
import type { Performing } from './action';
import type { Permission } from './principal';

/**
 * How an operation is offered over HTTP. A name in braces is the field that has it, or that ends with it. The
 * field `idempotency_key` is the header, and `path` is an uploaded file. The rest are the body, or else the query.
 */
export interface Http<Result = never> {
  /** Under `/v1`, such as `POST /remittances/{reference}/match`. */
  route: string;
  /** OpenAPI's `operationId`. For `remittance.match` it is `matchRemittance`. */
  id?: string;
  summary?: string;
  /** Fields that this route does not take. */
  without?: string[];
  /** Optional fields that this route cannot do without. */
  needs?: string[];
  /** The body may repeat a field of the path, with the same value. */
  mayRepeatPath?: boolean;
  /** Where the answer is not the result itself. */
  reply?: { schema: z.ZodType; from(result: Result): unknown };
  /** When it answers 201. */
  isCreated?: true | ((result: Result) => boolean);
  /** The media types of a result that is a `FileReply`. */
  givesFile?: string[];
}

/** How a field is given on the command line, where that does not follow from its name and type. */
export interface Flag {
  /** As commander takes it, such as `--file <id...>`. */
  flag?: string;
  help?: string;
  /** It may be left out, since `input` then gives the field. */
  isOptional?: boolean;
  /** Texts that stand for a value, such as `{ none: null }`. By default, an empty text is null where that is allowed. */
  words?: Record<string, unknown>;
  /** Throws an `InputError` for a text that it cannot read. `earlier` is there for a flag that is repeated. */
  parse?(text: string, earlier: never): unknown;
  /** The flag names a file, and this reads the field's value from it. A bad file is a failure, and not wrong usage. */
  load?(path: string): unknown;
  /** It is asked for at a prompt, under this name, and so is never in a shell's history. */
  prompt?: string;
}

/** How an operation is offered on the command line. Arguments are named as in a route, and every other field is a flag. */
export interface Cli<Input = never, Result = never> {
  /** Such as `remittance match <reference>`. With a flag, as in `exceptions resolve --advised`, it is a second form of that command. */
  command: string;
  summary?: string;
  examples?: string[];
  /** `false` leaves a field out. */
  flags?: Record<string, Flag | false>;
  /** Flags that are no field, each with its help. `input` makes the fields out of all that was given, or throws an `InputError`. */
  otherFlags?: Record<string, string>;
  input?(given: Record<string, unknown>): object;
  /** A field that only the ledger can find fault with is wrong usage too, and exits with 2. */
  badFieldsAreUsage?: boolean;
  needsKey?: boolean;
  /** It does not make a ledger where there is none. */
  needsLedger?: boolean;
  /** For a result that is a page: it reads them all, as one, and `after` and `limit` are no flags. */
  allPages?: boolean;
  /** What `--format json` prints, where that is not the result itself. `sameLedger` is the flags that a pasted command needs. */
  json?(result: Result, sameLedger: string): unknown;
  /** For a list: the fields that its table shows. */
  columns?: string[];
  /** The table's rows, where they are not what `--format json` prints. */
  rows?(result: Result): object[];
  /** The lines to print, after any table. Without this or `columns`, each field of the result has one. */
  say?(result: Result, input: Input, sameLedger: string): string | (string | false | null | undefined)[];
  /** For standard error, in either format. */
  warn?(result: Result, input: Input): (string | false | null | undefined)[];
  /** Whether it exits with 1, for a finding. */
  isFinding?(result: Result, input: Input): boolean;
}

/** Something that a person or the partner's core may ask for: a change, or with the permission `read`, a look. */
export interface Operation<
  Name extends string = string,
  Schema extends z.ZodObject = z.ZodObject,
  Result = unknown,
> {
  kind: 'operation';
  name: Name;
  summary: string;
  permission: Permission;
  schema: Schema;
  /** The schema of the result, for OpenAPI. */
  output?: z.ZodType;
  /** It may wait for a second person. */
  mayWait?: boolean;
  http: Http<Result>[];
  cli: Cli<z.output<Schema>, Result>[];
  run(input: z.output<Schema>, performing: Performing): Promise<Result>;
}

type Offers<Offer> = string | Offer | (string | Offer)[];

export function operation<const Name extends string, Schema extends z.ZodObject, Result>(
  given: Omit<Operation<Name, Schema, Result>, 'kind' | 'http' | 'cli'> & {
    http?: Offers<Http<NoInfer<Result>>>;
    cli?: Offers<Cli<z.output<NoInfer<Schema>>, NoInfer<Result>>>;
  },
): Operation<Name, Schema, Result> {
  const { http = [], cli = [] } = given;
  return {
    ...given,
    kind: 'operation',
    http: [http].flat().map((each) => (typeof each === 'string' ? { route: each } : each)),
    cli: [cli].flat().map((each) => (typeof each === 'string' ? { command: each } : each)),
  };
}

/** The first word of several commands. */
export interface CommandGroup {
  kind: 'group';
  name: string;
  summary: string;
}

export const commandGroup = (name: string, summary: string): CommandGroup => ({
  kind: 'group',
  name,
  summary,
});

/** Commands that are written by hand, such as those that stream. They are loaded only when `gdn NAME` runs. */
export interface Commands {
  kind: 'commands';
  name: string;
  load(): Promise<{ register(parent: never): void }>;
}

/** `register` is given the group of that name if there is one, and otherwise `gdn` itself. */
export const commands = (name: string, load: Commands['load']): Commands => ({
  kind: 'commands',
  name,
  load,
});

/** A link of the console's navigation. */
export interface Tab {
  /** What a page calls it, to be shown as part of it. */
  name: string;
  label: string;
  path: string;
  permission: Permission;
  /** The lowest is first. */
  place: number;
}

/** Pages of the console. They are loaded when it is first visited. */
export interface Pages {
  kind: 'pages';
  /** The module is a `PagesModule` of the console. */
  load(): Promise<{ routes(context: never): unknown } | { tasks: unknown[] }>;
  tabs: Tab[];
}

export const pages = (load: Pages['load'], ...tabs: Tab[]): Pages => ({ kind: 'pages', load, tabs });

/** What we post to the partner. Its summary is the body's description. */
export interface Webhook {
  /** The body's name in OpenAPI. */
  name: string;
  body: z.ZodType;
  /** Each with its description. */
  headers: Record<string, string>;
  success: string;
  reply?: z.ZodType;
}

/** Names in the OpenAPI document. Partners' generated code uses them, so they do not change. */
export interface ApiNames {
  kind: 'api';
  schemas: Record<string, z.ZodType>;
  webhooks: Record<string, Webhook>;
}

export const apiNames = (schemas: ApiNames['schemas'], webhooks: ApiNames['webhooks'] = {}): ApiNames => ({
  kind: 'api',
  schemas,
  webhooks,
});

export interface Declaration {
  kind: string;
}

/** Those of a module's exports that are declarations of one kind. */
export function declared<Kind extends Declaration>(module: object, kind: Kind['kind']): Kind[] {
  return Object.values(module).filter(
    (each: Partial<Declaration> | null): each is Kind => each?.kind === kind,
  );
}

/** A result that is sent as it is, and not as JSON. */
export class FileReply {
  constructor(
    readonly type: string,
    readonly bytes: Buffer,
    /** For a download. */
    readonly name?: string,
  ) {}
}
