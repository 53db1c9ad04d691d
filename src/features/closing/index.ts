export * from './operations';
export * from './jobs';
export * from './console';
export * from './closes-report';
