/** Green Dot's BaaS APIs: closed-loop payments and the KYC gates. */
import { type KeyObject, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { anyText, plainText, wholeNumber } from '../../platform/schemas';
import { type CallOptions, type ConnectionOptions, path } from '../core/connection';
import { InvalidRequest } from '../core/errors';
import type { Fields, Json } from '../core/reading';
import { checked } from '../core/writing';
import {
  documentPlaintext,
  IDV,
  type IdvDocument,
  SCAN,
  type Scan,
  type ScanDocument,
  scanIn,
} from './documents';
import { decrypt, encrypt, type Envelope, keyOf } from './encryption';
import { SOCURE_BODY, socureTokenIn, ssnPlaintext } from './inferred';
import { type KycResult, kycResultIn } from './kyc';
import { type Authorization, authorize, type Payment, statusOf } from './payments';
import { identifier, NEW_PAYMENT, type NewPayment } from './purchase';
import { Session } from './session';

const OPTIONS = z.object({
  programCode: plainText(100).refine((text) => /^[ -~]+$/.test(text), 'must be ASCII'),
  clientId: plainText(1000).refine((text) => !text.includes(':'), 'must have no colon'),
  clientSecret: plainText(1000),
  scope: plainText(1000).optional(),
  /** Green Dot's, as PEM. With it, SSNs go encrypted. Documents need it. */
  publicKey: anyText.optional(),
  /** Yours, as PEM. It opens what Green Dot reads from a scanned document. */
  privateKey: anyText.optional(),
  /** One wait for each retry, in place of Green Dot's schedule. */
  retryDelaysMs: z
    .array(wholeNumber(0, 600_000), 'must be a list')
    .max(10, 'must have at most 10 waits')
    .optional(),
});

const KYC1 = z.strictObject({ ssnSuffix: anyText.regex(/^\d{4}$/, 'must be four digits') });
/** Only the form is checked: some of Green Dot's test numbers could never be issued. */
const KYC2 = z.strictObject({ ssn: anyText.regex(/^\d{3}-?\d\d-?\d{4}$/, 'must be nine digits') });

export type BaasClientOptions = ConnectionOptions & z.input<typeof OPTIONS>;

export interface BaasCallOptions extends CallOptions {
  /** A UUID for `X-GD-RequestId`. The default is a new one. */
  requestId?: string | undefined;
}

export interface SocureRequest {
  /** For Socure's SDK in the customer's app. */
  docvTransactionToken: string;
  requestId: string;
  raw: Json;
}

type Identified = CallOptions & { requestId: string };

function identified({ signal, requestId = randomUUID() }: BaasCallOptions): Identified {
  return { signal, requestId: checked(z.guid('must be a UUID'), requestId, 'requestId').toLowerCase() };
}

const userPath = (user: string) => path`/users/${checked(identifier, user, 'userIdentifier')}`;
const accountPath = (account: string) => path`/accounts/${checked(identifier, account, 'accountIdentifier')}`;

export class BaasClient {
  readonly #session: Session;
  readonly #programCode: string;
  readonly #publicKey: KeyObject | null;
  readonly #privateKey: KeyObject | null;

  constructor(options: BaasClientOptions) {
    const { publicKey, privateKey, ...login } = checked(OPTIONS, options, 'The options');
    this.#session = new Session(options, login);
    this.#programCode = login.programCode;
    this.#publicKey = publicKey === undefined ? null : keyOf('publicKey', publicKey);
    this.#privateKey = privateKey === undefined ? null : keyOf('privateKey', privateKey);
  }

  /** A decline is a result. After a lost answer it asks for the status, and failing that throws `PaymentUnknown`. */
  async authorizePayment(payment: NewPayment, options: BaasCallOptions = {}): Promise<Authorization> {
    return authorize(this.#session, checked(NEW_PAYMENT, payment), identified(options));
  }

  /** Null if Green Dot says that it has no such payment. */
  async getPaymentStatus(
    paymentInstrumentIdentifier: string,
    retrievalReferenceNumber: string,
    options: CallOptions = {},
  ): Promise<Payment | null> {
    const key = checked(
      z.object({ paymentInstrumentIdentifier: identifier, retrievalReferenceNumber: identifier }),
      {
        paymentInstrumentIdentifier,
        retrievalReferenceNumber,
      },
    );
    return statusOf(this.#session, key, options);
  }

  /** The gate for the last four digits of an SSN. */
  async submitKyc1(
    userIdentifier: string,
    given: { ssnSuffix: string },
    options: BaasCallOptions = {},
  ): Promise<KycResult> {
    const { ssnSuffix } = checked(KYC1, given);
    const call = identified(options);
    const body = this.#publicKey
      ? { encryptedSsnSuffix: this.#encrypt(ssnPlaintext('ssnSuffix', ssnSuffix), call) }
      : { ssnSuffix };
    return this.#gate('kyc1', userPath(userIdentifier), { ...call, body, secrets: ssnSuffix });
  }

  /** The gate for a whole SSN. */
  async submitKyc2(
    userIdentifier: string,
    given: { ssn: string },
    options: BaasCallOptions = {},
  ): Promise<KycResult> {
    const ssn = checked(KYC2, given).ssn.replaceAll('-', '');
    const call = identified(options);
    const body = this.#publicKey ? { encryptedSsn: this.#encrypt(ssnPlaintext('ssn', ssn), call) } : { ssn };
    const secrets = [ssn, ssn.replace(/(...)(..)/, '$1-$2-'), ssn.slice(-4)];
    return this.#gate('kyc2', userPath(userIdentifier), { ...call, body, secrets });
  }

  /** The older gate for a document's images. New programs use `requestSocureDocument`. */
  async submitIdv(
    accountIdentifier: string,
    userIdentifier: string,
    document: IdvDocument,
    options: BaasCallOptions = {},
  ): Promise<KycResult> {
    const { requestType, ...images } = checked(IDV, document);
    const call = identified(options);
    const body = {
      idvRequestType: requestType,
      encryptedIdentityDocumentation: this.#encrypt(documentPlaintext(images), call),
    };
    return this.#gate('idv', accountPath(accountIdentifier) + userPath(userIdentifier), { ...call, body });
  }

  /** Starts a document check in Socure's SDK. */
  async requestSocureDocument(
    accountIdentifier: string,
    userIdentifier: string,
    options: BaasCallOptions = {},
  ): Promise<SocureRequest> {
    const call = identified(options);
    const reply = await this.#session.retrying({
      ...call,
      name: 'the Socure request',
      method: 'POST',
      path: `${accountPath(accountIdentifier)}${userPath(userIdentifier)}/socureDocumentRequest`,
      body: SOCURE_BODY,
    });
    if (reply.codes.code) throw reply.failure();
    const docvTransactionToken = socureTokenIn(reply.fields);
    if (docvTransactionToken === null) throw reply.unusable('has no token for Socure');
    return { docvTransactionToken, requestId: call.requestId, raw: reply.fields.raw };
  }

  /** Has a document read and verified before an enrollment. */
  async scanCapture(document: ScanDocument, options: BaasCallOptions = {}): Promise<Scan> {
    const { channel, productCode, ...images } = checked(SCAN, document);
    const call = identified(options);
    const reply = await this.#session.retrying({
      ...call,
      name: 'the scan',
      method: 'POST',
      path: '/kycGates/scanCapture',
      body: {
        channel,
        productCode,
        encryptedIdentityDocumentation: this.#encrypt(documentPlaintext(images), call),
      },
    });
    const [key, binding] = [this.#privateKey, { programCode: this.#programCode, requestId: call.requestId }];
    return scanIn(reply, call.requestId, key && ((envelope: Fields) => decrypt(envelope, key, binding)));
  }

  async #gate(
    gate: string,
    owner: string,
    call: Identified & { body: Json; secrets?: unknown },
  ): Promise<KycResult> {
    const route = { name: `the ${gate} gate`, method: 'POST', path: `${owner}/kycGates/${gate}` } as const;
    return kycResultIn(await this.#session.retrying({ ...call, ...route }), call.requestId);
  }

  #encrypt(value: object, { requestId }: Identified): Envelope {
    if (!this.#publicKey)
      throw new InvalidRequest('A document goes only encrypted, so the client needs publicKey');
    return encrypt(value, this.#publicKey, { programCode: this.#programCode, requestId });
  }
}
