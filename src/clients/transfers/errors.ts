import { OutcomeUnknown, Refused } from '../core/errors';

/** Repeat the call with this id, and never with a new one. */
export class TransferUnknown extends OutcomeUnknown {
  constructor(
    readonly transferId: string,
    { message, status }: Pick<OutcomeUnknown, 'message' | 'status'>,
  ) {
    super(message, status);
  }
}

/** The id belongs to another transfer than the one asked for. */
export class TransferMismatch extends Refused {
  constructor(
    readonly transferId: string,
    readonly differences: string[],
  ) {
    super(`The transfer id is taken by a transfer with another ${differences.join(' and ')}`, 409);
  }
}
