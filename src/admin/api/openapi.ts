import { z } from 'zod';
import { PACKAGE_VERSION } from '../../support/version';
import type { Route } from './route';

const PROBLEM = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.string().describe('A name for the cause, such as insufficient_funds'),
  detail: z.string(),
  errors: z.array(z.object({ field: z.string(), problem: z.string() })).optional(),
});

function schemaOf(schema: z.ZodType, io: 'input' | 'output' = 'input'): object {
  return { ...z.toJSONSchema(schema, { io, unrepresentable: 'any' }), $schema: undefined };
}

function parametersOf(place: 'path' | 'query', object: z.ZodObject | undefined): object[] {
  return Object.entries<z.ZodType>(object?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: place,
    required: !schema.safeParse(undefined).success,
    // A query's values all arrive as text, so it is what they become that says most.
    schema: schemaOf(schema, place === 'query' ? 'output' : 'input'),
  }));
}

const header = (name: string, required: boolean, description: string) => ({
  name,
  in: 'header',
  required,
  description,
  schema: { type: 'string' },
});

function operationOf({
  id,
  summary,
  method,
  params,
  query,
  body,
  reply,
  statuses = [200],
  needsIdempotencyKey,
}: Route): object {
  const success = { description: 'Success', content: { 'application/json': { schema: schemaOf(reply) } } };
  return {
    operationId: id,
    summary,
    parameters: [
      ...parametersOf('path', params),
      ...parametersOf('query', query),
      ...(needsIdempotencyKey
        ? [header('Idempotency-Key', true, 'Unique among all adjustments, and remembered for ever')]
        : []),
      ...(method === 'get' ? [] : [header('X-Actor', false, 'Who to record in the audit table')]),
    ],
    requestBody: body && { required: true, content: { 'application/json': { schema: schemaOf(body) } } },
    responses: {
      ...Object.fromEntries(statuses.map((status) => [status, success])),
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

export function openApiDocument(routes: Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[`/v1${route.path}`] ??= {})[route.method] = operationOf(route);
  return {
    openapi: '3.1.0',
    info: {
      title: 'gdn-endpoint',
      version: PACKAGE_VERSION,
      description: "The partner's API. Amounts are integer cents.",
    },
    security: [{ bearer: [] }],
    paths,
    components: {
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer', description: 'GDN_ADMIN_TOKEN, or GDN_READ_TOKEN for GET' },
      },
      responses: {
        Problem: {
          description: 'RFC 9457 problem details',
          content: { 'application/problem+json': { schema: schemaOf(PROBLEM) } },
        },
      },
    },
  };
}
