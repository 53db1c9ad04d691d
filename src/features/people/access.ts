/** Who may use the partner's listener. Nothing is cached, so a revocation holds at once on every node. */
import type { IncomingMessage } from 'node:http';
import { HOUR_MS, MINUTE_MS } from '../../ledger/calendar';
import { PERMISSIONS, type Principal, ROLES } from '../../operations/principal';
import { type AddressList, callerOf } from '../../platform/http/addresses';
import { hashOf } from '../../platform/keys/hash';
import { secretMatcher } from '../../platform/keys/secret-matcher';
import type { Telemetry } from '../../platform/telemetry/telemetry';
import type { KeyedStore } from '../../store/keyed-store';
import { AccessLog } from './access-log';
import { Attempts } from './attempts';
import { isPassword } from './passwords';
import { removeEndedSessions, sessions, type Token, tokens, type User, users } from './queries';
import { newSecret, permissionsOf, TOKEN_PREFIX } from './tokens';

const SESSION_MS = 8 * HOUR_MS;
/** Each check of a password takes 32 MiB and a thread. */
const MAX_PASSWORD_CHECKS = 3;
const MAX_WAITING_CHECKS = 50;

export type Known = Principal & { id: string };
export type Refused = 'wrong' | 'slow_down';

const SHARED_ADMIN: Known = { id: 'shared:admin', name: 'admin token', permissions: PERMISSIONS };

export const isShared = ({ id }: Known) => id === SHARED_ADMIN.id;

export function principalOfUser({
  name,
  role,
  password_hash: hash,
  must_change_password: must,
}: User): Known {
  return {
    id: `user:${name}`,
    name,
    permissions: ROLES[role],
    ...(hash !== null && { mustChangePassword: must === 1 }),
  };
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
  accessLog: AccessLog;
}

export class Access {
  readonly sessionMs = SESSION_MS;
  private readonly attempts = new Attempts();
  private readonly isAdmin;
  private readonly sharedMark: string;
  private passwordChecks = 0;
  private readonly waitingChecks: (() => void)[] = [];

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
    const user = /^[ -~]{1,100}$/.test(name)
      ? await users.one(this.knex, { name: name.trim().toLowerCase() })
      : undefined;
    const address = callerOf(request, this.parts.proxies);
    const wasSlowed = this.attempts.isSlowed(address);
    const result = await this.attempt(request, () =>
      this.inTurn(async () => {
        // Guesses that were sent together must not all get past the count of wrong ones.
        if (!wasSlowed && this.attempts.isSlowed(address)) return 'slow_down';
        return (await isPassword(password, user?.password_hash)) && user?.status === 'active'
          ? principalOfUser(user)
          : null;
      }),
    );
    // What was typed as a name may be a password, so only a user's is recorded.
    if (result === 'wrong')
      await this.parts.accessLog.signIn(
        { id: 'nobody', name: user?.name ?? 'unknown' },
        'sign_in_refused',
        `password, from ${address}`,
      );
    return result;
  }

  private async inTurn<T>(check: () => Promise<T>): Promise<T | 'slow_down'> {
    if (this.waitingChecks.length >= MAX_WAITING_CHECKS) return 'slow_down';
    if (this.passwordChecks < MAX_PASSWORD_CHECKS) this.passwordChecks++;
    else await new Promise<void>((resolve) => this.waitingChecks.push(resolve));
    return check().finally(() => (this.waitingChecks.shift() ?? (() => this.passwordChecks--))());
  }

  /** Gives the secret for the cookie. */
  async startSession(request: IncomingMessage, principal: Known, how: string): Promise<string> {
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
    await this.parts.accessLog.signIn(
      principal,
      'sign_in',
      `${how}, from ${callerOf(request, this.parts.proxies)}`,
    );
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
    check: () => Promise<Known | null | 'slow_down'>,
  ): Promise<Known | Refused> {
    const address = callerOf(request, this.parts.proxies);
    const result = await this.attempts.attempt(address, check, (principal) =>
      principal.permissions.includes('admin'),
    );
    if (typeof result === 'string') this.parts.telemetry.recordRefusal('admin', address);
    return result;
  }
}
