export * from './approval-operations';
export * from './operations';
