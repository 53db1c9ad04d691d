/** The library API. docs/api.md describes it. */
export type { AuthAnswer, AuthQuestion, DecisionHook } from './partner/decision-hook';
export type { EventOf, EventType, UnknownEvent, WebhookEvent } from './partner/events/event-schemas';
export {
  InvalidWebhook,
  isKnownEvent,
  verifyAuthQuestion,
  type VerifyOptions,
  verifyWebhook,
  type WebhookHeaders,
} from './partner/events/verify-webhook';
export type { Handler } from './green-dot/gateway';
export { createService, type Service, type ServiceOptions } from './service/service';
export { type Action, type ActionOf, type ActionResult, ACTIONS, type ActionType } from './actions';
export { Forbidden } from './actions/action';
export type { Perform } from './actions/perform';
export { AwaitingApproval } from './people/approvals';
export { Refusal } from './finance/refusals';
export { type Permission, PERMISSIONS, type Principal } from './people/principal';
export { InputError, NotFound } from './platform/errors';
export { InvalidFields } from './platform/invalid-fields';
