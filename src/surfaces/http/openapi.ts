import { z } from 'zod';
import { PACKAGE_VERSION } from '../../platform/version';
import { Components, pascalCase, PROBLEM } from './components';
import { header, json, webhooksOf } from './openapi-webhooks';
import type { Operation } from './route';
import type { Report } from '../../reports/report';
import { reportPath } from './report-routes';

function schemaOf(schema: z.ZodType, io: 'input' | 'output'): object {
  return { ...z.toJSONSchema(schema, { io, unrepresentable: 'any' }), $schema: undefined };
}

function parametersOf(place: 'path' | 'query', object: z.ZodObject | undefined): object[] {
  return Object.entries<z.ZodType>(object?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: place,
    required: !schema.safeParse(undefined).success,
    // A query's values all arrive as text, so it is what they become that says most.
    schema: schema.meta()?.asText ?? schemaOf(schema, place === 'query' ? 'output' : 'input'),
  }));
}

const WAITING = z.object({
  approval_id: z.int(),
  status: z.literal('pending'),
  amount_cents: z.int(),
  expires_at: z.iso.datetime(),
});

const files = (types: string[]) =>
  Object.fromEntries(types.map((type) => [type, { schema: { type: 'string', format: 'binary' } }]));

function operationOf(
  {
    id,
    summary,
    method,
    params,
    query,
    body,
    reply,
    statuses = [200],
    needsIdempotencyKey,
    onlyReads,
    permission,
    takesFile,
    givesFile,
    mayWait,
  }: Operation,
  components: Components,
): object {
  const content = givesFile ? files(givesFile) : json(components.ref(reply, `${pascalCase(id)}Reply`));
  const success = { description: 'Success', content };
  return {
    operationId: id,
    summary,
    parameters: [
      ...parametersOf('path', params),
      ...parametersOf('query', query),
      ...(needsIdempotencyKey
        ? [header('Idempotency-Key', true, 'Unique among all requests of this kind, and remembered for ever')]
        : []),
      ...(method === 'get' || onlyReads || permission === 'read'
        ? []
        : [header('X-Actor', false, 'Whom the caller acts for, which the audit records as claimed_actor')]),
    ],
    requestBody: takesFile
      ? {
          required: true,
          content: files(['application/octet-stream']),
        }
      : body && { required: true, content: json(components.ref(body, `${pascalCase(id)}Request`)) },
    responses: {
      ...Object.fromEntries(statuses.map((status) => [status, success])),
      ...(mayWait && {
        202: {
          description: 'It waits for a second person',
          content: json(components.ref(WAITING, 'AwaitingApproval')),
        },
      }),
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

export function openApiDocument(routes: Operation[], reports: Report[]): object {
  const components = new Components();
  for (const { name, row } of reports) components.ref(row, `${pascalCase(name)}Row`);
  const paths: Record<string, Record<string, object>> = {};
  for (const route of [...routes, ...reports.map(reportPath)])
    (paths[`/v1${route.path}`] ??= {})[route.method] = operationOf(route, components);
  return {
    openapi: '3.1.0',
    info: {
      title: 'gdn-endpoint',
      version: PACKAGE_VERSION,
      description: "The partner's API. Amounts are integer cents.",
    },
    security: [{ bearer: [] }],
    paths,
    webhooks: webhooksOf(components),
    components: {
      schemas: components.schemas(),
      securitySchemes: {
        bearer: {
          type: 'http',
          scheme: 'bearer',
          description: 'A token from gdn tokens create, or GDN_ADMIN_TOKEN',
        },
      },
      responses: {
        Problem: {
          description: 'RFC 9457 problem details',
          content: { 'application/problem+json': { schema: components.ref(PROBLEM, 'Problem') } },
        },
      },
    },
  };
}
