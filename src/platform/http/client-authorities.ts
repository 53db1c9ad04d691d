/** Which authorities' client certificates pass. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';

// OpenSSL ends a chain only at a root, unless a certificate is followed by a mark of trust. Node's
// allowPartialTrustChain is no help: an HTTPS server does not pass it on. These are the marks in DER.
const CLIENT_AUTH = '06082b06010505070302';
const TRUSTED = Buffer.from(`300c300a${CLIENT_AUTH}`, 'hex');
const REJECTED = Buffer.from(`300ca00a${CLIENT_AUTH}`, 'hex');

const PEM = /-----BEGIN ((?:TRUSTED |X509 )?CERTIFICATE)-----[^-]+-----END \1-----/g;

export interface Authority {
  certificate: X509Certificate;
  /** False for one that is in the file only as the issuer of another. */
  admits: boolean;
}

export function readAuthorities(path: string): Authority[] {
  const all = (readFileSync(path, 'utf8').match(PEM) ?? []).map((pem) => new X509Certificate(pem));
  if (all.length === 0) throw new Error(`${path} has no PEM certificate`);
  return all.map((certificate) => ({
    certificate,
    admits: !all.some(
      (other) => other.ca && other.subject !== certificate.subject && other.checkIssued(certificate),
    ),
  }));
}

/** The `ca` of a TLS server. */
export function trustOf(authorities: Authority[]): string[] {
  return authorities.map(({ certificate, admits }) => {
    const base64 = Buffer.concat([certificate.raw, admits ? TRUSTED : REJECTED]).toString('base64');
    return `-----BEGIN TRUSTED CERTIFICATE-----\n${base64.replace(/.{1,64}/g, '$&\n')}-----END TRUSTED CERTIFICATE-----\n`;
  });
}
