/** `gdn-endpoint/green-dot`: clients for the APIs that Green Dot hosts. It loads neither the database nor the service. */
export type { CallOptions, ConnectionOptions } from './core/connection';
export { GreenDotError, InvalidRequest, NotSent, OutcomeUnknown, Refused } from './core/errors';
export * from './barcodes';
export * from './baas';
export * from './transfers';
