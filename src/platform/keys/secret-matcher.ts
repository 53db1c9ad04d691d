import { hash, timingSafeEqual } from 'node:crypto';

const digest = (text: string) => hash('sha256', text, 'buffer');

/** A test for any of the secrets, whose time tells nothing of them or of which one matched. */
export function secretMatcher(...secrets: (string | undefined)[]): (given: string) => boolean {
  const digests = secrets.filter((secret) => secret !== undefined).map(digest);
  return (given) => {
    const candidate = digest(given);
    return digests.reduce((found, each) => timingSafeEqual(each, candidate) || found, false);
  };
}
