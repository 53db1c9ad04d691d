/** Every feature. Each exports its declarations, and nothing else. */
export * from './accounts';
export * from './barcodes';
export * from './books';
export * from './closing';
export * from './compliance';
export * from './deposits';
export * from './events';
export * from './maintenance';
export * from './monitoring';
export * from './overview';
export * from './people';
export * from './remittances';
export * from './retention';
export * from './settlement';
export * from './verification';
