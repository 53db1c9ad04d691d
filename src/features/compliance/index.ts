export * from './console';
export * from './operations';
