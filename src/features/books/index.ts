export * from './jobs';
export * from './receivable-report';
export * from './trial-balance-report';
export * from './entries-report';
export * from './journal-report';
export * from './rebuild-totals';
export * from './journal/export';
export * from './console';
