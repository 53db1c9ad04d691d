/** The KYC gates, with the test SSNs of Green Dot's table for Socure. */
import { randomUUID } from 'node:crypto';
import { randomDigits } from '../../messages';
import { type HostedReply, Recent } from '../api';
import type { Envelopes } from './envelopes';
import { type Body, malformed, missing, reply, undecryptable } from './replies';

type Verdict = [kyc: string, ofac: string, gate: string, code: number, subCode: number];

const HEALTHY: Verdict = ['passed', 'passed', 'healthy', 0, 0];
const NO_CURE: Verdict = ['failed', 'passed', 'none', 2, 11];
const NEEDS_SSN: Verdict = ['failed', 'pending', 'kyc2', 1, 10];
const OFAC_MATCH: Verdict = ['passed', 'failed', 'manual', 2, 31];
const BY_PREFIX: Record<string, Verdict> = {
  401: OFAC_MATCH,
  451: NO_CURE,
  452: NO_CURE,
  554: NEEDS_SSN,
  991: ['failed', 'passed', 'idv', 1, 10],
  992: ['failed', 'failed', 'idv', 1, 34],
};
const DOCUMENT_TYPES = ['driversLicense', 'matriculaIdCard', 'passport', 'nationalIdCard', 'stateIdCard'];
const IDENTITY = { firstName: 'Ada', lastName: 'Example', dateOfBirth: '1985-04-12', zipCode: '02134' };

interface Document {
  type: string;
  /** Whether the front image's bytes have this word, by which a test asks for a bad result. */
  shows: (word: string) => boolean;
}

export class Gates {
  readonly #users = new Recent<Verdict>();

  constructor(private readonly envelopes: Envelopes) {}

  /** Four digits never settle it here, since the test prefixes are in the other five. */
  kyc1(user: string, body: Body, requestId: string): HostedReply {
    const suffix = this.#digits(body, ['ssnSuffix', 'encryptedSsnSuffix'], /^\d{4}$/, requestId);
    return typeof suffix === 'string' ? this.#decide(user, this.#users.get(user) ?? NEEDS_SSN) : suffix;
  }

  /** Another SSN does not lift a verdict. */
  kyc2(user: string, body: Body, requestId: string): HostedReply {
    const ssn = this.#digits(body, ['ssn', 'encryptedSsn'], /^\d{9}$/, requestId);
    if (typeof ssn !== 'string') return ssn;
    const before = this.#users.get(user) ?? NEEDS_SSN;
    return this.#decide(user, before === NEEDS_SSN ? (BY_PREFIX[ssn.slice(0, 3)] ?? HEALTHY) : before);
  }

  idv(user: string, body: Body, requestId: string): HostedReply {
    const document = this.#document(body, requestId);
    if ('status' in document) return document;
    const before = this.#users.get(user) ?? NEEDS_SSN;
    const [, ofac, gate] = before;
    if (gate !== 'idv') return this.#decide(user, before);
    if (document.shows('blurry')) return this.#decide(user, ['failed', ofac, 'idv', 1, 23]);
    if (document.shows('declined')) return this.#decide(user, ['failed', ofac, 'none', 2, 22]);
    return this.#decide(user, ofac === 'passed' ? HEALTHY : OFAC_MATCH);
  }

  socure(): HostedReply {
    return reply(201, [0], 'Success', { docvTransactionToken: randomUUID() });
  }

  scan(body: Body, requestId: string): HostedReply {
    if (body.channel == null) return missing('channel');
    const document = this.#document(body, requestId);
    if ('status' in document) return document;
    if (document.shows('blurry')) return reply(200, [1, 533], 'The image cannot be read');
    if (document.shows('declined')) return reply(200, [1, 535], 'The document is declined');
    const documentData = {
      encryptedIdentityData: this.envelopes.seal(IDENTITY, requestId),
      onboardingID: randomDigits(10),
      documentType: document.type,
      templateType: 'sandbox',
    };
    return reply(200, [0], 'Success', { documentData });
  }

  #decide(user: string, verdict: Verdict): HostedReply {
    this.#users.set(user, verdict);
    const [kycStatus, ofacStatus, kycPendingGate, ...codes] = verdict;
    const kycGate = { kycStateData: { ofacStatus, kycStatus, kycPendingGate } };
    return reply(201, codes, `The gate is ${kycPendingGate}`, { kycGate });
  }

  #digits(
    body: Body,
    [name, sealed]: [string, string],
    format: RegExp,
    requestId: string,
  ): string | HostedReply {
    const fields = body[sealed] == null ? body : this.envelopes.open(body[sealed], requestId);
    if (!fields) return undecryptable();
    const digits = fields[name];
    if (digits == null) return missing(name);
    return typeof digits === 'string' && format.test(digits) ? digits : malformed(name);
  }

  #document({ encryptedIdentityDocumentation: sealed }: Body, requestId: string): Document | HostedReply {
    if (sealed == null) return missing('encryptedIdentityDocumentation');
    const fields = this.envelopes.open(sealed, requestId);
    if (!fields) return undecryptable();
    const { documentFrontImage: front, documentBackImage: back, documentType = 'driversLicense' } = fields;
    if (typeof front !== 'string') return missing('documentFrontImage');
    if (typeof back !== 'string') return missing('documentBackImage');
    const type = DOCUMENT_TYPES.find((each) => each === documentType);
    if (!type) return reply(400, [600], 'documentType is not known');
    return { type, shows: (word) => Buffer.from(front, 'base64').includes(word) };
  }
}
