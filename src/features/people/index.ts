export * from './console';
export * from './approval-operations';
export * from './operations';
