/** Keeps the gauge of when each certificate ends. A file is read only as it is taken into use. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Listener, ListenerOptions } from '../platform/http/listener';
import type { Telemetry } from '../platform/telemetry/telemetry';

type Use = 'listener' | 'admin_listener' | 'client_ca' | 'signing';

const PEM = /-----BEGIN ([A-Z\d]+ )?CERTIFICATE-----[^-]+-----END ([A-Z\d]+ )?CERTIFICATE-----/g;

/** Of several certificates in the file, the first to end counts. */
export function noteCertificateEnd(telemetry: Telemetry, certificate: Use, path: string | undefined): void {
  if (!path) return;
  try {
    const file = readFileSync(path);
    const ends = (file.toString().match(PEM) ?? [file]).map((each) =>
      Date.parse(new X509Certificate(each).validTo),
    );
    telemetry.metrics.certificateEnd.set({ certificate }, Math.min(...ends) / 1000);
  } catch (error) {
    telemetry.failureOf(`reading the end of the ${certificate} certificate`)(error);
  }
}

/** The same listener, whose certificates' ends are noted now and after each reload that succeeds. */
export function notingCertificateEnds(
  telemetry: Telemetry,
  listener: Listener,
  { tls, portSetting }: ListenerOptions,
): Listener {
  const note = () => {
    noteCertificateEnd(
      telemetry,
      portSetting === 'GDN_ADMIN_PORT' ? 'admin_listener' : 'listener',
      tls?.cert,
    );
    noteCertificateEnd(telemetry, 'client_ca', tls?.clientCa);
  };
  note();
  return {
    ...listener,
    reloadTls() {
      listener.reloadTls();
      note();
    },
  };
}
