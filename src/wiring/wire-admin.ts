import { Access } from '../admin/access';
import { adminApp } from '../admin/admin-app';
import type { HealthParts } from '../admin/health';
import type { Handler } from '../gateway/gateway';
import { Calendar } from '../ledger/calendar';
import type { Parts } from './parts';

/** Everything that the partner can reach. */
export function wireAdmin(
  { settings, telemetry, clock, store }: Parts,
  health: Pick<HealthParts, 'database' | 'queueDepth' | 'isStopping'>,
): Handler {
  const { GDN_ADMIN_TOKEN: adminToken, GDN_READ_TOKEN: readToken } = settings;
  const access = new Access({
    adminToken,
    readToken,
    vault: store.vault,
    clock,
    telemetry,
    proxies: settings.GDN_TRUSTED_PROXIES ?? null,
  });
  const office = {
    store,
    clock,
    access,
    calendar: new Calendar(settings.GDN_TIME_ZONE, settings.GDN_BUSINESS_DAY_END),
    timeZone: settings.GDN_TIME_ZONE,
    behindTlsProxy: settings.GDN_BEHIND_TLS_PROXY,
    onError: telemetry.failureOf('an admin request'),
  };
  const probes = {
    ...health,
    clock,
    metrics: telemetry.metrics,
    deliversEvents: settings.GDN_WEBHOOK_URL !== undefined,
  };
  return adminApp(probes, (adminToken ?? readToken) ? office : null) as Handler;
}
