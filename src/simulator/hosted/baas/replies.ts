import type { HostedReply } from '../api';

export type Body = Record<string, unknown>;

export function reply(
  status: number,
  [code, subCode = 0]: readonly number[],
  description: string,
  fields = {},
): HostedReply {
  return { status, body: { ...fields, responseDetails: [{ code, subCode, description }] } };
}

export const missing = (name: string) => reply(400, [200], `${name} is missing`);
export const malformed = (name: string) => reply(400, [350], `${name} has the wrong format`);
export const notFound = (what: string) => reply(404, [10], `There is no such ${what}`);
export const noRoute = (): HostedReply => ({ status: 404, body: { message: 'There is no such route' } });
export const undecryptable = () => reply(406, [50], 'The encrypted block does not open');

export const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
