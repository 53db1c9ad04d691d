/** The result of a KYC gate, and what it means for an account of ours. */
import type { Json } from '../core/reading';
import { kycStateIn } from './inferred';
import type { Reply, ResponseCodes } from './reply';

export type KycStatus = 'none' | 'kyc2' | 'idv' | 'manual' | 'healthy';

/** The three words are in lower case, and null if the answer lacks them. */
export interface KycResult extends ResponseCodes {
  /** `none`, `kyc2`, `idv`, `manual` or `healthy`. Here `none` means that there is no cure. */
  kycPendingGate: string | null;
  /** `pending`, `passed` or `failed`. */
  kycStatus: string | null;
  ofacStatus: string | null;
  requestId: string;
  raw: Json;
}

/** Success, action required, and a terminal state: each is a verdict on the person, and not an error. */
const VERDICTS = [0, 1, 2];
const UNMET_GATES = ['none', 'kyc2', 'idv', 'manual'] as const;

/** For an answer that names no gate. 1.10 is left out, since it can mean either `kyc2` or `idv`. */
const GATE_OF_CODES: Record<string, KycStatus> = {
  '1.21': 'idv',
  '1.23': 'idv',
  '1.24': 'idv',
  '1.34': 'idv',
  '2.11': 'none',
  '2.22': 'none',
  '2.33': 'none',
  '2.40': 'none',
};

export function kycResultIn(reply: Reply, requestId: string): KycResult {
  const { codes, fields } = reply;
  if (!VERDICTS.includes(codes.code ?? 0)) throw reply.failure();
  const state = kycStateIn(fields);
  const word = (name: string) => state.text(name)?.trim().toLowerCase() ?? null;
  const words = {
    kycPendingGate: word('kycPendingGate'),
    kycStatus: word('kycStatus'),
    ofacStatus: word('ofacStatus'),
  };
  if (codes.code === null && Object.values(words).every((each) => each === null))
    throw reply.unusable('has no result');
  return { ...words, ...codes, requestId, raw: fields.raw };
}

/**
 * An account's `kyc_status` after a gate. It is `healthy` only if the gate is, KYC and OFAC have both passed, and no
 * code objects. An answer that is incomplete or contradicts itself gives `manual`, for a person to look at.
 */
export function kycStatusOf(
  result: Pick<KycResult, 'kycPendingGate' | 'kycStatus' | 'ofacStatus'> & Partial<ResponseCodes>,
): KycStatus {
  const { kycPendingGate, kycStatus, ofacStatus, code, subCode } = result;
  if (kycPendingGate === 'healthy' && kycStatus === 'passed' && ofacStatus === 'passed' && !code && !subCode)
    return 'healthy';
  return (
    UNMET_GATES.find((gate) => gate === kycPendingGate) ?? GATE_OF_CODES[`${code}.${subCode}`] ?? 'manual'
  );
}
