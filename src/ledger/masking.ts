/**
 * A number in a call may be one of our accounts' numbers, even a retired one, or its deposit's barcode, whatever field it is in.
 * Only the ledger can tell, so the call brings each such number with its hash, and is masked before any rule sees it.
 */
import type { Books } from './books';
import type { Message } from './calls';
import type { Suspect } from './model';

const FIELDS = [
  'requestId',
  'originalId',
  'confirmationId',
  'programNumber',
  'sourceReference',
  'retailer',
  'dictionary',
] as const;

type Masked = Partial<Record<(typeof FIELDS)[number], string | null>>;

export function withMasks(text: string, secrets: readonly Suspect[]): string {
  return secrets.reduce((result, secret) => result.replaceAll(secret.text, () => secret.mask), text);
}

export function maskedCall<Given extends Masked>(call: Given, secrets: readonly Suspect[]): Given {
  if (secrets.length === 0) return call;
  const masked: Masked = {};
  for (const field of FIELDS) if (call[field] != null) masked[field] = withMasks(call[field], secrets);
  return { ...call, ...masked };
}

type Call = Partial<Message> & Masked & { type: string; originalKey?: string | null };

/** Serves both as a need and, once that is met, as the read. */
export function secretsIn(books: Books, call: Call): Suspect[] {
  const { suspects = [], confirmationId = null } = call;
  if (suspects.length === 0) return [];
  const voided = books.by.bindingCalls.all(
    (call.type === 'void' ? call.requestKey : call.originalKey) ?? null,
  );
  const holds = [confirmationId, ...voided.map((each) => each.confirmationId)].map((id) =>
    books.by.hold.one(id),
  );
  return suspects.filter(
    ({ hash, mask }) =>
      books.by.secretNumbers.all(hash).length > 0 ||
      hash === call.sourceHash ||
      holds.some((hold) => hold?.sourceHash === hash || hold?.sourceReference === mask),
  );
}
