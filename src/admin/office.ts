import type { Calendar } from '../ledger/calendar';
import type { KeyedStore } from '../security/keyed-store';
import type { Access } from './access';

/** What the API and the console work with. */
export interface Office {
  store: KeyedStore;
  calendar: Calendar;
  timeZone: string;
  clock: () => number;
  access: Access;
  behindTlsProxy: boolean;
  onError: (error: unknown) => void;
}
