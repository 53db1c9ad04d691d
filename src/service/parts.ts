import type { RequestListener } from 'node:http';
import type { BarcodeIssuer } from '../features/barcodes/issuer';
import type { Perform } from '../features/actions';
import type { InForce } from './in-force';
import type { Environment, Settings } from './settings';
import type { KeyedStore } from '../store/keyed-store';
import type { UnansweredAuths } from '../green-dot/soap/unanswered';
import type { Telemetry } from '../platform/telemetry/telemetry';

/** What every part of a running service is built from. */
export interface Parts {
  /** This node's own. For one that nodes share, ask `inForce`. */
  settings: Settings;
  /** The same as text, which tells a setting that was given from a default. */
  environment: Environment;
  inForce: InForce;
  telemetry: Telemetry;
  clock: () => number;
  store: KeyedStore;
  perform: Perform;
  unanswered: UnansweredAuths;
  barcodes: BarcodeIssuer | null;
  /** Only a sandbox has one. */
  standIn: RequestListener | null;
  /** Adds a step to the service's closing. The last one added runs first. */
  onClose: (step: () => unknown) => void;
}
