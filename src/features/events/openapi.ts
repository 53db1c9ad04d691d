/** What we post to the partner, for the OpenAPI document. */
import type { z } from 'zod';
import { apiNames, type Webhook } from '../../operations/declare';
import { pascalCase } from '../../platform/text';
import { AUTH_ANSWER, AUTH_QUESTION } from '../core/decision-hook';
import {
  EVENT,
  GREEN_DOT_EVENT,
  LEDGER_EVENT,
  TRANSACTION_PAYLOAD,
  WRITE_OFF_PAYLOAD,
} from './event-schemas';

const SIGNED = {
  'webhook-id': "The event's id, or the question's confirmation_id",
  'webhook-timestamp': 'When this attempt was made, in seconds since 1970',
  'webhook-signature': 'A Standard Webhooks signature for each secret, separated by spaces',
};

const event = (name: string, body: z.ZodType): Webhook => ({
  name,
  body,
  headers: {
    ...SIGNED,
    'gdn-delivery-count': 'Which attempt this is, from 1',
    'gdn-first-sent': 'When the first attempt was made',
  },
  success: 'Taken. After any other answer it is sent again',
});

const BY_TYPE = LEDGER_EVENT.options.map((schema) => [schema.shape.type.value, schema] as const);

export const eventNames = apiNames(
  {
    Event: EVENT,
    LedgerEvent: LEDGER_EVENT,
    GreenDotEvent: GREEN_DOT_EVENT,
    ...Object.fromEntries(BY_TYPE.map(([type, schema]) => [`${pascalCase(type)}Event`, schema])),
    TransactionPayload: TRANSACTION_PAYLOAD,
    WriteOffPayload: WRITE_OFF_PAYLOAD,
    AuthQuestion: AUTH_QUESTION,
    AuthAnswer: AUTH_ANSWER,
  },
  {
    ...Object.fromEntries(BY_TYPE.map(([type, schema]) => [type, event(pascalCase(type), schema)])),
    'greendot.*': event('GreenDotEvent', GREEN_DOT_EVENT),
    'auth.requested': {
      name: 'AuthRequested',
      body: AUTH_QUESTION,
      headers: SIGNED,
      success: 'The decision, within two seconds. After any other answer the Auth faults',
      reply: AUTH_ANSWER,
    },
  },
);
