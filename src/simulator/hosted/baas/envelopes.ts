/** Green Dot's side of EC_v1. */
import {
  createCipheriv,
  createDecipheriv,
  createECDH,
  createHash,
  createPublicKey,
  type ECDH,
} from 'node:crypto';
import { z } from 'zod';
import type { Body } from './replies';

const ENVELOPE = z.object({
  version: z.literal('EC_v1'),
  ephemeralPublicKey: z.string(),
  publicKeyHash: z.string(),
  data: z.string(),
});

const hashOf = (data: Buffer | string) => createHash('sha256').update(data).digest();

function newPair(): { pair: ECDH; der: Buffer; pem: string } {
  const pair = createECDH('prime256v1');
  const point = pair.generateKeys();
  const [x, y] = [point.toString('base64url', 1, 33), point.toString('base64url', 33)];
  const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
  return {
    pair,
    der: key.export({ type: 'spki', format: 'der' }),
    pem: key.export({ type: 'spki', format: 'pem' }).toString(),
  };
}

export class Envelopes {
  readonly #own = newPair();
  #partner: Buffer | null = null;

  constructor(private readonly programCode: string) {}

  get publicKey(): string {
    return this.#own.pem;
  }

  /** False if it is not a P-256 key. */
  setPartnerKey(pem: unknown): boolean {
    try {
      const key = createPublicKey(String(pem));
      if (key.asymmetricKeyDetails?.namedCurve !== 'prime256v1') return false;
      this.#partner = key.export({ type: 'spki', format: 'der' });
      return true;
    } catch {
      return false;
    }
  }

  open(given: unknown, requestId: string): Body | null {
    try {
      const envelope = ENVELOPE.parse(given);
      if (envelope.publicKeyHash !== hashOf(this.#own.der).toString('base64')) return null;
      const key = this.#key(this.#own.pair, Buffer.from(envelope.ephemeralPublicKey, 'base64'), requestId);
      const data = Buffer.from(envelope.data, 'base64');
      const cipher = createDecipheriv('aes-256-gcm', key, Buffer.alloc(16), { authTagLength: 16 });
      cipher.setAuthTag(data.subarray(-16));
      const text = Buffer.concat([cipher.update(data.subarray(0, -16)), cipher.final()]).toString();
      return z.looseObject({}).parse(JSON.parse(text));
    } catch {
      return null;
    }
  }

  /** Undefined until the partner has given its key. */
  seal(value: object, requestId: string): z.output<typeof ENVELOPE> | undefined {
    if (!this.#partner) return undefined;
    const { pair, der } = newPair();
    const cipher = createCipheriv('aes-256-gcm', this.#key(pair, this.#partner, requestId), Buffer.alloc(16));
    const data = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final(), cipher.getAuthTag()]);
    return {
      version: 'EC_v1',
      ephemeralPublicKey: der.toString('base64'),
      publicKeyHash: hashOf(this.#partner).toString('base64'),
      data: data.toString('base64'),
    };
  }

  #key(pair: ECDH, other: Buffer, requestId: string): Buffer {
    const algorithm = 'id-aes256-GCM';
    return createHash('sha256')
      .update(Buffer.of(0, 0, 0, 1))
      .update(pair.computeSecret(other.subarray(-65)))
      .update(Buffer.of(algorithm.length))
      .update(algorithm + this.programCode)
      .update(hashOf(requestId))
      .digest();
  }
}
