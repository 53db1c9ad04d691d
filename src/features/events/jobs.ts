import { job } from '../../operations/job';
import { type EventSettings, webhookSecrets } from './settings';
import { startDelivery } from './start-delivery';

export const deliveryJob = job<EventSettings & { GDN_DATABASE_URL: string }>(
  'delivery',
  ({ settings, store, telemetry }) => {
    const { GDN_DATABASE_URL: databaseUrl, GDN_WEBHOOK_URL: webhookUrl } = settings;
    if (!webhookUrl) return null;
    return startDelivery(
      { databaseUrl, webhookUrl, secrets: webhookSecrets(settings), keys: store.vault.keys },
      telemetry,
    );
  },
);
