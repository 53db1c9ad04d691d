/** Green Dot's BaaS APIs: tokens, closed-loop payments and the KYC gates. */
import { createHash, randomBytes } from 'node:crypto';
import { type HostedApi, type HostedReply, type HostedRequest, Recent } from '../api';
import { Envelopes } from './envelopes';
import { Gates } from './gates';
import { Payments } from './payments';
import { type Body, GUID, malformed, missing, noRoute, reply } from './replies';

export const BAAS_LOGIN = { programCode: 'sandbox', clientId: 'sandbox', clientSecret: 'sandbox' };

const TOKEN_SECONDS = 24 * 60 * 60;
const BASIC = `Basic ${btoa(`${BAAS_LOGIN.clientId}:${BAAS_LOGIN.clientSecret}`)}`;

export function baasApi(clock: () => number): HostedApi {
  const tokens = new Recent<number>();
  const answers = new Recent<HostedReply>();
  const envelopes = new Envelopes(BAAS_LOGIN.programCode);
  const gates = new Gates(envelopes);
  const payments = new Payments();

  function issueToken({ headers, body }: HostedRequest): HostedReply {
    if (headers.authorization !== BASIC) return { status: 401, body: { error: 'invalid_client' } };
    if (body?.grant_type !== 'client_credentials')
      return { status: 400, body: { error: 'unsupported_grant_type' } };
    const token = randomBytes(18).toString('base64');
    tokens.set(`Bearer ${token}`, clock() + TOKEN_SECONDS * 1000);
    return { status: 200, body: { access_token: token, token_type: 'Bearer', expires_in: TOKEN_SECONDS } };
  }

  function kyc(route: string, body: Body, requestId: string): HostedReply {
    if (route === 'kycGates/scanCapture') return gates.scan(body, requestId);
    const [, account, user = '', rest] = /^(accounts\/[^/]+\/)?users\/([^/]+)\/(.+)$/.exec(route) ?? [];
    if (!account && rest === 'kycGates/kyc1') return gates.kyc1(user, body, requestId);
    if (!account && rest === 'kycGates/kyc2') return gates.kyc2(user, body, requestId);
    if (account && rest === 'kycGates/idv') return gates.idv(user, body, requestId);
    return account && rest === 'socureDocumentRequest' ? gates.socure() : noRoute();
  }

  function inProgram(method: string, route: string, body: Body, requestId: string): HostedReply {
    const [, instrument, reference] = /^payments\/([^/]+)\/status\/([^/]+)$/.exec(route) ?? [];
    if (method === 'GET' && instrument && reference) return payments.status(instrument, reference);
    if (method !== 'POST') return noRoute();
    if (route === 'payments/authorize') return payments.authorize(body);
    const key = createHash('sha256')
      .update(JSON.stringify([requestId, route, body]))
      .digest('hex');
    const answer = answers.get(key) ?? kyc(route, body, requestId);
    answers.set(key, answer);
    return answer;
  }

  return (request) => {
    const { method, headers, body } = request;
    const [first = '', programCode, ...rest] = request.segments;
    // These two are the stand-in's own. With Green Dot, keys are exchanged at onboarding.
    if (method === 'GET' && first === 'public-key')
      return { status: 200, body: { publicKey: envelopes.publicKey } };
    if (method === 'POST' && first === 'partner-key')
      return envelopes.setPartnerKey(body?.publicKey) ? reply(200, [0], 'Success') : malformed('publicKey');

    const requestId = headers['x-gd-requestid'];
    if (typeof requestId !== 'string') return missing('X-GD-RequestId');
    if (!GUID.test(requestId)) return reply(400, [722], 'X-GD-RequestId is not a GUID');
    if (method === 'POST' && first.toLowerCase() === 'authentication') return issueToken(request);
    if (clock() >= (tokens.get(headers.authorization ?? '') ?? 0))
      return { status: 401, body: { error: 'invalid_token' } };
    if (first !== 'programs') return noRoute();
    if (programCode !== BAAS_LOGIN.programCode)
      return { status: 403, body: { message: 'The program is unknown' } };
    return body
      ? inProgram(method, rest.join('/'), body, requestId)
      : reply(400, [100], 'The body is not JSON');
  };
}
