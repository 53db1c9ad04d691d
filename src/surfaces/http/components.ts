/** The named schemas of the OpenAPI document. Partners' generated code uses these names, so they do not change. */
import { z } from 'zod';
import { PROGRAM_VIEW } from '../../features/accounts/programs';
import { ACCOUNT_VIEW } from '../../features/accounts/show-account';
import { REPORT_ROWS } from '../../reports/rows';
import { RESOLUTIONS } from '../../ledger/exceptions';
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
});

const OFFER = z.object({
  resolution: z.enum(RESOLUTIONS),
  amount_cents: z.int(),
  effect: z.string(),
  command: z.string(),
  from_core: z.boolean(),
  needs_account: z.boolean(),
});

export const EXCEPTION = REPORT_ROWS.exceptions
  .extend({
    story: z.string().describe('What happened to its deposit, in sentences'),
    seen: z
      .string()
      .nullable()
      .describe('Send it with a resolution, which is then refused if the deposit has changed'),
    resolutions: z.array(OFFER).describe('Those that fit now, the advised one first'),
  })
  .describe('A row of report_exceptions, and its resolutions');

const MOMENT = z
  .object({
    at: z.iso.datetime(),
    event: z.enum(['Auth', 'AuthCommit', 'AuthVoid', 'posting', 'expiry', 'exception']),
    outcome: z.string(),
    request_id: z.string().nullable(),
    amount_cents: z.int().nullable(),
    amount_usd: z.string().nullable(),
    detail: z.string().nullable(),
  })
  .describe('One thing that happened to a deposit');

export const STORY = z.object({
  hold: REPORT_ROWS.holds.nullable(),
  account_reference: z.string().nullable(),
  summary: z.string().describe('Where the money is, or why the deposit was declined'),
  timeline: z.array(MOMENT),
});

const NAMED: Record<string, z.ZodType> = {
  Problem: PROBLEM,
  Program: PROGRAM_VIEW,
  Account: ACCOUNT_VIEW,
  Exception: EXCEPTION,
  Offer: OFFER,
  DepositStory: STORY,
  Moment: MOMENT,
  ...Object.fromEntries(Object.entries(REPORT_ROWS).map(([name, row]) => [`${pascalCase(name)}Row`, row])),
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
