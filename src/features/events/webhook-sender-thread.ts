/** Deliveries run here, so that no receiver can take time from an Auth's event loop. */
import { Vault } from '../../platform/keys/vault';
import { connect } from '../../store/connect';
import { serveThread } from '../../platform/thread';
import { WebhookSender, type SenderTurn } from './webhook-sender';
import { SignedPoster } from './signed-post';

export interface WebhookSenderOptions {
  databaseUrl: string;
  webhookUrl: string;
  secrets: string[];
  keys: Uint8Array;
}

export interface WebhookSenderApi {
  turn: () => Promise<SenderTurn>;
  close: () => Promise<void>;
}

serveThread(({ databaseUrl, webhookUrl, secrets, keys }: WebhookSenderOptions): WebhookSenderApi => {
  // If a power cut loses the note of a delivery, the event is only delivered again.
  const database = connect({
    url: databaseUrl,
    losable: true,
    lockWaitMs: 2000,
    statementTimeoutMs: 5000,
    primaryOnly: true,
  });
  const sender = new WebhookSender(database, new Vault(keys), new SignedPoster(webhookUrl, secrets));
  return { turn: () => sender.turn(), close: () => sender.close().finally(() => database.close()) };
});
