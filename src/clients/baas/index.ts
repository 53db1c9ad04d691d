export { type BaasCallOptions, BaasClient, type BaasClientOptions, type SocureRequest } from './client';
export type { Identity, IdvDocument, Scan, ScanDocument } from './documents';
export { type KycResult, type KycStatus, kycStatusOf } from './kyc';
export { type Authorization, type Payment, PaymentUnknown } from './payments';
export type { NewPayment } from './purchase';
