/** Deliveries run here, so that no receiver can take time from an Auth's event loop. */
import { Vault } from '../security/vault';
import { connect } from '../store/connect';
import { serveThread } from '../support/thread';
import { Courier, type Round } from './courier';
import { SignedPoster } from './signed-post';

export interface CourierOptions {
  databaseUrl: string;
  webhookUrl: string;
  secrets: string[];
  keys: Uint8Array;
}

export interface CourierApi {
  turn: () => Promise<Round>;
  close: () => Promise<void>;
}

serveThread(({ databaseUrl, webhookUrl, secrets, keys }: CourierOptions): CourierApi => {
  // If a power cut loses the note of a delivery, the event is only delivered again.
  const database = connect({
    url: databaseUrl,
    losable: true,
    lockWaitMs: 2000,
    transactionTimeoutMs: 10_000,
  });
  const courier = new Courier(database, new Vault(keys), new SignedPoster(webhookUrl, secrets));
  return { turn: () => courier.turn(), close: () => courier.close().finally(() => database.close()) };
});
