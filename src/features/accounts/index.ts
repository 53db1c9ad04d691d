export * from './program-operations';
export * from './operations';
export * from './allowance/operations';
