/** What a browser carries for us, in an address or through a sign-in. It is sealed, so any node can read it and nobody else can. */
import { parseCookie } from 'cookie';
import type { Request } from 'express';
import { z } from 'zod';
import type { Vault } from '../../platform/keys/vault';
import type { PartnerContext } from '../http/context';

/** Where to go after signing in. Only a path of ours, or a link could send someone elsewhere. */
export const NEXT = z
  .string()
  .max(2000)
  .regex(/^\/(?!sign-)[a-z][\w/.?=&%+:@-]*$/)
  .catch('/');

type Purpose = 'note' | 'results' | 'search' | 'sign-on';

export const cookieOf = (request: Request, name: string) => parseCookie(request.headers.cookie ?? '')[name];

export function seal(vault: Vault, purpose: Purpose, value: unknown): string {
  return Buffer.from(vault.seal(JSON.stringify([purpose, value])), 'base64').toString('base64url');
}

/** Undefined if it is missing, was altered, or was sealed for another purpose. */
export function unseal<T>(
  vault: Vault,
  purpose: Purpose,
  shape: z.ZodType<T>,
  sealed: unknown,
): T | undefined {
  if (typeof sealed !== 'string') return undefined;
  try {
    return z.tuple([z.literal(purpose), shape]).parse(JSON.parse(vault.open(sealed)))[1];
  } catch {
    return undefined;
  }
}

export const cookieOptions = ({ behindTlsProxy }: PartnerContext, request: Request) =>
  ({
    httpOnly: true,
    sameSite: 'strict',
    secure: request.secure || behindTlsProxy,
    path: request.baseUrl || '/',
  }) as const;

/** The page that a posted form was on. */
export const pageOfForm = ({ query }: Request) => NEXT.parse(query.page);
