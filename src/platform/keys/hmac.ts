import { createHmac, hash } from 'node:crypto';

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
const MAX_SHORT_TEXT = 300;

/**
 * HMAC-SHA-256 (RFC 2104) under one key. Setting up `createHmac` costs more than hashing a card number does, and
 * each call needs several, so a short text is hashed behind a key that was padded once.
 */
export function hmacWith(key: Uint8Array): (text: string) => Buffer {
  const padded = (pad: number, room: number) =>
    Buffer.from(Array.from({ length: BLOCK_BYTES + room }, (_, index) => (key[index] ?? 0) ^ pad));
  const [inner, outer] = [padded(0x36, 3 * MAX_SHORT_TEXT), padded(0x5c, DIGEST_BYTES)];
  return (text) => {
    if (text.length > MAX_SHORT_TEXT || key.length > BLOCK_BYTES)
      return createHmac('sha256', key).update(text).digest();
    const end = BLOCK_BYTES + inner.write(text, BLOCK_BYTES);
    outer.write(hash('sha256', inner.subarray(0, end), 'binary'), BLOCK_BYTES, 'binary');
    return Buffer.from(hash('sha256', outer, 'binary'), 'binary');
  };
}
