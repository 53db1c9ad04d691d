import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  type KeyObject,
  randomBytes,
} from 'node:crypto';
import { SEPARATOR } from './redact';

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM, as base64 of the nonce, the tag and the ciphertext. */
export function encrypt(key: KeyObject, plain: Buffer): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, iv);
  const body = Buffer.concat([cipher.update(plain), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64');
}

/** Throws if the key is another, or the text was altered. */
export function decrypt(key: KeyObject, sealed: string): Buffer {
  const bytes = Buffer.from(sealed, 'base64');
  const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, IV_BYTES), {
    authTagLength: TAG_BYTES,
  });
  decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
  const plain = decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES));
  decipher.final();
  return plain;
}

/** A card number means the same whether or not it is written in groups. Stored hashes depend on this rule, so it takes no other separators. */
export function plainNumber(number: string): string {
  const digits = number.replace(/[\s-]/g, '');
  return /^\d{13,19}$/.test(digits) ? digits : number;
}

/** The last four characters, unless they would be all of it. */
export function last4(number: string): string {
  return number.length > 4 ? plainNumber(number).slice(-4).toWellFormed() : '';
}

export const UUID_TEXT = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/.source;
export const UUID = new RegExp(`^${UUID_TEXT}$`, 'i');
const SEVEN_DIGITS = new RegExp(`\\d(?:${SEPARATOR}{0,3}\\d){6}`);
const UUIDS = new RegExp(UUID_TEXT, 'gi');

/** Whether an identifier has digits enough for an account's number. A UUID has runs of them by chance. */
export function mayHoldNumber(text: string): boolean {
  if (text.length < 7) return false;
  return /\d{12}/.test(text) || SEVEN_DIGITS.test(text.replace(UUIDS, 'x'));
}

export const VAULT_KEY_BYTES = 64;

/** A database's own permanent keys: one for hashing and one for encryption. */
export class Vault {
  private readonly hashKey: KeyObject;
  private readonly sealKey: KeyObject;

  constructor(readonly keys: Uint8Array) {
    this.hashKey = createSecretKey(keys.subarray(0, VAULT_KEY_BYTES / 2));
    this.sealKey = createSecretKey(keys.subarray(VAULT_KEY_BYTES / 2));
  }

  /** HMAC-SHA-256. A plain hash of a card number would fall to trying them all. */
  derive(purpose: 'name' | 'number' | 'request' | 'token', text: string): Buffer {
    return createHmac('sha256', this.hashKey).update(`${purpose}:${text}`).digest();
  }

  hashNumber(number: string): string {
    return this.derive('number', plainNumber(number)).toString('base64url', 0, 18);
  }

  /** What a RequestID is looked up by: itself, unless it may hold an account's number. */
  requestKey(requestId: string): string {
    return mayHoldNumber(requestId)
      ? `#${this.derive('request', requestId).toString('base64url', 0, 18)}`
      : requestId;
  }

  /** What an adjustment's posting is named by. Entries never change, so neither can this rule. */
  idempotencyKey(key: string): string {
    return /\d{12}/.test(key) ? this.requestKey(key) : key;
  }

  seal(text: string): string {
    return encrypt(this.sealKey, Buffer.from(text));
  }

  open(sealed: string): string {
    return decrypt(this.sealKey, sealed).toString();
  }
}
