import { hash } from 'node:crypto';

/** With no key or salt, so it hides only what cannot be guessed. */
export const hashOf = (secret: string) => hash('sha256', secret, 'base64url');
