export * from './operations';
export * from './jobs';
export * from './openapi';
