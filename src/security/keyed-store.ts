import type { Store } from '../store/store';
import type { Vault } from './vault';

/** An open ledger, with the keys to its card numbers and customers. */
export interface KeyedStore extends Store {
  vault: Vault;
}
