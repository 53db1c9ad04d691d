export * from './bank-lines-report';
export * from './operations';
export * from './console';
