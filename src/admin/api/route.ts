import { z } from 'zod';
import { CURSOR } from '../../finance/report-page';
import type { Act } from '../../ledger/commands';
import { validated } from '../../support/invalid-fields';
import { wholeNumber } from '../../support/schemas';
import type { Office } from '../office';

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
  handle(
    input: Given<z.output<Params>, z.output<Query>, z.output<Body>>,
    office: Office,
  ): Promise<z.input<Reply>>;
}

interface Given<Params = unknown, Query = unknown, Body = unknown> {
  params: Params;
  query: Query;
  body: Body;
  act: Act;
  idempotencyKey: string;
  /** Answers 201 in place of 200. */
  created(): void;
}

export type Route = Omit<Spec<Shape, Shape, z.ZodType, z.ZodType>, 'handle'> & {
  run(given: Given, office: Office): Promise<unknown>;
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
  return {
    ...spec,
    run(given, office) {
      // A misspelled filter must not pass as no filter.
      const query = check((spec.query ?? NOTHING).strict(), given.query) as z.output<Query>;
      return spec.handle(
        { ...given, query, params: check(spec.params, given.params), body: check(spec.body, given.body) },
        office,
      );
    },
  };
}

export const PAGING = {
  after: CURSOR.optional().describe('The next_cursor of the page before'),
  limit: z.coerce.number('must be a whole number').pipe(wholeNumber(1, 1000)).default(100),
};

export function pageOf<Row extends z.ZodType>(row: Row) {
  return z.object({
    data: z.array(row),
    next_cursor: z.string().nullable().describe('Null on the last page'),
  });
}

/** A row of one of the SQL views. */
export const VIEW_ROW = z
  .record(z.string(), z.union([z.string(), z.number(), z.null()]))
  .describe('Its fields are the columns of the SQL view, which docs/finance.md describes');
