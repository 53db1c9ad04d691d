/** The partner's OpenID Connect provider. It is first asked when someone signs in, so it cannot stop a start. */
import type { ClientAuth, Configuration } from 'openid-client';
import { InputError } from '../../platform/errors';
import type { Role } from '../../operations/principal';
import { newSecret } from './tokens';
import { hashOf } from '../../platform/keys/hash';
import { NAME } from './users';

const TIMEOUT_SECONDS = 10;
const library = () => import('openid-client');

export interface ProviderSettings {
  issuer: string;
  clientId: string;
  clientSecret: string;
  /** In order: the first group that a person is in gives their role. */
  roles: [group: string, role: Role][];
}

/** What ties the provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

type Claims = Record<string, unknown>;

const groupsOf = (claims: Claims): unknown[] => [claims.groups, claims.roles].flat();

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

  /** Whom the provider vouches for. Throws an InputError if they may not come in. */
  async finish(answer: URL, checks: Checks): Promise<{ name: string; role: Role; subject: string }> {
    const [client, configuration] = [await library(), await this.configuration()];
    const tokens = await client.authorizationCodeGrant(configuration, answer, {
      expectedState: checks.state,
      expectedNonce: checks.nonce,
      pkceCodeVerifier: checks.verifier,
    });
    const identity = tokens.claims();
    if (!identity) throw new Error('The provider sent no ID token');
    let claims: Claims = identity;
    if (!(this.roleOf(claims) && nameOf(claims)) && configuration.serverMetadata().userinfo_endpoint)
      claims = {
        ...(await client.fetchUserInfo(configuration, tokens.access_token, identity.sub)),
        ...claims,
      };

    const [role, name] = [this.roleOf(claims), nameOf(claims) ?? NAME.safeParse(identity.sub).data];
    if (!role)
      throw new InputError(
        'None of your groups has a role here. Ask to be put in one that GDN_OIDC_ROLES names',
      );
    if (!name) throw new InputError('Your provider gave no user name or email address that can be used here');
    return { name, role, subject: hashOf(JSON.stringify([identity.iss, identity.sub])) };
  }

  private roleOf(claims: Claims): Role | undefined {
    return this.settings.roles.find(([group]) => groupsOf(claims).includes(group))?.[1];
  }

  private configuration(): Promise<Configuration> {
    return (this.discovery ??= this.discover().catch((error: unknown) => {
      this.discovery = undefined;
      throw error;
    }));
  }

  private async discover(): Promise<Configuration> {
    const client = await library();
    const { clientId, clientSecret } = this.settings;
    const issuer = new URL(this.settings.issuer);
    const authenticate: ClientAuth = (server, ...rest) =>
      (server.token_endpoint_auth_methods_supported?.includes('client_secret_post')
        ? client.ClientSecretPost(clientSecret)
        : client.ClientSecretBasic(clientSecret))(server, ...rest);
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

function nameOf(claims: Claims): string | undefined {
  return NAME.safeParse(claims.preferred_username).data ?? NAME.safeParse(claims.email).data;
}
