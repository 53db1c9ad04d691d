export * from './file-operations';
export * from './jobs';
export * from './layout-operations';
export * from './source-files-report';
export * from './source-operations';
export * from './console';
