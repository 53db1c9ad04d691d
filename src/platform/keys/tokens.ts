import { createSecretKey, type KeyObject, randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { jwtVerify, SignJWT } from 'jose';
import type { Vault } from './vault';

export function bearerOf(request: IncomingMessage): string | undefined {
  return /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

/**
 * Signed tokens that expire. Their key comes from the database's keys and from the secret that earns
 * them, so they work on every node, and end when that secret changes.
 */
export class Tokens {
  private readonly key: KeyObject;

  constructor(
    vault: Vault,
    secrets: string[],
    readonly lifetimeMs: number,
    private readonly clock: () => number,
  ) {
    this.key = createSecretKey(vault.derive('token', JSON.stringify(secrets)));
  }

  issue(): Promise<string> {
    const expiry = Math.ceil((this.clock() + this.lifetimeMs) / 1000);
    return new SignJWT()
      .setProtectedHeader({ alg: 'HS256' })
      .setJti(randomUUID())
      .setExpirationTime(expiry)
      .sign(this.key);
  }

  isValid(token: string | undefined): Promise<boolean> {
    if (token === undefined) return Promise.resolve(false);
    return jwtVerify(token, this.key, { algorithms: ['HS256'], currentDate: new Date(this.clock()) }).then(
      () => true,
      () => false,
    );
  }
}
