export * from './console';
export * from './operations';
export * from './remittances-report';
