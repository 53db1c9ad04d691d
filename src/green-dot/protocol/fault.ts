import { escapeXml } from '../../platform/xml';
import { ENVELOPE_NS } from './wire';

/** An answer that is not a ResponseCode, so that Green Dot tries again. */
export class Fault extends Error {
  constructor(
    readonly faultCode: 'Client' | 'Server' | 'VersionMismatch',
    /** A name from a small fixed set, for the log and the metrics. */
    readonly outcome: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** `faultcode` and `faultstring` have no namespace, or WCF cannot read them. */
  toXml(): string {
    const fields = `<faultcode>s:${this.faultCode}</faultcode><faultstring>${escapeXml(this.message)}</faultstring>`;
    return `<?xml version="1.0" encoding="utf-8"?><s:Envelope xmlns:s="${ENVELOPE_NS}"><s:Body><s:Fault>${fields}</s:Fault></s:Body></s:Envelope>`;
  }
}

export function badRequest(cause: string): Fault {
  return new Fault('Client', 'bad_request', cause);
}
