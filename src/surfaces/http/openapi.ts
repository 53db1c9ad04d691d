import { z } from 'zod';
import { PACKAGE_VERSION } from '../../platform/version';
import { type ApiNames, declared, type Webhook } from '../../operations/declare';
import { pascalCase } from '../../platform/text';
import { Components, PROBLEM } from './components';
import type { Operation } from './route';
import { allReports } from '../../reports/find-report';
import { reportPath } from './report-routes';

const header = (name: string, required: boolean, description: string) => ({
  name,
  in: 'header',
  required,
  description,
  schema: { type: 'string' },
});

const json = (schema: object) => ({ 'application/json': { schema } });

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

const webhookOf = ({ name, body, headers, success, reply }: Webhook, components: Components) => ({
  post: {
    operationId: `on${name}`,
    summary: body.description,
    // The signature is the proof. The API's token is not sent.
    security: [],
    parameters: Object.entries(headers).map(([each, description]) => header(each, true, description)),
    requestBody: { required: true, content: json(components.ref(body, name)) },
    responses: {
      '2XX': { description: success, content: reply && json(components.ref(reply, `${name}Reply`)) },
    },
  },
});

export function openApiDocument(routes: Operation[], features: object): object {
  const reports = allReports(features);
  const names = declared<ApiNames>(features, 'api');
  const components = new Components(names.flatMap(({ schemas }) => Object.entries(schemas)));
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
    webhooks: Object.fromEntries(
      names
        .flatMap(({ webhooks }) => Object.entries(webhooks))
        .map(([type, webhook]) => [type, webhookOf(webhook, components)]),
    ),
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
