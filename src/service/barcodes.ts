import { networkInterfaces } from 'node:os';
import { BarcodeIssuer } from '../features/barcodes/issuer';
import { BarcodeClient } from '../clients';
import type { Handler } from '../green-dot/gateway';
import { listen } from '../platform/http/listener';
import { BARCODE_LOGIN } from '../simulator/hosted/barcodes';
import type { Parts } from './parts';

/** A customer is waiting. */
const TIMEOUT_MS = 10_000;

function ownAddress(): string {
  const addresses = Object.values(networkInterfaces()).flat();
  return addresses.find((each) => each && !each.internal && each.family === 'IPv4')?.address ?? '127.0.0.1';
}

/** Null if barcodes are off. A sandbox that names no address asks its own stand-in. */
export function issuerOf(
  { settings, inForce, onClose }: Pick<Parts, 'settings' | 'inForce' | 'onClose'>,
  standIn: Handler | null,
): BarcodeIssuer | null {
  const {
    GDN_BARCODE_URL: url,
    GDN_BARCODE_PROGRAM: programNumber = '',
    GDN_BARCODE_SECRET: secret = '',
  } = settings;
  const clientAt = (login: { url: string; programNumber: string; secret: string }) =>
    new BarcodeClient({ ...login, ip: settings.GDN_BARCODE_IP ?? ownAddress(), timeoutMs: TIMEOUT_MS });
  const lifetimeMs = () => inForce.settings.barcodeLifetimeMs;
  if (url) {
    const client = clientAt({ url, programNumber, secret });
    return new BarcodeIssuer(() => Promise.resolve(client), lifetimeMs);
  }
  if (!standIn) return null;

  // A listener of its own, since the partner's may have TLS, or be somebody else's.
  const open = async () => {
    const listener = await listen(standIn, {
      host: '127.0.0.1',
      port: 0,
      tls: null,
      portSetting: "the stand-in's port",
    });
    onClose(() => listener.close());
    return clientAt({ url: `${listener.url}/barcodes`, ...BARCODE_LOGIN });
  };
  let client: Promise<BarcodeClient> | undefined;
  return new BarcodeIssuer(() => (client ??= open()), lifetimeMs);
}
