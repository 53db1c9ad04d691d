/** Closed-loop payments. One that is sent twice is charged twice, since Green Dot promises nothing better. */
import { randomDigits } from '../../messages';
import { type HostedReply, Recent } from '../api';
import { type Body, GUID, malformed, missing, notFound, reply } from './replies';
import { parseCents } from '../../../ledger/money';

const OPENING_CENTS = 100_00;
const TIME = /^\d{12}$/;
const FORMATS = {
  paymentInstumentIdentifier: GUID,
  systemTraceNumber: /^(?!0{6})\d{6}$/,
  transactionCurrency: /^USD$/,
  transmissionDateTime: TIME,
  localDateTime: TIME,
  settlementDateTime: TIME,
  acquirerId: /./,
  retrievalReferenceNumber: /^[a-z\d]{12}$/i,
  terminalIdentifier: /^[a-z\d]{8}$/i,
};

export class Payments {
  readonly #balances = new Recent<number>();
  readonly #payments = new Recent<object>();

  authorize(body: Body): HostedReply {
    for (const [name, format] of Object.entries(FORMATS)) {
      const value = body[name];
      if (value == null) return missing(name);
      if (typeof value !== 'string' || !format.test(value)) return malformed(name);
    }
    const { transactionAmount: dollars, retrievalReferenceNumber } = body;
    const cents = typeof dollars === 'number' && parseCents(String(dollars));
    if (typeof cents !== 'number' || cents === 0)
      return reply(400, [610], 'transactionAmount is not an amount');

    const instrument = String(body.paymentInstumentIdentifier).toLowerCase();
    const balance = this.#balances.get(instrument) ?? OPENING_CENTS;
    const taken = Math.min(cents, balance);
    this.#balances.set(instrument, balance - taken);
    const payment = {
      messageType: 'financialRequestResponse (1210)',
      paymentInstrumentIdentifier: instrument,
      transactionIdentifier: body.transactionIdentifier ?? randomDigits(15),
      systemTraceNumber: body.systemTraceNumber,
      retrievalReferenceNumber,
      transactionAmount: (taken || cents) / 100,
      transactionCurrency: 'USD',
      ...(taken === 0
        ? { actionCode: '116' }
        : { actionCode: taken < cents ? '002' : '000', approvalCode: randomDigits(6) }),
      responseDetails: { code: 0, subCode: 0, description: 'Success' },
      additionalAmount: (balance - taken) / 100,
    };
    this.#payments.set(`${instrument}/${String(retrievalReferenceNumber)}`, payment);
    return { status: 201, body: payment };
  }

  status(instrument: string, reference: string): HostedReply {
    const payment = this.#payments.get(`${instrument.toLowerCase()}/${reference}`);
    return payment ? { status: 200, body: payment } : notFound('payment');
  }
}
