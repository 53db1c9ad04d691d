/** WS-Security. xml-crypto proves that some parts were signed; which parts, how and when is checked here. */
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { DOMParser } from '@xmldom/xmldom';
import { SignedXml } from 'xml-crypto';
import { Fault } from '../protocol/fault';
import { ENVELOPE_NS, WSSE_NS, WSU_NS } from '../protocol/wire';

const DSIG_NS = 'http://www.w3.org/2000/09/xmldsig#';
const MAX_AGE_MS = 5 * 60_000;
const CLOCK_SKEW_MS = 60_000;
/** A check blocks the event loop for a time that grows with both, before it knows who is calling. */
const MAX_ELEMENTS = 500;
const MAX_REFERENCES = 8;

const refused = (cause: string) =>
  new Fault('Client', 'bad_signature', `The signature was not accepted: ${cause}`);

const parse = (xml: string) =>
  new DOMParser({ errorHandler: () => undefined }).parseFromString(xml, 'text/xml').documentElement;

function children(parent: Element | undefined, namespace: string, name: string): Element[] {
  const nodes = Array.from(parent?.childNodes ?? []) as Element[];
  return nodes.filter((node) => node.namespaceURI === namespace && node.localName === name);
}

export class SignatureCheck {
  private certificates: string[] = [];

  constructor(
    private readonly path: string,
    private readonly clock: () => number,
  ) {
    this.reload();
  }

  /** The file may pin two certificates while Green Dot changes over. */
  reload(): void {
    const blocks = readFileSync(this.path, 'utf8').match(
      /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
    );
    if (!blocks) throw new Error(`${this.path} has no PEM certificate`);
    this.certificates = blocks.map((pem) => new X509Certificate(pem).toString());
  }

  /**
   * An envelope made of the signed Body alone, or null if the Body need not be signed and is not.
   * Throws a `Fault` unless a fresh Timestamp is signed.
   */
  signedEnvelope(xml: string, mustSignBody = true): string | null {
    const root = parse(xml);
    if (root.getElementsByTagName('*').length > MAX_ELEMENTS)
      throw refused(`a signed request may have at most ${MAX_ELEMENTS} elements`);
    const [signature, another] = children(
      children(root, ENVELOPE_NS, 'Header')[0],
      WSSE_NS,
      'Security',
    ).flatMap((security) => children(security, DSIG_NS, 'Signature'));
    if (!signature || another) throw refused('the Security header must have exactly one Signature');
    const countOf = (name: string) => signature.getElementsByTagNameNS('*', name).length;
    if (countOf('Reference') > MAX_REFERENCES || countOf('Transform') > 2 * MAX_REFERENCES)
      throw refused('it has too many references');
    const method = signature.getElementsByTagNameNS(DSIG_NS, 'SignatureMethod')[0];
    if (/sha1$/i.test(method?.getAttribute('Algorithm') ?? ''))
      throw refused("it is made with SHA-1. In WCF, set the binding's AlgorithmSuite to Basic256Sha256");

    const parts = this.signedParts(xml, signature).map((text) => ({ text, element: parse(text) }));
    const signed = (namespace: string, name: string) => {
      const [part, second] = parts.filter(
        ({ element }) => element.namespaceURI === namespace && element.localName === name,
      );
      if (second) throw refused(`it must cover the ${name}, once`);
      return part;
    };
    const [body, timestamp] = [signed(ENVELOPE_NS, 'Body'), signed(WSU_NS, 'Timestamp')];
    if (!body && mustSignBody)
      throw refused('it must cover the Body, once, unless GDN_WSS_SIGNED is timestamp');
    if (!timestamp) throw refused('it must cover the Timestamp, once');
    this.checkFresh(timestamp.element);
    return body ? `<signed:Envelope xmlns:signed="${ENVELOPE_NS}">${body.text}</signed:Envelope>` : null;
  }

  private signedParts(xml: string, signature: Element): string[] {
    for (const publicCert of this.certificates) {
      // Taking the certificate from the request's own KeyInfo would undo the pin.
      const verifier = new SignedXml({ publicCert, getCertFromKeyInfo: () => null });
      verifier.idAttributes = ['Id'];
      for (const table of [verifier.HashAlgorithms, verifier.SignatureAlgorithms]) {
        for (const algorithm of Object.keys(table))
          if (/sha1/i.test(algorithm)) Reflect.deleteProperty(table, algorithm);
      }
      try {
        verifier.loadSignature(signature);
        if (verifier.checkSignature(xml)) return verifier.getSignedReferences();
      } catch {
        // A bad digest returns false, but a wrong key or algorithm throws.
      }
    }
    throw refused(
      'it must be made with the pinned certificate, with SHA-256 or better, over the request as it was sent',
    );
  }

  private checkFresh(timestamp: Element): void {
    const timeOf = (name: string) => {
      const text = children(timestamp, WSU_NS, name)[0]?.textContent?.trim();
      return text === undefined ? undefined : Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`);
    };
    const [now, created = NaN, expires = Infinity] = [this.clock(), timeOf('Created'), timeOf('Expires')];
    if (!(created <= now + CLOCK_SKEW_MS && now <= created + MAX_AGE_MS && now < expires))
      throw refused('its Timestamp is not fresh');
  }
}
