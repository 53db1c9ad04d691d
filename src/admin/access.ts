import type { IncomingMessage } from 'node:http';
import { HOUR_MS } from '../ledger/calendar';
import { type AddressList, callerOf } from '../security/addresses';
import { SignIn } from '../security/sign-in';
import { Tokens } from '../security/tokens';
import type { Vault } from '../security/vault';
import type { Telemetry } from '../telemetry/telemetry';

const SESSION_MS = 8 * HOUR_MS;

interface AccessParts {
  adminToken: string | undefined;
  readToken: string | undefined;
  vault: Vault;
  proxies: AddressList | null;
  clock: () => number;
  telemetry: Telemetry;
}

/** Who may use the partner's listener. */
export class Access {
  private readonly signIn: SignIn;
  /** The console's. They only read, and all end when either token changes. */
  readonly sessions: Tokens;

  constructor(private readonly parts: AccessParts) {
    const { adminToken, readToken, vault, clock } = parts;
    this.signIn = new SignIn(adminToken, readToken);
    this.sessions = new Tokens(vault, ['session', adminToken ?? '', readToken ?? ''], SESSION_MS, clock);
  }

  async attempt(request: IncomingMessage, token: string): ReturnType<SignIn['attempt']> {
    const address = callerOf(request, this.parts.proxies);
    const result = await this.signIn.attempt(address, token);
    if (result === 'wrong' || result === 'slow_down') this.parts.telemetry.recordRefusal('admin', address);
    return result;
  }
}
