export * from './console';
export * from './operations';
export * from './jobs';
