/** The named schemas of the OpenAPI document. */
import { z } from 'zod';

export const PROBLEM = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.string().describe('A name for the cause, such as insufficient_funds'),
  detail: z.string(),
  errors: z.array(z.object({ field: z.string(), problem: z.string() })).optional(),
  fields: z
    .array(z.object({ field: z.string(), value: z.union([z.string(), z.number()]).optional() }))
    .optional()
    .describe('The fields that the detail says would let the request through, with any value that it names'),
});

const uri = (name: string) => `#/components/schemas/${name}`;

/** Gathers the schemas of one document. */
export class Components {
  private readonly names = z.registry<{ id: string }>();

  constructor(named: [string, z.ZodType][]) {
    for (const [id, schema] of [['Problem', PROBLEM] as const, ...named]) this.names.add(schema, { id });
  }

  /** A schema that has no name yet takes the one that is given. */
  ref(schema: z.ZodType, name: string): { $ref: string } {
    const id = this.names.get(schema)?.id ?? name;
    this.names.add(schema, { id });
    return { $ref: uri(id) };
  }

  schemas(): Record<string, object> {
    // As input, an object allows other fields, which a later release may add to a reply.
    const { schemas } = z.toJSONSchema(this.names, { uri, io: 'input', unrepresentable: 'any' });
    return Object.fromEntries(
      Object.entries(schemas).map(([name, schema]) => [
        name,
        { ...schema, $schema: undefined, $id: undefined },
      ]),
    );
  }
}
