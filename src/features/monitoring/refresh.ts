import { catchUpAlerts } from './monitor';
import type { PartnerContext } from '../../surfaces/http/context';

/** Takes one turn before a list is read, so that a request's wait is bounded. Returns whether that was enough. */
export function refreshAlerts({ store, calendar, clock }: PartnerContext): Promise<boolean> {
  return catchUpAlerts({ database: store.database, calendar, clock }, 1);
}
