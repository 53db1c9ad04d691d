/** EC_v1: ECDH on P-256, the one-step KDF of NIST SP 800-56A, and AES-256-GCM. */
import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  type KeyObject,
} from 'node:crypto';
import { InvalidRequest } from '../core/errors';
import { type Fields, parseJson } from '../core/reading';
import { KEY_FORMAT, TAG_BYTES } from './inferred';

export interface Envelope {
  version: 'EC_v1';
  ephemeralPublicKey: string;
  publicKeyHash: string;
  data: string;
}

/** Both go into the key, so an envelope opens only under the request that it was made for. */
export interface Binding {
  programCode: string;
  requestId: string;
}

const CURVE = 'prime256v1';
const COUNTER = Buffer.of(0, 0, 0, 1);
const ALGORITHM = Buffer.from('\x0did-aes256-GCM');
/** A fixed IV is safe only because each key is used once. */
const IV = Buffer.alloc(16);
const POINT_BYTES = 65;
const SPKI_BEFORE_POINT = Buffer.from('3059301306072a8648ce3d020106082a8648ce3d030107034200', 'hex');

const sha256 = (data: Buffer | string) => createHash('sha256').update(data).digest();

export function keyOf(name: 'publicKey' | 'privateKey', pem: string): KeyObject {
  const problem = new InvalidRequest(`${name} must be a P-256 key in PEM, without a passphrase`);
  // Node would take the public half of it, and that is the partner's key and not Green Dot's.
  if (name === 'publicKey' && pem.includes('PRIVATE KEY'))
    throw new InvalidRequest("publicKey is a private key: give Green Dot's public key");
  let key: KeyObject;
  try {
    key = name === 'publicKey' ? createPublicKey(pem) : createPrivateKey(pem);
  } catch {
    throw problem;
  }
  if (key.asymmetricKeyDetails?.namedCurve !== CURVE) throw problem;
  return key;
}

function sharedKey(privateKey: KeyObject, publicKey: KeyObject, { programCode, requestId }: Binding): Buffer {
  const secret = diffieHellman({ privateKey, publicKey });
  return sha256(Buffer.concat([COUNTER, secret, ALGORITHM, Buffer.from(programCode), sha256(requestId)]));
}

export function encrypt(
  value: object,
  recipient: KeyObject,
  binding: Binding,
  ephemeral = generateKeyPairSync('ec', { namedCurve: CURVE }).privateKey,
): Envelope {
  const cipher = createCipheriv('aes-256-gcm', sharedKey(ephemeral, recipient, binding), IV);
  const data = Buffer.concat([cipher.update(JSON.stringify(value)), cipher.final(), cipher.getAuthTag()]);
  return {
    version: 'EC_v1',
    ephemeralPublicKey: createPublicKey(ephemeral).export(KEY_FORMAT).toString('base64'),
    publicKeyHash: sha256(recipient.export(KEY_FORMAT)).toString('base64'),
    data: data.toString('base64'),
  };
}

/** Undefined if it does not open, or does not hold JSON. */
export function decrypt(envelope: Fields, privateKey: KeyObject, binding: Binding): unknown {
  const bytesOf = (name: string) => Buffer.from(envelope.text(name) ?? '', 'base64');
  const [sender, data] = [bytesOf('ephemeralPublicKey'), bytesOf('data')];
  try {
    const key = sender.length === POINT_BYTES ? Buffer.concat([SPKI_BEFORE_POINT, sender]) : sender;
    const shared = sharedKey(privateKey, createPublicKey({ key, ...KEY_FORMAT }), binding);
    const cipher = createDecipheriv('aes-256-gcm', shared, IV, { authTagLength: TAG_BYTES });
    cipher.setAuthTag(data.subarray(-TAG_BYTES));
    return parseJson(Buffer.concat([cipher.update(data.subarray(0, -TAG_BYTES)), cipher.final()]).toString());
  } catch {
    return undefined;
  }
}
