import { job } from '../../operations/job';
import { expireBarcodes } from './end';

export const barcodeExpiryJob = job('barcodes', ({ every, issuesBarcodes, background, clock }) =>
  issuesBarcodes
    ? every({ restMs: 2000, restsFirst: true }, () => expireBarcodes(background, clock()))
    : null,
);
