/**
 * A deposit with a hold goes by the hold's ConfirmationID. One without is a "stranger", and goes by its
 * source reference if anything gives one, else by the ConfirmationID that we were given.
 */

export interface Identifiers {
  confirmationId: string | null;
  sourceReference: string | null;
}

export const sourceName = (sourceReference: string) => `source ${sourceReference}`;
export const idName = (confirmationId: string) => `id ${confirmationId}`;

export function strangerName({ confirmationId, sourceReference }: Identifiers): string | null {
  if (sourceReference !== null) return sourceName(sourceReference);
  return confirmationId === null ? null : idName(confirmationId);
}

/** `call …` is a call that gave no identifier at all, and `file …` is what release 0.1 lost of a file's amounts. */
const STRANGER = /^(source|id|call|file) (.*)$/s;

export function isStranger(name: string): boolean {
  return STRANGER.test(name);
}

/** The identifier that a stranger's name was made from. */
export function identifiersIn(name: string): Identifiers {
  const [, kind, value = null] = STRANGER.exec(name) ?? [];
  return { confirmationId: kind === 'id' ? value : null, sourceReference: kind === 'source' ? value : null };
}
