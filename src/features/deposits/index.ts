export * from './operations';
export * from './console';
