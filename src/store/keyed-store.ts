import type { Store } from './store';
import type { Vault } from '../platform/keys/vault';

/** An open ledger, with the keys to its card numbers and customers. */
export interface KeyedStore extends Store {
  vault: Vault;
}
