/** One call, from its fields to its response: credentials, command, decision, code. */
import { wireCustomer } from '../../features/accounts/customer';
import type { Instant } from '../../ledger/calendar';
import { withMasks } from '../../ledger/masking';
import type { Vault } from '../../platform/keys/vault';
import type { CallRecord } from '../../platform/telemetry/telemetry';
import { suspectsIn } from '../../store/secrets/identifiers';
import type { CredentialCheck } from '../guards/credentials';
import type { Fields } from '../protocol/contract';
import { Fault } from '../protocol/fault';
import { ID_LENGTH, type Operation } from '../protocol/wire';
import type { CallDecider } from './call-decider';
import { type Reply, replyFields } from './reply';
import { BadField, Request } from './request';
import { type CodeOverrides, responseOf, type WireOutcome } from './response-codes';
import { keptIdentifier, toCommand } from './to-command';

export interface AnswerParts {
  checkCredentials: CredentialCheck;
  vault: Vault;
  decider: CallDecider;
  codes: () => CodeOverrides;
  clock: () => Instant;
}

/** Fills in `record` as it learns what the call is. */
export async function answer(
  parts: AnswerParts,
  operation: Operation,
  fields: Fields,
  at: Instant,
  record: CallRecord,
): Promise<Fields> {
  const request = new Request(fields);
  const [requestId = null] = request.values('RequestID');
  const kept = requestId && keptIdentifier(requestId, request.secrets(), parts.vault);
  // Until the ledger has said which of its numbers are secrets, they all are.
  record.requestId = kept && withMasks(kept, suspectsIn(parts.vault, [kept]));

  const respond = (outcome: WireOutcome, detail?: string | null, more?: Partial<Reply>) => {
    const { code, text } = responseOf(outcome, detail, parts.codes());
    record.outcome = outcome;
    record.code = code;
    const { source, target } = request;
    return replyFields(operation, {
      at: parts.clock(),
      requestId,
      code,
      text,
      originalCents: request.optionalAmount(),
      source,
      target,
      ...more,
    });
  };

  const given = (name: string) => request.optional('Authentication', name);
  if (!parts.checkCredentials(given('PartnerCode'), given('UserName'), given('Password'))) {
    if (operation === 'Auth' || operation === 'Ping') return respond('wrong_credentials');
    // Any code would end Green Dot's retries, and the deposit would be lost to a botched password change.
    throw new Fault('Client', 'wrong_credentials', 'The credentials were not accepted');
  }
  if (operation === 'Ping') {
    const problem = pingProblem(request);
    return respond(problem ? 'invalid_parameter' : 'ok', problem);
  }

  const result = await parts.decider.decide(
    toCommand(operation, request, at, parts.vault),
    record.startedMs,
    request.optional('TargetAccount', 'AccountNumber') ?? '',
  );
  const { outcome, detail, account, amountCents, confirmationId, secrets = [] } = result;
  if (request.optional('RequestID') !== null) record.requestId = kept && withMasks(kept, secrets);
  if (!account) return respond(outcome, detail);
  record.confirmationId = confirmationId;
  return respond(outcome, detail, {
    amountCents,
    confirmationId,
    balanceCents: account.balanceCents,
    customer: wireCustomer(parts.vault, account),
    target: Object.assign({}, request.target, { AccountReferenceNumber: account.reference }),
  });
}

function pingProblem(request: Request): string | null {
  try {
    request.needed(ID_LENGTH, 'RequestID');
    return null;
  } catch (error) {
    if (error instanceof BadField) return error.message;
    throw error;
  }
}
