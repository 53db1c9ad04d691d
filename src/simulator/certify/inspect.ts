/** The checks that every answer with a ResponseCode must pass, whatever the case. */
import { bindingOf, type Contract, type Member, memberKeyed } from '../../green-dot/protocol/contract';
import { type Operation, THRESHOLDS_MS } from '../../green-dot/protocol/wire';
import type { Exchange } from '../client';
import { readReply } from './read-reply';
import type { Breach } from './rules';

const MAX_REPLY_BYTES = 65_536;
const HEADER = ['RequestID', 'ResponseCode', 'ResponseDateTime', 'ResponseID', 'ResponseText', 'Version'];
const CONFIRMED = [
  'ConfirmationID',
  ...['CustomerReferenceNumber', 'FirstName', 'LastName', 'ZipCode'].map((name) => `Customer.${name}`),
  'SourceAccount.AccountType',
  'TargetAccount.AccountNumber',
  'TargetAccount.AccountType',
];

/**
 * For a success. The field tables also require the target's reference, and a commit's source number,
 * but the specification's own samples leave those empty.
 */
const REQUIRED: Record<Operation, string[]> = {
  Ping: [],
  Auth: ['AuthorizedAmount', 'OriginalAmount', 'SourceAccount.AccountReferenceNumber', ...CONFIRMED],
  AuthCommit: ['Amount', ...CONFIRMED],
  AuthVoid: [],
};

export function inspect(exchange: Exchange, contract: Contract): Breach[] {
  const { sent, reply, ms, code } = exchange;
  const { operation } = sent;
  const late: Breach[] =
    ms > THRESHOLDS_MS[operation] ? [['deadline', `${operation} took ${(ms / 1000).toFixed(1)} s`]] : [];
  if (code === null) return late;

  const form = bindingOf(contract, operation).reply;
  const { values, breaches } = readReply(form, reply.body);
  const check = (holds: boolean, ...breach: Breach) => holds || breaches.push(breach);
  check(
    /^text\/xml\b/i.test(reply.contentType),
    'content-type',
    `The Content-Type is ${reply.contentType || 'missing'}`,
  );
  check(
    Buffer.byteLength(reply.body) <= MAX_REPLY_BYTES,
    'size',
    `The reply has ${Buffer.byteLength(reply.body)} bytes`,
  );
  if (!values) return [...late, ...breaches];

  const missing = [...HEADER, ...(code === '00' ? REQUIRED[operation] : [])].filter(
    (name) => !values.has(name) && name.split('.').reduce<Member | undefined>(memberKeyed, form.fields),
  );
  check(missing.length === 0, 'required', `${operation} lacks ${missing.join(', ')}`);
  check(
    (values.get('RequestID') ?? sent.requestId) === sent.requestId,
    'echo',
    `Sent ${sent.requestId}, got ${values.get('RequestID')}`,
  );
  check(
    (values.get('ResponseDateTime') ?? 'Z').endsWith('Z'),
    'utc',
    `It is ${values.get('ResponseDateTime')}`,
  );
  if (code === '00') {
    const wrong = ['AuthorizedAmount', 'OriginalAmount', 'Amount'].filter(
      (name) => values.has(name) && exchange.cents(name) !== sent.deposit.amountCents,
    );
    check(wrong.length === 0, 'amount', wrong.map((name) => `${name} is ${values.get(name)}`).join(', '));
  } else {
    check(
      !values.has('ConfirmationID') && !exchange.cents('Balance'),
      'decline-fields',
      `Code ${code} came with one`,
    );
  }
  return [...late, ...breaches];
}
