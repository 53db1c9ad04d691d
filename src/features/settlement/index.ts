export * from './exception-operations';
export * from './operations';
