import type { IncomingHttpHeaders } from 'node:http';
import { decode, encodingExists } from 'iconv-lite';
import { badRequest } from '../protocol/fault';

/** The text of a request: by its byte order mark, else its charset, else its declaration, else UTF-8. */
export function decodeBody(body: Buffer, headers: IncomingHttpHeaders): string {
  if ((headers['content-encoding'] ?? 'identity') !== 'identity')
    throw badRequest('A Content-Encoding is not supported: send the body as it is');
  const charset = (
    markOf(body) ??
    /charset="?([\w-]{1,30})/i.exec(headers['content-type'] ?? '')?.[1] ??
    declaredIn(body)
  ).toLowerCase();
  if (charset === 'utf-8') return body.toString().replace(/^\ufeff/, '');
  if (!encodingExists(charset) || /^(hex|base64|binary|_)/.test(charset))
    throw badRequest('The charset is not supported: use utf-8');
  return decode(body, charset);
}

function markOf([first, second]: Buffer): string | undefined {
  if (first === 0xef && second === 0xbb) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  return first === 0xfe && second === 0xff ? 'utf-16be' : undefined;
}

function declaredIn(body: Buffer): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(body.toString('latin1', 0, 100))?.[1];
  // A declaration that reads as ASCII is not in UTF-16, whatever .NET's StringWriter put there.
  return declared === undefined || /^utf-16/i.test(declared) ? 'utf-8' : declared;
}
