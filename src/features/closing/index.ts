export * from './operations';
export * from './jobs';
