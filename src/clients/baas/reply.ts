/** What every BaaS answer has: an HTTP status, and `responseDetails`, as one object or a list. */
import type { Exchange, Response } from '../core/connection';
import { OutcomeUnknown, type Refused } from '../core/errors';
import { Fields } from '../core/reading';
import { failureOf } from '../core/refusal';

export interface ResponseCodes {
  /** Green Dot's top-level code, in which 0 is success. Null if the answer has none. */
  code: number | null;
  subCode: number | null;
}

const DO_NOT_RETRY = [500, 505, 506];
/** A duplicate, an answer that could not be encrypted, and an overlapping call: the work may have been done. */
const PROVES_NOTHING = [1060, 2100, 4091];

export class Reply {
  readonly status: number;
  readonly fields: Fields;
  readonly codes: ResponseCodes;
  readonly #detail: Fields;

  constructor(
    private readonly exchange: Exchange,
    { status, body }: Response,
    private readonly secrets?: unknown,
  ) {
    this.status = status;
    this.fields = new Fields(body);
    const details = this.fields.list('responseDetails');
    // A success in the list must not hide an objection that follows it.
    this.#detail = details.find((each) => each.integer('code')) ?? details[0] ?? this.fields;
    this.codes = { code: this.#detail.integer('code'), subCode: this.#detail.integer('subCode') };
  }

  get isOk(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  get mayRetry(): boolean {
    return this.status === 503 && !DO_NOT_RETRY.includes(this.codes.code ?? 0);
  }

  failure(): Refused | OutcomeUnknown {
    const { code, subCode } = this.codes;
    if (this.status === 409 || PROVES_NOTHING.includes(code ?? 0))
      return this.unusable(`does not say whether it was done (HTTP ${this.status}, code ${code ?? 'none'})`);
    return failureOf(this.exchange, {
      status: this.status,
      codes: [subCode ? `${code}.${subCode}` : null, code === null ? null : String(code)],
      reason: this.#detail.text('description', 'error_description', 'error', 'message'),
      isOwn: this.fields.get('responseDetails') !== undefined,
      secrets: this.secrets,
    });
  }

  unusable(problem: string): OutcomeUnknown {
    return new OutcomeUnknown(`Green Dot's answer to ${this.exchange.name} ${problem}`, this.status);
  }
}
