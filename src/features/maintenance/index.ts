export * from './operations';
export * from './jobs';
export * from './restores-report';
export * from './console';
