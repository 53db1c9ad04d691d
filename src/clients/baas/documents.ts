/** Identity documents: the images that go to Green Dot, and what it reads from them. */
import { z } from 'zod';
import { anyText, oneOf, plainText } from '../../platform/schemas';
import { Fields, type Json } from '../core/reading';
import type { Reply, ResponseCodes } from './reply';

const MAX_IMAGE_BYTES = 4 * 1024 * 1024;
const JPEG_START = [0xff, 0xd8, 0xff];

const jpeg = z
  .custom<Uint8Array>((value) => ArrayBuffer.isView(value), { error: 'must be a Buffer', abort: true })
  .refine((bytes) => JPEG_START.every((byte, at) => bytes[at] === byte), 'must be a JPEG image')
  .refine((bytes) => bytes.length <= MAX_IMAGE_BYTES, 'is larger than 4 MiB');

const DOCUMENT = z.strictObject({
  frontImage: jpeg,
  backImage: jpeg,
  countryCode: anyText.regex(/^[A-Z]{3}$/, 'must be three capital letters, such as USA').optional(),
  documentType: oneOf([
    'driversLicense',
    'stateIdCard',
    'matriculaIdCard',
    'passport',
    'nationalIdCard',
  ]).optional(),
});

export const IDV = DOCUMENT.extend({
  documentType: oneOf(['driversLicense', 'stateIdCard']).optional(),
  requestType: oneOf(['default', 'AccountUpgrade']).default('default'),
});

export const SCAN = DOCUMENT.extend({
  channel: oneOf(['mobile', 'web', 'api']),
  productCode: plainText(100).optional(),
}).refine((scan) => scan.documentType !== 'matriculaIdCard' || scan.countryCode !== undefined, {
  path: ['countryCode'],
  error: 'is needed for a matriculaIdCard',
});

export type IdvDocument = z.input<typeof IDV>;
export type ScanDocument = z.input<typeof SCAN>;

const IDENTITY_FIELDS = [
  'firstName',
  'lastName',
  'dateOfBirth',
  'address1',
  'address2',
  'city',
  'state',
  'zipCode',
  'country',
  'issuanceState',
  'issuanceDate',
  'expirationDate',
] as const;

export type Identity = Record<(typeof IDENTITY_FIELDS)[number], string | null> & { raw: Json };

export interface Scan extends ResponseCodes {
  /** Null if the document was not accepted, and then `subCode` says why. */
  onboardingId: string | null;
  documentType: string | null;
  templateType: string | null;
  /** Null if the answer has none, or the client has no `privateKey`. */
  identity: Identity | null;
  requestId: string;
  raw: Json;
}

export function documentPlaintext(document: z.output<typeof DOCUMENT>): Json {
  return {
    documentFrontImage: Buffer.from(document.frontImage).toString('base64'),
    documentBackImage: Buffer.from(document.backImage).toString('base64'),
    documentCountryCode: document.countryCode,
    documentType: document.documentType,
  };
}

function identityOf(fields: Fields): Identity {
  const texts = Object.fromEntries(IDENTITY_FIELDS.map((name) => [name, fields.text(name)]));
  return { ...(texts as Omit<Identity, 'raw'>), raw: fields.raw };
}

export function scanIn(reply: Reply, requestId: string, open: ((envelope: Fields) => unknown) | null): Scan {
  const { codes, fields } = reply;
  if (codes.code && codes.code !== 1) throw reply.failure();
  const data = fields.object('documentData');
  const onboardingId = codes.code ? null : (data.text('onboardingID') ?? fields.text('onboardingID'));
  if (!codes.code && onboardingId === null) throw reply.unusable('has no onboarding id');
  const opened =
    open && data.get('encryptedIdentityData') !== undefined
      ? open(data.object('encryptedIdentityData'))
      : null;
  if (opened === undefined) throw reply.unusable('has identity data that privateKey does not open');
  return {
    ...codes,
    onboardingId,
    documentType: data.text('documentType'),
    templateType: data.text('templateType'),
    identity: opened === null ? null : identityOf(new Fields(opened)),
    requestId,
    raw: fields.raw,
  };
}
