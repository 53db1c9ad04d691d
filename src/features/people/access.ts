/** Who may use the partner's listener. Nothing is cached, so a revocation holds at once on every node. */
import type { IncomingMessage } from 'node:http';
import { HOUR_MS, MINUTE_MS } from '../../ledger/calendar';
import { type AddressList, callerOf } from '../../platform/http/addresses';
import { secretMatcher } from '../../platform/keys/secret-matcher';
import type { Telemetry } from '../../platform/telemetry/telemetry';
import type { KeyedStore } from '../../store/keyed-store';
import { Attempts } from './attempts';
import { isPassword } from './passwords';
import { PERMISSIONS, type Principal, ROLES } from '../../operations/principal';
import { removeEndedSessions, sessions, type Token, tokens, type User, users } from './queries';
import { newSecret, permissionsOf, TOKEN_PREFIX } from './tokens';
import { hashOf } from '../../platform/keys/hash';

const SESSION_MS = 8 * HOUR_MS;
/** Each check of a password takes 32 MiB and a thread. */
const MAX_PASSWORD_CHECKS = 3;

export type Known = Principal & { id: string };
export type Refused = 'wrong' | 'slow_down';

const SHARED_ADMIN: Known = { id: 'shared:admin', name: 'admin token', permissions: PERMISSIONS };

export const isShared = ({ id }: Known) => id === SHARED_ADMIN.id;

export function principalOfUser({ name, role }: User): Known {
  return { id: `user:${name}`, name, permissions: ROLES[role] };
}

const principalOfToken = (token: Token): Known => ({
  id: `token:${token.name}`,
  name: token.name,
  permissions: permissionsOf(token),
});

interface AccessParts {
  adminToken: string | undefined;
  store: KeyedStore;
  proxies: AddressList | null;
  clock: () => number;
  telemetry: Telemetry;
}

export class Access {
  readonly sessionMs = SESSION_MS;
  private readonly attempts = new Attempts();
  private readonly isAdmin;
  private readonly sharedMark: string;
  private passwordChecks = 0;

  constructor(private readonly parts: AccessParts) {
    const { adminToken, store } = parts;
    this.isAdmin = secretMatcher(adminToken);
    this.sharedMark = store.vault
      .derive('token', JSON.stringify(['session', adminToken]))
      .toString('base64url');
  }

  private get knex() {
    return this.parts.store.database.knex;
  }

  /** Whether anyone at all could sign in. */
  async hasAnyone(): Promise<boolean> {
    const { adminToken } = this.parts;
    return (
      (adminToken ?? (await users.one(this.knex, {})) ?? (await tokens.one(this.knex, {}))) !== undefined
    );
  }

  async byToken(request: IncomingMessage, given: string): Promise<Known | Refused> {
    // A named token cannot be guessed, so it never waits behind a guesser at the same address.
    const token = given.startsWith(TOKEN_PREFIX)
      ? await tokens.one(this.knex, { token_hash: hashOf(given), revoked_at: null })
      : undefined;
    if (!token)
      return this.attempt(request, () => Promise.resolve(this.isAdmin(given) ? SHARED_ADMIN : null));
    const { store, clock, telemetry } = this.parts;
    if (token.used_at === null || Math.abs(clock() - token.used_at) >= MINUTE_MS)
      await store.database
        .write(({ knex }) => tokens.change(knex, { name: token.name }, { used_at: clock() }))
        .catch(telemetry.failureOf("noting a token's use"));
    return principalOfToken(token);
  }

  async byPassword(request: IncomingMessage, name: string, password: string): Promise<Known | Refused> {
    let isBusy = false;
    const result = await this.attempt(request, async () => {
      const user = /^[ -~]{1,100}$/.test(name)
        ? await users.one(this.knex, { name: name.trim().toLowerCase(), status: 'active' })
        : undefined;
      if ((isBusy = this.passwordChecks >= MAX_PASSWORD_CHECKS)) return null;
      this.passwordChecks++;
      const isRight = await isPassword(password, user?.password_hash).finally(() => this.passwordChecks--);
      return user && isRight ? principalOfUser(user) : null;
    });
    return isBusy ? 'slow_down' : result;
  }

  /** Gives the secret for the cookie. */
  async startSession(principal: Known): Promise<string> {
    const [secret, now] = [newSecret(), this.parts.clock()];
    await this.parts.store.database.write(async ({ knex }) => {
      await removeEndedSessions(knex, now);
      await sessions.add(knex, {
        session_hash: hashOf(secret),
        holder: this.holderOf(principal),
        expires_at: now + SESSION_MS,
      });
      if (principal.id.startsWith('user:'))
        await users.change(knex, { name: principal.name }, { signed_in_at: now });
    });
    return secret;
  }

  /** With the permissions that its holder has now. */
  async bySession(secret: string): Promise<Known | null> {
    const session = await sessions.one(this.knex, { session_hash: hashOf(secret) });
    if (!session || session.expires_at <= this.parts.clock()) return null;
    const [, kind, name = ''] = /^(\w+):(.*)$/.exec(session.holder) ?? [];
    const user = kind === 'user' && (await users.one(this.knex, { name, status: 'active' }));
    const token = kind === 'token' && (await tokens.one(this.knex, { name, revoked_at: null }));
    if (user) return principalOfUser(user);
    if (token) return principalOfToken(token);
    return this.holderOf(SHARED_ADMIN) === session.holder ? SHARED_ADMIN : null;
  }

  async endSession(secret: string): Promise<void> {
    if (await sessions.one(this.knex, { session_hash: hashOf(secret) }))
      await this.parts.store.database.write(({ knex }) =>
        sessions.remove(knex, { session_hash: hashOf(secret) }),
      );
  }

  private holderOf(principal: Known): string {
    return isShared(principal) ? `${principal.id}:${this.sharedMark}` : principal.id;
  }

  private async attempt(
    request: IncomingMessage,
    check: () => Promise<Known | null>,
  ): Promise<Known | Refused> {
    const address = callerOf(request, this.parts.proxies);
    const result = await this.attempts.attempt(address, check, (principal) =>
      principal.permissions.includes('admin'),
    );
    if (typeof result === 'string') this.parts.telemetry.recordRefusal('admin', address);
    return result;
  }
}
