import type { IncomingMessage } from 'node:http';
import { askingBy, type DecisionHook, httpHook } from '../events/decision-hook';
import { inbox } from '../events/inbox';
import { SignedPoster } from '../events/signed-post';
import { gateway, type Handler } from '../gateway/gateway';
import { tokenEndpoint } from '../gateway/token-endpoint';
import { callerOf } from '../security/addresses';
import { hasClientCertificate } from '../security/client-certificate';
import { credentialCheck } from '../security/credentials';
import { secretMatcher } from '../security/secrets';
import type { SignatureCheck } from '../security/signature';
import { bearerOf, Tokens } from '../security/tokens';
import { createEndpoint } from '../soap/endpoint';
import type { Intake } from '../soap/intake';
import { Teller } from '../soap/teller';
import { type Parts, webhookSecrets } from './parts';

interface Extras {
  intake: Intake;
  signatures: SignatureCheck | null;
  decide: DecisionHook | undefined;
}

function hookOf({ settings, onClose }: Parts): DecisionHook | undefined {
  if (!settings.GDN_DECISION_URL) return undefined;
  const poster = new SignedPoster(settings.GDN_DECISION_URL, webhookSecrets(settings));
  onClose(() => poster.close());
  return httpHook(poster);
}

/** Everything that Green Dot can reach. */
export async function wireGreenDot(
  parts: Parts,
  { intake, signatures, decide = hookOf(parts) }: Extras,
): Promise<Handler> {
  const { settings, telemetry, clock, store } = parts;
  const { writer, vault } = store;
  const proxies = settings.GDN_TRUSTED_PROXIES ?? null;

  const endpoint = await createEndpoint({
    intake,
    signatures,
    telemetry,
    vault,
    clock,
    codes: settings.GDN_RESPONSE_CODES,
    checkCredentials: credentialCheck({
      partnerCode: settings.GDN_PARTNER_CODE ?? '',
      userName: settings.GDN_USERNAME,
      passwords: [settings.GDN_PASSWORD, settings.GDN_PASSWORD_NEXT].filter(
        (password) => password !== undefined,
      ),
    }),
    teller: new Teller({
      writer,
      clock,
      askPartner: decide ? askingBy(decide) : null,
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
  const hasCertificate = settings.GDN_TLS_CLIENT_CA ? hasClientCertificate : null;

  const isApiKey = secretMatcher(apiKey);
  const isGreenDot = async (request: IncomingMessage) => {
    if (
      isApiKey(String(request.headers['x-api-key'] ?? '')) ||
      hasCertificate?.(request) ||
      (await hasToken?.(request))
    )
      return true;
    telemetry.recordRefusal('inbox', callerOf(request, proxies));
    return false;
  };

  return gateway({
    endpoint,
    telemetry,
    proxies,
    hasToken,
    hasCertificate,
    allowed: settings.GDN_ALLOW_IPS ?? null,
    behindTlsProxy: settings.GDN_BEHIND_TLS_PROXY,
    routes: {
      '/authentication':
        tokens &&
        tokenEndpoint(clientId, secret, tokens, (request) =>
          telemetry.recordRefusal('oauth_client', callerOf(request, proxies)),
        ),
      '/webhooks': apiKey
        ? inbox({ store, clock, isGreenDot, onError: telemetry.failureOf('storing a notification') })
        : null,
    },
  });
}
