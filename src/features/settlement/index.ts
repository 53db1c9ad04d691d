export * from './exception-operations';
export * from './operations';
export * from './jobs';
export * from './console';
