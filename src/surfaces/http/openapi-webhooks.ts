/** The part of the OpenAPI document that describes what we post to the partner. */
import type { z } from 'zod';
import { AUTH_ANSWER, AUTH_QUESTION } from '../../features/core/decision-hook';
import { GREEN_DOT_EVENT, LEDGER_EVENT } from '../../features/events/event-schemas';
import { type Components, pascalCase } from './components';

export const header = (name: string, required: boolean, description: string) => ({
  name,
  in: 'header',
  required,
  description,
  schema: { type: 'string' },
});

export const json = (schema: object) => ({ 'application/json': { schema } });

const SIGNED = [
  header('webhook-id', true, "The event's id, or the question's confirmation_id"),
  header('webhook-timestamp', true, 'When this attempt was made, in seconds since 1970'),
  header('webhook-signature', true, 'A Standard Webhooks signature for each secret, separated by spaces'),
];
const DELIVERY = [
  header('gdn-delivery-count', true, 'Which attempt this is, from 1'),
  header('gdn-first-sent', true, 'When the first attempt was made'),
];

export function webhooksOf(components: Components): object {
  const post = (name: string, body: z.ZodType, parameters: object[], success: object) => ({
    post: {
      operationId: `on${name}`,
      summary: body.description,
      // The signature is the proof. The API's token is not sent.
      security: [],
      parameters,
      requestBody: { required: true, content: json(components.ref(body, name)) },
      responses: { '2XX': success },
    },
  });
  const event = (name: string, body: z.ZodType) =>
    post(name, body, [...SIGNED, ...DELIVERY], {
      description: 'Taken. After any other answer it is sent again',
    });

  return {
    ...Object.fromEntries(
      LEDGER_EVENT.options.map((schema) => {
        const type = schema.shape.type.value;
        return [type, event(pascalCase(type), schema)];
      }),
    ),
    'greendot.*': event('GreenDotEvent', GREEN_DOT_EVENT),
    'auth.requested': post('AuthRequested', AUTH_QUESTION, SIGNED, {
      description: 'The decision, within two seconds. After any other answer the Auth faults',
      content: json(components.ref(AUTH_ANSWER, 'AuthAnswer')),
    }),
  };
}
