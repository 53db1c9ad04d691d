/** Turns a request into a command, and masks every secret that can be told without the ledger. */
import { type Instant, type LifeSpan, parseLifeSpan } from '../../ledger/calendar';
import type { Message } from '../../ledger/calls';
import type { CallCommand } from '../../ledger/commands';
import { withMasks } from '../../ledger/masking';
import type { Call } from '../../ledger/model';
import { bothOf, DESCRIPTION } from '../../ledger/till';
import { REFERENCE_KEY } from '../../clients/barcodes/inferred';
import { newConfirmationId } from '../protocol/confirmation-id';
import { asSuspect, suspectsIn, withoutPlainSecrets } from '../../store/secrets/identifiers';
import { SEPARATOR, withoutNumbers, withoutSecrets } from '../../platform/keys/redact';
import { last4, type Vault } from '../../platform/keys/vault';
import { cut } from '../../platform/text';
import { ID_LENGTH, PROGRAM_LENGTH, TEXT_LENGTH } from '../protocol/wire';
import { BadField, type Request } from './request';

const DEFAULT_LIFE_SPAN: LifeSpan = { unit: 'hours', count: 10 };
const BARCODE = 7;
const CASH_PICK_UP = 9;
const UNREADABLE_PAYMENT_TYPE = -1;
const MAX_DICTIONARY_PAIRS = 50;
const MAX_SUSPECTS = 40;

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
    const given = request.optional('RequestID');
    const requestKey =
      given === null ? null : vault.requestKey(given.length > ID_LENGTH ? (message.requestId ?? '') : given);
    const confirmationId = operation === 'AuthCommit' ? message.originalId : null;
    const original = operation === 'AuthVoid' ? request.optional('OriginalRequestID') : null;
    const originalKey = original === null || original.length > ID_LENGTH ? null : vault.requestKey(original);
    return {
      type: 'invalid',
      ...message,
      operation,
      requestKey,
      confirmationId,
      originalKey,
      problem: error.message,
    };
  }
}

const DIGIT_RUN = new RegExp(`\\d(?:\\d|${SEPARATOR}){5,}\\d`, 'g');

/** An identifier as it may be stored, unless the ledger knows more. `secrets` are the request's own account numbers. */
export function keptIdentifier(text: string, secrets: string[], vault: Vault, isSource = false): string {
  // One that is too long is refused anyway, and cutting it could leave a part of a number that nothing would know.
  const whole =
    text.length > ID_LENGTH ? cut(cut(text, TEXT_LENGTH).replace(DIGIT_RUN, '****'), ID_LENGTH) : text;
  return withoutSecrets(
    withoutPlainSecrets(vault, whole, isSource && withoutSecrets(whole, secrets) === whole),
    secrets,
    (secret) => asSuspect(vault, secret).mask,
  );
}

/** A source reference may be the end of the call's barcode. Barcodes begin alike, so that would give it away. */
function secretsOf(request: Request): string[] {
  const reference = request.optional('SourceAccount', 'AccountReferenceNumber') ?? '';
  const isEnd =
    /^\d{16,}$/.test(reference) && request.optional('SourceAccount', 'AccountNumber')?.endsWith(reference);
  return isEnd ? [...request.secrets(), reference] : request.secrets();
}

function messageOf(operation: Call['operation'], request: Request, at: Instant, vault: Vault): Message {
  const secrets = secretsOf(request);
  const identifier = (text: string | null, isSource = false) =>
    text === null ? null : keptIdentifier(text, secrets, vault, isSource);
  const target = request.optional('TargetAccount', 'AccountNumber');
  const source = request.optional('SourceAccount', 'AccountNumber');
  const sourceReference = identifier(request.optional('SourceAccount', 'AccountReferenceNumber'), true);

  const freeText = (text: string, label: string) =>
    text === sourceReference
      ? text
      : withoutPlainSecrets(vault, cut(withoutNumbers(withoutSecrets(text, secrets), label), TEXT_LENGTH));
  const pairs = request
    .dictionary()
    .map(([key, value]) => [freeText(key, ''), freeText(value, key)] as const);
  const valueOf = (name: string) => pairs.find(([key]) => key === name)?.[1];
  const kept = pairs.slice(0, MAX_DICTIONARY_PAIRS);
  const description = operation === 'AuthVoid' ? null : request.optional(DESCRIPTION);
  if (description) kept.push([DESCRIPTION, bothOf(valueOf(DESCRIPTION), freeText(description, ''))]);

  const message: Message = {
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
    retailer: valueOf('RetailerName') || valueOf('Partner') || null,
    dictionary: kept.length > 0 ? JSON.stringify(Object.fromEntries(kept)) : null,
  };
  const named = valueOf(REFERENCE_KEY);
  if (operation !== 'AuthVoid')
    message.barcodeKeys = barcodeKeysOf(request, message.sourceHash, named, vault);
  const { requestId, originalId, programNumber, retailer } = message;
  const texts = [requestId, originalId, programNumber, sourceReference, retailer, ...kept.flat()];
  const suspects = suspectsIn(vault, texts);
  // Each costs a look-up. Where there are too many, the dictionary's are masked unasked.
  if (suspects.length <= MAX_SUSPECTS) return Object.assign(message, { suspects });
  const dictionary = withMasks(message.dictionary ?? '', suspects) || null;
  return { ...message, dictionary, suspects: suspectsIn(vault, texts.slice(0, 5)) };
}

/** The surest first. A card swipe has none, and so costs no look-up. */
function barcodeKeysOf(
  request: Request,
  sourceHash: string | null,
  named: string | undefined,
  vault: Vault,
): string[] {
  const types = [...request.values('PaymentType'), ...request.values('SourceAccount', 'AccountType')];
  const reference = types.some((type) => Number(type) === BARCODE)
    ? request.optional('SourceAccount', 'AccountReferenceNumber')
    : null;
  return [sourceHash, named?.toUpperCase(), reference && vault.hashNumber(reference)].flatMap(
    (key) => key || [],
  );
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
