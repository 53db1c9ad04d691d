/**
 * A deposit with a hold goes by the hold's ConfirmationID. One without is a "stranger", and goes by the
 * ConfirmationID that we were given, else by its source reference. A name is only ever compared.
 */
import type { Call } from '../model';

export interface Identifiers {
  confirmationId: string | null;
  sourceReference: string | null;
}

export const sourceName = (sourceReference: string) => `source ${sourceReference}`;
export const idName = (confirmationId: string) => `id ${confirmationId}`;

export function strangerName({ confirmationId, sourceReference }: Identifiers): string | null {
  if (confirmationId !== null) return idName(confirmationId);
  return sourceReference === null ? null : sourceName(sourceReference);
}

type Naming = Pick<Call, 'originalId' | 'requestId' | 'sourceReference'>;

/** A void's `originalId` is a RequestID, which is no name of a deposit. */
export function identifiersOf(
  operation: Call['operation'],
  { originalId, sourceReference }: Naming,
): Identifiers {
  return { confirmationId: operation === 'AuthCommit' ? originalId : null, sourceReference };
}

/** For a call that found no hold. One that gives no identifier is a deposit of its own. */
export function nameGivenBy(operation: Call['operation'], call: Naming & { at: number }): string | null {
  if (operation === 'Auth') return null;
  const { originalId, requestId, at } = call;
  return strangerName(identifiersOf(operation, call)) ?? `call ${operation} ${originalId ?? requestId ?? at}`;
}

/** What the tie-out's exceptions are filed under. They are no part of a deposit's story with Green Dot. */
export const CORE_PREFIX = 'core ';

/** `file …` is what release 0.1 lost of a file's amounts. */
export function isStranger(name: string): boolean {
  return /^(source|id|call|file) /.test(name);
}
