import { z } from 'zod';
import type { ActionOf, ActionResult, ActionType } from '../../features/actions';
import type { Permission, Principal } from '../../operations/principal';
import { validated } from '../../platform/invalid-fields';
import type { PartnerContext } from './context';

type Shape = z.ZodObject;

/** One operation of the API. Its schemas both check requests and make the OpenAPI document. */
interface Spec<Params extends Shape, Query extends Shape, Body extends z.ZodType, Reply extends z.ZodType> {
  method: 'get' | 'put' | 'patch' | 'post' | 'delete';
  /** Under `/v1`, with parameters in braces. */
  path: string;
  id: string;
  summary: string;
  params?: Params;
  query?: Query;
  body?: Body;
  reply: Reply;
  /** The statuses of success. The default is 200. */
  statuses?: number[];
  needsIdempotencyKey?: boolean;
  /** The body is a file, and not JSON. */
  takesFile?: boolean;
  /** The media types of a reply that is a `FileReply`. */
  givesFile?: string[];
  /** A POST that changes nothing, so that a token that only reads may send it. */
  onlyReads?: boolean;
  /** For a read that needs more than `read`, or an upload that should be refused before it is taken. */
  permission?: Permission;
  /** It answers 202 if it must wait for a second person. */
  mayWait?: boolean;
  handle(
    input: Given<z.output<Params>, z.output<Query>, z.output<Body>>,
    context: PartnerContext,
  ): Promise<z.input<Reply>>;
}

interface Given<Params = unknown, Query = unknown, Body = unknown> {
  params: Params;
  query: Query;
  body: Body;
  /** Whether the caller may read what needs a permission. An operation checks its own. */
  may: (permission: Permission) => boolean;
  principal: Principal;
  /** Does an action as the caller. */
  perform: <Type extends ActionType>(action: ActionOf<Type>) => Promise<ActionResult<Type>>;
  /** For a route that takes a file: where the request's body is, until the route ends. */
  path: string;
  idempotencyKey: string;
  /** Answers 201 in place of 200. */
  created: () => void;
}

/** What the OpenAPI document says of a route. */
export type Operation = Omit<Spec<Shape, Shape, z.ZodType, z.ZodType>, 'handle'>;

export type Route = Operation & {
  run(given: Given, context: PartnerContext): Promise<unknown>;
};

const NOTHING = z.object({});

export function route<
  Params extends Shape,
  Query extends Shape,
  Body extends z.ZodType,
  Reply extends z.ZodType,
>(spec: Spec<Params, Query, Body, Reply>): Route {
  const check = <Schema extends z.ZodType>(schema: Schema | undefined, input: unknown) =>
    validated(schema ?? z.unknown(), input) as z.output<Schema>;
  // A misspelled filter must not pass as no filter.
  const strictQuery = (spec.query ?? NOTHING).strict();
  return {
    ...spec,
    run(given, context) {
      const query = check(strictQuery, given.query) as z.output<Query>;
      return spec.handle(
        { ...given, query, params: check(spec.params, given.params), body: check(spec.body, given.body) },
        context,
      );
    },
  };
}
