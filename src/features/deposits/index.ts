export * from './operations';
export * from './console';
export * from './holds-report';
export * from './open-holds-report';
export * from './retailers-report';
export * from './declines-report';
export * from './calls-report';
export * from './outages-report';
