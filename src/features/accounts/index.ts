export * from './console';
export * from './program-operations';
export * from './operations';
export * from './allowance/operations';
export * from './balances-report';
export * from './statement-report';
