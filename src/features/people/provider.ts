/** The partner's OpenID Connect provider. It is first asked when someone signs in, so it cannot stop a start. */
import type { ClientAuth, Configuration } from 'openid-client';
import { realmRolesIn, type RoleRules, type Vouched, vouchedBy } from './claims';
import { newSecret } from './tokens';
import { NAME } from './name';

const TIMEOUT_SECONDS = 10;
const library = () => import('openid-client');

export const AUTH_METHODS = ['client_secret_basic', 'client_secret_post'] as const;

export interface ProviderSettings extends RoleRules {
  issuer: string;
  clientId: string;
  clientSecret: string;
  authMethod?: (typeof AUTH_METHODS)[number] | undefined;
}

/** What ties the provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

export class Provider {
  private discovery: Promise<Configuration> | undefined;

  constructor(private readonly settings: ProviderSettings) {}

  /** Where to send the browser, and what to check when it comes back. */
  async begin(callback: string): Promise<{ url: string; checks: Checks }> {
    const [client, configuration] = [await library(), await this.configuration()];
    const checks = { state: newSecret(), nonce: newSecret(), verifier: client.randomPKCECodeVerifier() };
    // Some providers refuse a scope that they do not know.
    const offered = configuration.serverMetadata().scopes_supported ?? ['profile', 'email'];
    const scopes = ['profile', 'email', 'groups', 'roles'].filter((scope) => offered.includes(scope));
    const url = client.buildAuthorizationUrl(configuration, {
      redirect_uri: callback,
      scope: ['openid', ...scopes].join(' '),
      state: checks.state,
      nonce: checks.nonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.verifier),
      code_challenge_method: 'S256',
    });
    return { url: url.href, checks };
  }

  /** Whom the provider vouches for. */
  async finish(answer: URL, checks: Checks): Promise<Vouched> {
    const [client, configuration] = [await library(), await this.configuration()];
    const tokens = await client.authorizationCodeGrant(configuration, answer, {
      expectedState: checks.state,
      expectedNonce: checks.nonce,
      pkceCodeVerifier: checks.verifier,
    });
    const identity = tokens.claims();
    if (!identity) throw new Error('The provider sent no ID token');
    const claims = { ...realmRolesIn(tokens.access_token, identity), ...identity };
    let vouched = vouchedBy(claims, this.settings);
    if (
      !(vouched.role && vouched.name && vouched.verifiedEmail) &&
      configuration.serverMetadata().userinfo_endpoint
    ) {
      const more = await client
        .fetchUserInfo(configuration, tokens.access_token, identity.sub)
        .catch((error: unknown) => {
          if (vouched.role && vouched.name) return {};
          throw error;
        });
      vouched = vouchedBy({ ...more, ...claims }, this.settings);
    }
    return { ...vouched, name: vouched.name ?? NAME.safeParse(identity.sub).data };
  }

  private configuration(): Promise<Configuration> {
    return (this.discovery ??= this.discover().catch((error: unknown) => {
      this.discovery = undefined;
      throw error;
    }));
  }

  private async discover(): Promise<Configuration> {
    const client = await library();
    const { clientId, clientSecret, authMethod } = this.settings;
    const issuer = new URL(this.settings.issuer);
    const authenticate: ClientAuth = (server, own, body, headers) => {
      const isBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
      if (authMethod ? authMethod === 'client_secret_post' : !isBasic)
        return client.ClientSecretPost(clientSecret)(server, own, body, headers);
      // The library also escapes - . and _, which a provider that decodes nothing takes for another client.
      headers.set(
        'authorization',
        `Basic ${btoa([clientId, clientSecret].map(encodeURIComponent).join(':'))}`,
      );
    };
    return client.discovery(issuer, clientId, undefined, authenticate, {
      // It holds for every later request too.
      timeout: TIMEOUT_SECONDS,
      // The settings allow http only on loopback.
      execute: [
        client.enableNonRepudiationChecks,
        ...(issuer.protocol === 'http:' ? [client.allowInsecureRequests] : []),
      ],
    });
  }
}
