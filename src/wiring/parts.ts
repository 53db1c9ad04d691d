import type { Settings } from '../config';
import type { KeyedStore } from '../security/keyed-store';
import type { Telemetry } from '../telemetry/telemetry';

/** What every part of a running service is built from. */
export interface Parts {
  settings: Settings;
  telemetry: Telemetry;
  clock: () => number;
  store: KeyedStore;
  /** Adds a step to the service's closing. The last one added runs first. */
  onClose: (step: () => unknown) => void;
}

export function webhookSecrets(settings: Settings): string[] {
  return [settings.GDN_WEBHOOK_SECRET, settings.GDN_WEBHOOK_SECRET_NEXT].filter(
    (secret) => secret !== undefined,
  );
}
