import type { BarcodeClient, Retailer } from '../../clients';
import { HOUR_MS } from '../../ledger/calendar';
import { NotFound } from '../../platform/errors';

declare module '../../operations/action' {
  interface Ledger {
    /** Only a service that has barcodes turned on has one. */
    barcodes?: BarcodeIssuer | null;
  }
}

/** How a service reaches Green Dot for barcodes. */
export class BarcodeIssuer {
  private retailers: { list: Promise<Retailer[]>; askedAt: number } | undefined;

  constructor(
    readonly client: () => Promise<BarcodeClient>,
    readonly lifetimeMs: () => number,
  ) {}

  /** An app asks for the list far more often than it changes. */
  listRetailers(): Promise<Retailer[]> {
    if (!this.retailers || performance.now() - this.retailers.askedAt > HOUR_MS) {
      const list = this.client().then((client) => client.listRetailers());
      this.retailers = { list, askedAt: performance.now() };
      list.catch(() => (this.retailers = undefined));
    }
    return this.retailers.list;
  }
}

export function needIssuer(issuer: BarcodeIssuer | null | undefined): BarcodeIssuer {
  if (!issuer)
    throw new NotFound(
      'Barcodes are off. To turn them on, set GDN_BARCODE_URL, GDN_BARCODE_PROGRAM and GDN_BARCODE_SECRET',
    );
  return issuer;
}
