import type { Calendar } from '../ledger/calendar';
import type { Act, Result } from '../ledger/decision';
import type { BookkeepingOutcome } from '../ledger/outcomes';
import type { Movement } from './approvals';
import type { Permission } from './principal';
import { InputError } from '../platform/errors';
import type { Observer } from '../platform/files/remarks';
import type { Vault } from '../platform/keys/vault';
import type { KeyedStore } from '../store/keyed-store';
import type { LedgerSettings } from '../store/ledger-settings';
import type { Store } from '../store/store';

/** The ledger that actions are performed on. A feature adds what only it needs, by `declare module`. */
export interface Ledger {
  /** The vault is null for a command that was not given the data key. */
  store: Store & { vault: Vault | null };
  clock: () => number;
  isSandbox: boolean;
  /** This process's. They serve only until a node has stored the ledger's. */
  ownSettings: LedgerSettings;
}

/** How a caller can follow an action that reads a file. */
export interface Watching {
  observer?: Observer;
}

/** What an action works with. */
export interface Performing extends Ledger, Watching {
  observer: Observer;
  /** The ledger's, as it was when the action began. */
  calendar: Calendar;
  /** Who is acting, now. A ledger command or an `auditedWrite` turns it into the audit row. */
  act: () => Act;
  may: (permission: Permission) => boolean;
  /** The most, in cents, that one person may post as opening balances. */
  limitCents: number;
  /** The threshold above which a movement waits for a second person. */
  limitFor: (movement: Movement) => Pick<Act, 'limitCents' | 'limitsOnlyLosses'>;
  /** Has the ledger move money. Throws a `Refusal`, or `AwaitingApproval` if it must wait for a second person. */
  move: (movement: Movement) => Promise<Result<BookkeepingOutcome>>;
}

export class Forbidden extends InputError {
  override readonly answer = { status: 403, code: 'forbidden' };

  constructor(permission: Permission, what = 'This') {
    super(`${what} needs the ${permission} permission`);
  }
}

export function keyed({ database, writer, vault }: Ledger['store']): KeyedStore {
  if (!vault) throw new InputError('This needs GDN_DATA_KEY');
  return { database, writer, vault };
}
