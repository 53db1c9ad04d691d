import type { IncomingMessage } from 'node:http';
import * as features from '../features';
import { namesOfAccounts } from '../features/accounts/show-account';
import { Access } from '../features/people/access';
import { AccessLog } from '../features/people/access-log';
import { Provider } from '../features/people/provider';
import type { Handler } from '../green-dot/gateway';
import { isLoopback, originOf } from '../platform/http/addresses';
import { STAND_IN_PATH } from '../simulator/hosted/api';
import { partnerApp } from '../surfaces/http/app';
import type { HealthParts } from '../surfaces/http/health';
import type { Parts } from './parts';
import type { Settings } from './settings';

function providerOf(settings: Settings): Provider | null {
  const {
    GDN_OIDC_ISSUER: issuer,
    GDN_OIDC_CLIENT_ID: clientId,
    GDN_OIDC_CLIENT_SECRET: clientSecret,
    GDN_OIDC_ROLES: roles = [],
    GDN_OIDC_GROUPS_CLAIM: groupsClaim,
    GDN_OIDC_AUTH_METHOD: authMethod,
  } = settings;
  return issuer && clientId && clientSecret
    ? new Provider({ issuer, clientId, clientSecret, roles, groupsClaim, authMethod })
    : null;
}

/** Everything that the partner can reach. */
export function partnerSide(
  { settings, inForce, telemetry, clock, store, perform, standIn }: Parts,
  health: Pick<HealthParts, 'database' | 'canWrite' | 'queueDepth' | 'isStopping'>,
  isSandbox: boolean,
): Handler {
  const accessLog = new AccessLog(store.database, clock, telemetry);
  const access = new Access({
    accessLog,
    adminToken: settings.GDN_ADMIN_TOKEN,
    store,
    clock,
    telemetry,
    proxies: settings.GDN_TRUSTED_PROXIES ?? null,
  });
  const context = {
    store,
    features,
    perform,
    clock,
    access,
    accessLog,
    namesOf: namesOfAccounts.bind(null, store),
    provider: providerOf(settings),
    originOf: (request: IncomingMessage) =>
      originOf(request, settings.GDN_TRUSTED_PROXIES ?? null, settings.GDN_BEHIND_TLS_PROXY),
    standIn: standIn && { path: STAND_IN_PATH, handler: standIn },
    isSandbox,
    get calendar() {
      return inForce.calendar;
    },
    behindTlsProxy: settings.GDN_BEHIND_TLS_PROXY,
    isProtected:
      isSandbox ||
      isLoopback(settings.GDN_ADMIN_HOST) ||
      settings.GDN_ADMIN_TLS_CERT !== undefined ||
      settings.GDN_BEHIND_TLS_PROXY,
    onError: telemetry.failureOf('an admin request'),
  };
  const probes = {
    ...health,
    clock,
    metrics: telemetry.metrics,
    deliversEvents: settings.GDN_WEBHOOK_URL !== undefined,
  };
  return partnerApp(probes, context) as Handler;
}
