export * from './console';
export * from './operations';
export * from './jobs';
export * from './large-cash-report';
export * from './cash-alerts-report';
