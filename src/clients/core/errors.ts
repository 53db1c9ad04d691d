/** How a call can fail. No error holds a request, a secret or a response's body. */

export abstract class GreenDotError extends Error {
  abstract readonly outcome: 'refused' | 'not_sent' | 'unknown';

  constructor(message: string) {
    super(message);
    this.name = new.target.name;
  }
}

/** Green Dot answered, and did not do it. */
export class Refused extends GreenDotError {
  readonly outcome = 'refused';

  /** `codes` are Green Dot's own, the most specific first. */
  constructor(
    message: string,
    readonly status: number,
    readonly codes: string[] = [],
  ) {
    super(message);
  }
}

/** Nothing left this process, so it is safe to try again. */
export class NotSent extends GreenDotError {
  readonly outcome = 'not_sent';
}

/** An argument is wrong. The message names it, and never repeats its value. */
export class InvalidRequest extends NotSent {}

/** It was sent, and no usable answer came. Green Dot may have done it. */
export class OutcomeUnknown extends GreenDotError {
  readonly outcome = 'unknown';

  /** `status` is null if there was no response at all. */
  constructor(
    message: string,
    readonly status: number | null = null,
  ) {
    super(message);
  }
}

/** For a look-up that may fail: a failure of the call gives undefined, and any other error goes on. */
export function unanswered(error: unknown): undefined {
  if (error instanceof GreenDotError) return undefined;
  throw error;
}
