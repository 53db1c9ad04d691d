import { SignedXml } from 'xml-crypto';
import { WSSE_NS, WSU_NS } from '../green-dot/protocol/wire';

const EXCLUSIVE_C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const LIFETIME_MS = 5 * 60_000;

export interface Signing {
  key: Buffer;
  cert?: Buffer | undefined;
}

/** Adds a WS-Security header to one of our own requests, and signs its Timestamp and Body. */
export function signRequest(xml: string, { key, cert }: Signing): string {
  const time = (name: string, offsetMs: number) =>
    `<u:${name}>${new Date(Date.now() + offsetMs).toISOString()}</u:${name}>`;
  const timestamp = `<u:Timestamp xmlns:u="${WSU_NS}" u:Id="timestamp">${time('Created', 0)}${time('Expires', LIFETIME_MS)}</u:Timestamp>`;
  const header = `<s:Header><o:Security xmlns:o="${WSSE_NS}" s:mustUnderstand="1">${timestamp}</o:Security></s:Header>`;

  const signer = new SignedXml({
    privateKey: key,
    publicCert: cert,
    canonicalizationAlgorithm: EXCLUSIVE_C14N,
    signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
  });
  for (const name of ['Timestamp', 'Body']) {
    signer.addReference({
      xpath: `//*[local-name()='${name}']`,
      transforms: [EXCLUSIVE_C14N],
      digestAlgorithm: 'http://www.w3.org/2001/04/xmlenc#sha256',
    });
  }
  signer.computeSignature(xml.replace('<s:Body>', `${header}<s:Body xmlns:u="${WSU_NS}" u:Id="body">`), {
    location: { reference: `//*[local-name()='Security']`, action: 'append' },
  });
  return signer.getSignedXml();
}
