import type { IncomingMessage } from 'node:http';
import { programsNumbered } from '../features/accounts/queries';
import { coreAsker } from '../features/core/ask-core';
import { type DecisionHook, functionHook, type Hook, httpHook } from '../features/core/decision-hook';
import { webhookSecrets } from '../features/events/settings';
import { SignedPoster } from '../features/events/signed-post';
import { gateway, type Handler } from '../green-dot/gateway';
import { certificateProblem } from '../green-dot/guards/client-certificate';
import { credentialCheck } from '../green-dot/guards/credentials';
import type { SignatureCheck } from '../green-dot/guards/signature';
import { tokenEndpoint } from '../green-dot/guards/token-endpoint';
import { inbox } from '../green-dot/notifications/inbox';
import type { Contract } from '../green-dot/protocol/contract';
import { CallDecider } from '../green-dot/soap/call-decider';
import { createEndpoint } from '../green-dot/soap/endpoint';
import type { Intake } from '../green-dot/soap/intake';
import { callerOf } from '../platform/http/addresses';
import { readAuthorities } from '../platform/http/client-authorities';
import { secretMatcher } from '../platform/keys/secret-matcher';
import { bearerOf, Tokens } from '../platform/keys/tokens';
import { databaseUrlWarnings } from '../store/postgres/postgres-url';
import { guardsOf } from './guards';
import type { Parts } from './parts';
import { servingWarnings } from './serving-rules';
import type { GuardedRoute } from './settings';

interface Extras {
  contract: Contract;
  intake: Intake;
  signatures: SignatureCheck | null;
  decide: DecisionHook | undefined;
}

function hookOf({ settings, onClose }: Parts, decide: DecisionHook | undefined): Hook | null {
  const { GDN_DECISION_URL: url } = settings;
  if (decide || !url) return decide ? functionHook(decide) : null;
  const poster = new SignedPoster(url, webhookSecrets(settings));
  onClose(() => poster.close());
  return httpHook(poster, url);
}

/** It starts all the same, since commits and the other programs need no hook. */
async function warnOfHook({ store, telemetry }: Parts, hook: Hook | null): Promise<void> {
  for (const { number, accountsFrom } of await programsNumbered(store.database.knex))
    if (accountsFrom === 'core' && !hook?.isPrivate)
      telemetry.log.error(
        `every Auth of program ${number} will fault: it takes its accounts from the core, and needs a GDN_DECISION_URL that is HTTPS or on loopback`,
      );
}

function announce({ settings, telemetry: { log } }: Parts): void {
  const { GDN_TLS_CLIENT_CA: clientCa } = settings;
  const authorities = clientCa ? readAuthorities(clientCa) : [];
  const namesOf = (admits: boolean) =>
    authorities
      .filter((each) => each.admits === admits)
      .map(({ certificate }) => String(certificate.subject).replaceAll('\n', ', '));
  log.info('guards', {
    tls: settings.GDN_TLS_CERT ? 'on' : settings.GDN_BEHIND_TLS_PROXY ? 'proxy' : 'off',
    soap: guardsOf(settings, 'soap'),
    webhooks: settings.GDN_INBOX_API_KEY ? guardsOf(settings, 'webhooks') : 'closed',
    authorities: clientCa && namesOf(true),
    signed: settings.GDN_WSS_CERT && settings.GDN_WSS_SIGNED,
  });
  for (const name of namesOf(false))
    log.warn(`GDN_TLS_CLIENT_CA: ${name} issued another authority in the file, so it admits nobody itself`);
  for (const warning of [...servingWarnings(settings), ...databaseUrlWarnings(settings.GDN_DATABASE_URL)])
    log.warn(warning);
}

/** Everything that Green Dot can reach. */
export async function greenDotSide(
  parts: Parts,
  { contract, intake, signatures, decide }: Extras,
): Promise<Handler> {
  const { settings, inForce, telemetry, clock, store } = parts;
  const { writer, vault } = store;
  const proxies = settings.GDN_TRUSTED_PROXIES ?? null;
  announce(parts);
  const hook = hookOf(parts, decide);
  await warnOfHook(parts, hook);

  const endpoint = createEndpoint({
    contract,
    intake,
    signatures,
    mustSignBody: settings.GDN_WSS_SIGNED === 'body',
    telemetry,
    vault,
    clock,
    codes: () => inForce.settings.responseCodes,
    checkCredentials: credentialCheck({
      partnerCode: settings.GDN_PARTNER_CODE ?? '',
      userName: settings.GDN_USERNAME,
      passwords: [settings.GDN_PASSWORD, settings.GDN_PASSWORD_NEXT].filter(
        (password) => password !== undefined,
      ),
    }),
    decider: new CallDecider({
      writer,
      unanswered: parts.unanswered,
      askPartner:
        hook &&
        coreAsker({
          hook,
          store,
          storeKey: () => inForce.settings.storeKey,
          onStandIn: (cause) => telemetry.recordCoreDown(cause),
        }),
      onError: telemetry.failureOf('releasing an unanswered Auth'),
    }),
  });

  const {
    GDN_OAUTH_CLIENT_ID: clientId = '',
    GDN_OAUTH_CLIENT_SECRET: secret = '',
    GDN_INBOX_API_KEY: apiKey,
  } = settings;
  const tokens = clientId
    ? new Tokens(vault, ['oauth', clientId, secret], settings.GDN_OAUTH_TOKEN_LIFETIME, clock)
    : null;
  const hasToken = tokens && ((request: IncomingMessage) => tokens.isValid(bearerOf(request)));
  const checksOf = (route: GuardedRoute) => ({
    hasToken: guardsOf(settings, route).includes('oauth') ? hasToken : null,
    certificateProblem: guardsOf(settings, route).includes('client-certificate') ? certificateProblem : null,
  });
  const webhooks = checksOf('webhooks');

  const isApiKey = secretMatcher(apiKey);
  const isGreenDot = async (request: IncomingMessage) => {
    const problem = webhooks.certificateProblem?.(request);
    if (
      isApiKey(String(request.headers['x-api-key'] ?? '')) ||
      problem === null ||
      (await webhooks.hasToken?.(request))
    )
      return true;
    const causes = ['no valid API key', webhooks.hasToken && 'no valid token', problem];
    telemetry.recordRefusal('inbox', callerOf(request, proxies), causes.filter(Boolean).join('; '));
    return false;
  };

  return gateway({
    contract,
    endpoint,
    telemetry,
    proxies,
    ...checksOf('soap'),
    allowed: settings.GDN_ALLOW_IPS ?? null,
    behindTlsProxy: settings.GDN_BEHIND_TLS_PROXY,
    routes: {
      '/authentication':
        tokens &&
        tokenEndpoint(clientId, secret, tokens, (request) =>
          telemetry.recordRefusal('oauth_client', callerOf(request, proxies)),
        ),
      '/webhooks': apiKey ? inbox({ store, clock, isGreenDot, telemetry }) : null,
    },
  });
}
