import type { IncomingHttpHeaders } from 'node:http';
import { decode, encodingExists } from 'iconv-lite';
import { badRequest } from '../protocol/fault';

/** The text of a request: by its charset, else its declaration, else UTF-8. */
export function decodeBody(body: Buffer, headers: IncomingHttpHeaders): string {
  if ((headers['content-encoding'] ?? 'identity') !== 'identity')
    throw badRequest('A Content-Encoding is not supported: send the body as it is');
  const charset = (
    /charset="?([\w-]{1,30})/i.exec(headers['content-type'] ?? '')?.[1] ?? declaredIn(body)
  ).toLowerCase();
  if (!encodingExists(charset) || /^(hex|base64|binary|_)/.test(charset))
    throw badRequest('The charset is not supported: use utf-8');
  return decode(body, charset);
}

function declaredIn(body: Buffer): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(body.toString('latin1', 0, 100))?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever .NET's StringWriter put there.
  return declared === undefined || /^utf-16/i.test(declared) ? 'utf-8' : declared;
}
