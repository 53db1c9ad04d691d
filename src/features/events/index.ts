export * from './operations';
export * from './jobs';
export * from './openapi';
export * from './console';
