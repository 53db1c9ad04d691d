/** Makes an operation's routes. */
import { z } from 'zod';
import type { Http, Operation } from '../../operations/declare';
import { fieldNamed, fieldsOf, fromText, fromTexts, type SchemaField } from '../../operations/schema-fields';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { pascalCase } from '../../platform/text';
import { type Route, route } from './route';

const NUMBER = z.string().regex(/^\d{1,15}$/, 'must be a whole number');

/** A query's values all arrive as text. */
function inQuery(field: SchemaField): z.ZodType {
  const read = z.preprocess((given, context) => {
    try {
      return given === undefined ? given : fromTexts(field, [given].flat().map(String));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return void context.addIssue({ code: 'custom', message: error.message });
    }
  }, field.schema);
  // OpenAPI has no way to say how these two are written.
  const shown = { json: { type: 'string' }, pairs: { type: 'array', items: { type: 'string' } } };
  const asText = field.type === 'json' || field.type === 'pairs' ? { asText: shown[field.type] } : {};
  return read.meta({ ...asText, ...(field.description && { description: field.description }) });
}

const shapeOf = (fields: SchemaField[], schemaOf: (field: SchemaField) => z.ZodType) =>
  Object.fromEntries(fields.map((field) => [field.name, schemaOf(field)]));

const needed = ({ schema }: SchemaField) =>
  schema instanceof z.ZodOptional ? (schema.unwrap() as z.ZodType) : schema;

function routeOf(operation: Operation, http: Http<unknown>): Route {
  const { name, schema, permission, mayWait } = operation;
  const [verb = '', path = ''] = http.route.split(' ');
  const method = verb.toLowerCase() as Route['method'];
  const fields = fieldsOf(schema).filter((field) => !http.without?.includes(field.name));
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, param = '']) => ({
    param,
    field: fieldNamed(fields, param),
  }));
  const [needsIdempotencyKey, takesFile] = ['idempotency_key', 'path'].map((each) =>
    fields.some((field) => field.name === each),
  );
  const isInPath = (field: SchemaField) => inPath.some((each) => each.field === field);
  const rest = fields.filter(
    (field) => !['idempotency_key', 'path'].includes(field.name) && (http.mayRepeatPath ?? !isInPath(field)),
  );
  const hasBody = !takesFile && method !== 'get' && method !== 'delete';
  const [noun = '', action = ''] = name.split('.');
  const { isCreated } = http;

  return route({
    method,
    path,
    id: http.id ?? pascalCase(`${action}.${noun}`).replace(/^./, (letter) => letter.toLowerCase()),
    summary: http.summary ?? operation.summary,
    permission,
    mayWait,
    needsIdempotencyKey,
    takesFile,
    givesFile: http.givesFile,
    params: z.object(
      Object.fromEntries(
        inPath.map(({ param, field }) => [param, field.type === 'integer' ? NUMBER : needed(field)]),
      ),
    ),
    query: hasBody ? undefined : z.object(shapeOf(rest, inQuery)),
    body: hasBody
      ? z.strictObject(
          shapeOf(rest, (field) =>
            isInPath(field)
              ? field.schema.optional()
              : http.needs?.includes(field.name)
                ? needed(field)
                : field.schema,
          ),
        )
      : undefined,
    reply: http.reply?.schema ?? operation.output ?? z.unknown(),
    statuses: isCreated === true ? [201] : isCreated ? [200, 201] : [200],
    async handle({ params, query, body, path: upload, idempotencyKey, perform, created }) {
      const input: Record<string, unknown> = hasBody ? { ...body } : { ...query };
      for (const { param, field } of inPath) {
        const value = fromText(field, String(params[param]));
        if ((input[field.name] ?? value) !== value)
          throw new InvalidFields([{ field: field.name, problem: 'differs from the URL' }]);
        input[field.name] = value;
      }
      if (needsIdempotencyKey) input.idempotency_key = idempotencyKey;
      if (takesFile) input.path = upload;
      const result: unknown = await perform({ ...input, type: name } as never);
      if (isCreated === true || isCreated?.(result)) created();
      return http.reply ? http.reply.from(result) : result;
    },
  });
}

export function operationRoutes(operations: Operation[]): Route[] {
  return operations.flatMap((operation) => operation.http.map((http) => routeOf(operation, http)));
}
