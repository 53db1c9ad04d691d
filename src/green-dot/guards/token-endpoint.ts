/** OAuth 2.0 client credentials. It never slows or locks a caller: a stranger must not be able to shut Green Dot out. */
import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { z } from 'zod';
import { readBody, refuseUnread } from '../../platform/http/body';
import { echoRequestId, sendJson } from '../../platform/http/send';
import { secretMatcher } from '../../platform/keys/secret-matcher';
import type { Tokens } from '../../platform/keys/tokens';
import type { Endpoint } from '../soap/endpoint';

const MAX_BYTES = 8 * 1024;
const text = z.string().optional().catch(undefined);
const FIELDS = z
  .object({ grant_type: text, client_id: text, client_secret: text, scope: text, Scope: text })
  .catch({});

/** Green Dot's guide sends JSON; its webhook sender, and the standard, send a form. */
function fieldsOf(body: string): z.output<typeof FIELDS> {
  try {
    return FIELDS.parse(JSON.parse(body));
  } catch {
    return FIELDS.parse(Object.fromEntries(new URLSearchParams(body)));
  }
}

export function tokenEndpoint(
  clientId: string,
  clientSecret: string,
  tokens: Tokens,
  onRefusal: (request: IncomingMessage) => void,
): Endpoint {
  const matches = secretMatcher(`${clientId}:${clientSecret}`);
  return async (request, response) => {
    echoRequestId(request, response);
    const body = await readBody(request, response, MAX_BYTES);
    if (body === 'aborted') return;
    if (body === 'too_large') return refuseUnread(request, response, 413, 'The body is over 8 KiB');

    const fields = fieldsOf(body.toString().trim());
    const basic = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const given =
      basic === undefined
        ? `${fields.client_id}:${fields.client_secret}`
        : Buffer.from(basic, 'base64').toString();
    // The standard encodes the two parts of the header as a form does, with + for a space. Some clients
    // only percent-encode them, and Green Dot's guide does neither.
    if (![given, unescape(given), unescape(given.replaceAll('+', ' '))].some((each) => matches(each))) {
      onRefusal(request);
      response.setHeader('WWW-Authenticate', 'Basic realm="gdn-endpoint"');
      return sendJson(response, 401, { error: 'invalid_client' });
    }
    if (fields.grant_type !== 'client_credentials') {
      const error = fields.grant_type === undefined ? 'invalid_request' : 'unsupported_grant_type';
      return sendJson(response, 400, { error, error_description: 'grant_type must be client_credentials' });
    }
    response.setHeader('Pragma', 'no-cache');
    const scope = fields.scope ?? fields.Scope ?? '';
    sendJson(response, 200, {
      access_token: await tokens.issue(),
      token_type: 'Bearer',
      expires_in: tokens.lifetimeMs / 1000,
      scope,
    });
  };
}
