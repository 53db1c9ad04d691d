import type { IncomingMessage, RequestListener } from 'node:http';
import type { Perform } from '../../features/actions';
import type { Access } from '../../features/people/access';
import { AccessLog } from '../../features/people/access-log';
import type { Provider } from '../../features/people/provider';
import type { Calendar } from '../../ledger/calendar';
import type { KeyedStore } from '../../store/keyed-store';

/** What the API and the console work with. */
export interface PartnerContext {
  store: KeyedStore;
  /** What they declare. */
  features: object;
  perform: Perform;
  /** Read it for each request, since another node may change it. */
  readonly calendar: Calendar;
  clock: () => number;
  access: Access;
  accessLog: AccessLog;
  /** The name of each of these accounts or customers, where one is on record. */
  namesOf: (key: 'reference' | 'customerReference', references: string[]) => Promise<Map<string, string>>;
  /** Null unless single sign-on is set. */
  provider: Provider | null;
  /** The scheme and host that the browser used. */
  originOf: (request: IncomingMessage) => string;
  /** In a sandbox, what stands in for the APIs that Green Dot hosts. */
  standIn: { path: string; handler: RequestListener } | null;
  isSandbox: boolean;
  behindTlsProxy: boolean;
  /** Whether a password or token that is sent to this listener is safe on its way. */
  isProtected: boolean;
  onError: (error: unknown) => void;
}
