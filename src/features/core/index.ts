export * from './operations';
export * from './postings-report';
