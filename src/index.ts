/** The library API. docs/integrate/library.md describes it. */
export type { AuthAnswer, AuthQuestion, DecisionHook } from './features/core/decision-hook';
export type { EventOf, EventType, UnknownEvent, WebhookEvent } from './features/events/event-schemas';
export {
  InvalidWebhook,
  isKnownEvent,
  verifyAuthQuestion,
  type VerifyOptions,
  verifyWebhook,
  type WebhookHeaders,
} from './features/events/verify-webhook';
export type { Handler } from './green-dot/gateway';
export { createService, type Service, type ServiceOptions } from './service/service';
export { type Action, type ActionOf, type ActionResult, ACTIONS, type ActionType } from './features/actions';
export { Forbidden } from './operations/action';
export type { Perform } from './features/actions';
export { AwaitingApproval } from './operations/approvals';
export { Refusal } from './operations/refusals';
export { type Permission, PERMISSIONS, type Principal } from './operations/principal';
export { InputError, NotFound } from './platform/errors';
export { InvalidFields } from './platform/invalid-fields';
