/** The named schemas of the OpenAPI document. Partners' generated code uses these names, so they do not change. */
import { z } from 'zod';
import { PROGRAM_VIEW } from '../../features/accounts/programs';
import { ACCOUNT_VIEW } from '../../features/accounts/show-account';
import { MOMENT, STORY } from '../../features/deposits/operations';
import { EXCEPTION, OFFER } from '../../features/settlement/show-exception';
import { AUTH_ANSWER, AUTH_QUESTION } from '../../features/core/decision-hook';
import {
  EVENT,
  GREEN_DOT_EVENT,
  LEDGER_EVENT,
  TRANSACTION_PAYLOAD,
  WRITE_OFF_PAYLOAD,
} from '../../features/events/event-schemas';

export const pascalCase = (name: string): string =>
  name.replace(/(?:^|[._-])(\w)/g, (_, letter: string) => letter.toUpperCase());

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

const NAMED: Record<string, z.ZodType> = {
  Problem: PROBLEM,
  Program: PROGRAM_VIEW,
  Account: ACCOUNT_VIEW,
  Exception: EXCEPTION,
  Offer: OFFER,
  DepositStory: STORY,
  Moment: MOMENT,
  Event: EVENT,
  LedgerEvent: LEDGER_EVENT,
  GreenDotEvent: GREEN_DOT_EVENT,
  ...Object.fromEntries(
    LEDGER_EVENT.options.map((event) => [`${pascalCase(event.shape.type.value)}Event`, event]),
  ),
  TransactionPayload: TRANSACTION_PAYLOAD,
  WriteOffPayload: WRITE_OFF_PAYLOAD,
  AuthQuestion: AUTH_QUESTION,
  AuthAnswer: AUTH_ANSWER,
};

const uri = (name: string) => `#/components/schemas/${name}`;

/** Gathers the schemas of one document. */
export class Components {
  private readonly names = z.registry<{ id: string }>();

  constructor() {
    for (const [id, schema] of Object.entries(NAMED)) this.names.add(schema, { id });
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
