/** The library API. docs/api.md describes it. */
export type { AuthAnswer, AuthQuestion, DecisionHook } from './events/decision-hook';
export type { Handler } from './gateway/gateway';
export { createService, type Service, type ServiceOptions } from './service';
