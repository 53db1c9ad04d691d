export {
  type Barcode,
  BarcodeClient,
  type BarcodeClientOptions,
  type NewBarcode,
  type Retailer,
} from './client';
