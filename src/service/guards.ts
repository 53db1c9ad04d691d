import type { GuardedRoute, Settings } from './settings';

export type Guard = 'allow-list' | 'client-certificate' | 'oauth' | 'ws-security' | 'password' | 'api-key';

/** The guards that are on for a route, in the order in which a call meets them. */
export function guardsOf(settings: Settings, route: GuardedRoute): Guard[] {
  const guards: [Guard, unknown][] = [
    ['allow-list', settings.GDN_ALLOW_IPS],
    ['client-certificate', settings.GDN_TLS_CLIENT_CA && settings.GDN_TLS_CLIENT_CA_ROUTES.includes(route)],
    ['oauth', settings.GDN_OAUTH_CLIENT_ID && settings.GDN_OAUTH_ROUTES.includes(route)],
    ['ws-security', route === 'soap' && settings.GDN_WSS_CERT],
    ['password', route === 'soap' && settings.GDN_PASSWORD],
    ['api-key', route === 'webhooks' && settings.GDN_INBOX_API_KEY],
  ];
  return guards.filter(([, isOn]) => isOn).map(([guard]) => guard);
}
