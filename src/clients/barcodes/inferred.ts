/** What Green Dot's public pages leave unsaid about barcodes. docs/reference/green-dot-apis.md lists each, for the partner to confirm. */

/** The names under which a barcode's fields are looked for. Only `gd_barcode_id` is published. */
export const BARCODE_NAMES = {
  number: ['gd_barcode_id', 'barcode_number', 'barcode'],
  reference: ['partner_transaction_reference'],
  retailerKey: ['gd_retailer_key', 'retailer_key'],
};

/** A look-up must not end after today, in a zone that is not published. No US zone is behind American Samoa's. */
export const earliestToday = (now: number) => new Date(now - 11 * 3_600_000).toISOString().slice(0, 10);

/** Which headers are signed. */
export const isSigned = (header: string) => header.startsWith('x-gdn-');

/** The base that Green Dot gives ends in `/v1`, and that is the one in its routes. */
export const PING_WITH_HEADERS = '/pingwithheaders';

/** The dictionary's key under which a till's call gives our `partner_transaction_reference`. */
export const REFERENCE_KEY = 'BarcodePartnerRequestId';

/** A retailer may pass on only the last 19 digits, and the source reference may be the last 16. */
export const formsOf = (number: string) => [...new Set([number, number.slice(-19), number.slice(-16)])];
