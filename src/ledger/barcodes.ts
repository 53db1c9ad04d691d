/** What Green Dot's calls need to know of the barcodes that we have issued. Their account's lock guards them. */
import type { Books } from './books';
import { HOUR_MS, type Instant } from './calendar';
import type { KnownBarcode } from './model';
import type { AuthDecline } from './outcomes';

/** Green Dot is the judge of a barcode's life, and ours is only a setting. */
const EXPIRY_GRACE_MS = HOUR_MS;

/** Serves both as a need and, once that is met, as the read. The surest key comes first. */
export function barcodeNamed(books: Books, keys: readonly string[] = []): KnownBarcode | undefined {
  return keys.flatMap((key) => books.by.barcodes.all(key))[0];
}

/** A deposit is linked only to a barcode of its own account. */
export function linkOf(barcode: KnownBarcode | undefined, accountReference: string): string | null {
  return barcode?.accountReference === accountReference ? barcode.id : null;
}

/** A hold that is only pending does not use a barcode up, since a till that times out tries again with the same one. */
export function barcodeObstacle(
  books: Books,
  barcode: KnownBarcode | undefined,
  at: Instant,
): AuthDecline | null {
  if (!barcode) return null;
  if (books.by.creditsOfBarcode.all(barcode.id).length > 0) return 'barcode_used';
  if (barcode.blockedAt !== null) return 'barcode_blocked';
  return at >= (barcode.expiresAt ?? Infinity) + EXPIRY_GRACE_MS ? 'barcode_expired' : null;
}
