/** Green Dot's listener: the guards in their order, then the route. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type AddressList, callerOf, originOf } from '../platform/http/addresses';
import { refuseUnread } from '../platform/http/body';
import { send } from '../platform/http/send';
import type { Telemetry } from '../platform/telemetry/telemetry';
import { type Contract, wsdlAt } from './protocol/contract';
import { CONTENT_TYPE } from './protocol/wire';
import type { Endpoint } from './soap/endpoint';

/** A listener for `node:http`, and middleware for express. */
export type Handler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

export interface GatewayParts {
  contract: Contract;
  endpoint: Endpoint;
  /** The other routes, by their paths in lower case. All are POST. */
  routes: Record<string, Endpoint | null>;
  allowed: AddressList | null;
  proxies: AddressList | null;
  behindTlsProxy: boolean;
  /** Each of these two is null unless its guard is on for the SOAP route. */
  certificateProblem: ((request: IncomingMessage) => string | null) | null;
  hasToken: ((request: IncomingMessage) => Promise<boolean>) | null;
  telemetry: Telemetry;
}

export function gateway(parts: GatewayParts): Handler {
  const { contract, allowed, proxies, certificateProblem, hasToken, telemetry } = parts;

  const soap: Endpoint = async (request, response) => {
    if (!hasToken || (await hasToken(request))) return parts.endpoint(request, response);
    const cause = request.headers.authorization ? 'the token is wrong or has expired' : 'no token was sent';
    telemetry.recordRefusal('token', callerOf(request, proxies), cause);
    response.setHeader('WWW-Authenticate', 'Bearer realm="gdn-endpoint"');
    refuseUnread(request, response, 401, 'A valid bearer token is needed: get one from POST /authentication');
  };
  const routes = new Map(Object.entries({ ...parts.routes, [contract.path.toLowerCase()]: soap }));

  return (request, response, next) => {
    const [path = '', query = ''] = (request.url ?? '').toLowerCase().split('?');
    const route = routes.get(path.replace(/\/$/, ''));
    if (!route && next) return next();

    if (allowed && !allowed.has(callerOf(request, proxies))) {
      telemetry.recordRefusal('address', callerOf(request, proxies));
      return refuseUnread(request, response, 403, 'This address is not on the allow-list');
    }
    const problem = route === soap && certificateProblem?.(request);
    if (problem) {
      telemetry.recordRefusal('certificate', callerOf(request, proxies), problem);
      return refuseUnread(request, response, 403, 'A client certificate from the agreed authority is needed');
    }
    if (!route) telemetry.recordWrongPath();
    if (!route) return refuseUnread(request, response, 404, `Not found. The service is at ${contract.path}`);
    if (request.method === 'POST') {
      return void route(request, response).catch((error: unknown) => {
        telemetry.failureOf(path)(error);
        if (!response.headersSent) refuseUnread(request, response, 500, 'The service failed');
      });
    }
    if (route === soap && /^(GET|HEAD)$/.test(request.method ?? '') && /^(single)?wsdl\b/.test(query)) {
      const mountedAt = 'baseUrl' in request ? String(request.baseUrl) : '';
      return send(
        response,
        200,
        CONTENT_TYPE,
        wsdlAt(contract, originOf(request, proxies, parts.behindTlsProxy) + mountedAt + contract.path),
      );
    }
    response.setHeader('Allow', 'POST');
    refuseUnread(
      request,
      response,
      405,
      `Send a POST${route === soap ? `, or GET ${contract.path}?wsdl` : ''}`,
    );
  };
}
