export * from './exception-operations';
export * from './operations';
export * from './jobs';
