export type { Transfer, TransferCustomer, TransferLink } from './answers';
export { type TransferCallOptions, TransferClient, type TransferClientOptions } from './client';
export { TransferMismatch, TransferUnknown } from './errors';
export type { NewCustomer, NewLink, NewTransfer, TransferConfirmation } from './requests';
