/** Turns a request into a command. No secret goes further than this file. */
import { type Instant, type LifeSpan, parseLifeSpan } from '../ledger/calendar';
import type { CallCommand, Message } from '../ledger/commands';
import type { Call } from '../ledger/model';
import { newConfirmationId } from '../security/confirmation-id';
import { withoutNumbers, withoutSecrets } from '../security/redact';
import { last4, type Vault } from '../security/vault';
import { cut } from '../support/text';
import { ID_LENGTH, PROGRAM_LENGTH, TEXT_LENGTH } from '../wire/protocol';
import { BadField, type Request } from './request';

const DEFAULT_LIFE_SPAN: LifeSpan = { unit: 'hours', count: 10 };
const CASH_PICK_UP = 9;
const UNREADABLE_PAYMENT_TYPE = -1;
const MAX_DICTIONARY_PAIRS = 50;

export function toCommand(
  operation: Call['operation'],
  request: Request,
  at: Instant,
  vault: Vault,
): CallCommand {
  const message = messageOf(operation, request, at, vault);
  try {
    const requestId = request.needed(ID_LENGTH, 'RequestID');
    if (operation === 'AuthVoid') {
      return {
        type: 'void',
        ...message,
        requestKey: vault.requestKey(request.needed(ID_LENGTH, 'OriginalRequestID')),
      };
    }
    const own = {
      requestKey: vault.requestKey(requestId),
      amountCents: request.neededAmount(),
      newId: newConfirmationId(at),
    };
    if (operation === 'AuthCommit') {
      request.needed(ID_LENGTH, 'OriginalConfirmationID');
      return { type: 'commit', ...message, ...own, confirmationId: message.originalId ?? '' };
    }
    request.needed(PROGRAM_LENGTH, 'ProgramNumber');
    request.needed(ID_LENGTH, 'TargetAccount', 'AccountNumber');
    return {
      type: 'auth',
      ...message,
      ...own,
      programNumber: message.programNumber ?? '',
      targetHash: message.targetHash ?? '',
      lifeSpan: lifeSpanOf(request),
      paymentType: paymentTypeOf(request),
      cashPickUp: request
        .values('SourceAccount', 'AccountType')
        .some((type) => Number(type) === CASH_PICK_UP),
      verdict: null,
    };
  } catch (error) {
    if (!(error instanceof BadField)) throw error;
    const requestKey = message.requestId === null ? null : vault.requestKey(message.requestId);
    const confirmationId = operation === 'AuthCommit' ? message.originalId : null;
    return { type: 'invalid', ...message, operation, requestKey, confirmationId, problem: error.message };
  }
}

function messageOf(operation: Call['operation'], request: Request, at: Instant, vault: Vault): Message {
  const secrets = request.secrets();
  // Part of the hash keeps two identifiers apart that differ only in the secret.
  const token = (secret: string) => `****${last4(secret)}~${vault.hashNumber(secret).slice(0, 8)}`;
  const identifier = (text: string | null) =>
    text === null ? null : withoutSecrets(cut(text, ID_LENGTH), secrets, token);
  const target = request.optional('TargetAccount', 'AccountNumber');
  const source = request.optional('SourceAccount', 'AccountNumber');
  const sourceReference = identifier(request.optional('SourceAccount', 'AccountReferenceNumber'));

  const freeText = (text: string, label: string) =>
    text === sourceReference ? text : cut(withoutNumbers(withoutSecrets(text, secrets), label), TEXT_LENGTH);
  const pairs = request
    .dictionary()
    .map(([key, value]) => [freeText(key, ''), freeText(value, key)] as const);

  return {
    at,
    requestId: identifier(request.optional('RequestID')),
    originalId:
      operation === 'Auth'
        ? null
        : identifier(
            request.optional(operation === 'AuthVoid' ? 'OriginalRequestID' : 'OriginalConfirmationID'),
          ),
    requestKey: null,
    amountCents: request.optionalAmount(),
    programNumber: identifier(request.optional('ProgramNumber')),
    targetHash: target === null ? null : vault.hashNumber(target),
    targetLast4: target === null ? null : last4(target),
    sourceReference,
    sourceHash: source === null ? null : vault.hashNumber(source),
    sourceLast4: source === null ? null : last4(source),
    retailer: pairs.find(([key]) => key === 'RetailerName')?.[1] ?? null,
    dictionary:
      pairs.length > 0 ? JSON.stringify(Object.fromEntries(pairs.slice(0, MAX_DICTIONARY_PAIRS))) : null,
  };
}

function lifeSpanOf(request: Request): LifeSpan {
  if (request.values('AuthLifeSpan').length === 0) return DEFAULT_LIFE_SPAN;
  const lifeSpan = parseLifeSpan(request.needed(3, 'AuthLifeSpan'));
  if (!lifeSpan)
    throw new BadField('AuthLifeSpan must be 1 (days), 2 (hours) or 3 (minutes), then a count from 01 to 99');
  return lifeSpan;
}

/** 0 is how .NET writes a number that was never set. */
function paymentTypeOf(request: Request): number | null {
  if (request.values('PaymentType').length === 0) return null;
  const text = request.optional('PaymentType') ?? '';
  return /^\d{1,9}$/.test(text) ? Number(text) || null : UNREADABLE_PAYMENT_TYPE;
}
