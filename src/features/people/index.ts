export * from './console';
export * from './approval-operations';
export * from './operations';
export * from './audit-report';
