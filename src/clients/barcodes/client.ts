/** Green Dot's API for barcodes and retailers. */
import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { addDays } from '../../ledger/calendar';
import { isoDate, oneOf, plainText, wholeNumber } from '../../platform/schemas';
import {
  type CallOptions,
  Connection,
  type ConnectionOptions,
  type Exchange,
  path,
} from '../core/connection';
import { OutcomeUnknown, unanswered } from '../core/errors';
import { Fields, type Json } from '../core/reading';
import { failureOf } from '../core/refusal';
import { checked, dollarsAsNumber, ipAddress, positiveCents } from '../core/writing';
import { BARCODE_NAMES, earliestToday, PING_WITH_HEADERS } from './inferred';
import { signatureOf } from './signature';

const CHANNELS = ['other', 'mobile', 'web'] as const;
const DEVICES = ['other', 'mobile', 'desktop'] as const;
const TYPES = ['link', 'print', 'view', 'multi_use'] as const;
const EXACT_AMOUNT = 2;

const retailerKey = wholeNumber(0, 2 ** 31 - 1);
const reference = plainText(50);

const OPTIONS = z.object({
  programNumber: plainText(100),
  secret: plainText(1000).refine((text) => /^[ -~]+$/.test(text), 'must be ASCII'),
  ip: ipAddress,
  channel: oneOf(CHANNELS).default('other'),
  device: oneOf(DEVICES).default('other'),
});

const PERSON = z.strictObject({
  customerReference: reference,
  firstName: plainText(200).optional(),
  lastName: plainText(200).optional(),
  email: z.email('must be an email address').optional(),
  phone: z
    .string()
    .regex(/^\d{10}$/, 'must be ten digits')
    .optional(),
  address: plainText(200).optional(),
  zipCode: plainText(10).optional(),
});

const NEW_BARCODE = z.strictObject({
  reference,
  retailerKey,
  recipient: PERSON,
  sender: PERSON.optional(),
  type: oneOf(TYPES).default('view'),
  amountCents: positiveCents.optional(),
  ip: ipAddress.optional(),
});

export type BarcodeClientOptions = ConnectionOptions & z.input<typeof OPTIONS>;

/** `reference` is yours, and unique. Without `sender`, the recipient pays; without `amountCents`, any amount will do. */
export type NewBarcode = z.input<typeof NEW_BARCODE>;

export interface Barcode {
  /** A secret: whoever has it can use it. */
  number: string;
  reference: string | null;
  retailerKey: number | null;
  raw: Json;
}

export interface Retailer {
  key: number;
  name: string;
  description: string | null;
  raw: Json;
}

function personFields(role: 'sender' | 'recipient', person: z.output<typeof PERSON>): Json {
  return {
    [`${role}_customer_ref`]: person.customerReference,
    [`${role}_first_name`]: person.firstName,
    [`${role}_last_name`]: person.lastName,
    [`${role}_email`]: person.email,
    [`${role}_phone`]: person.phone,
    [`${role}_address`]: person.address,
    [`${role}_zipcode`]: person.zipCode,
  };
}

/** An answer lists nothing only if it has the empty list, or Green Dot's own code for success. */
function listIn(reply: Fields, ...names: string[]): Fields[] {
  if (reply.get(...names, 'gd_response_code') === undefined)
    throw new OutcomeUnknown("The answer has no list, and is not Green Dot's own", 200);
  return reply.list(...names);
}

function barcodeOf(fields: Fields): Barcode {
  const number = fields.text(...BARCODE_NAMES.number)?.trim();
  if (!number || !/^[\dA-Za-z]{8,50}$/.test(number))
    throw new OutcomeUnknown("A barcode in Green Dot's answer has no number", 200);
  return {
    number,
    reference: fields.text(...BARCODE_NAMES.reference),
    retailerKey: fields.integer(...BARCODE_NAMES.retailerKey),
    raw: fields.raw,
  };
}

function barcodesIn(reply: Fields): Barcode[] {
  const isOne = reply.list('barcodes').length === 0 && reply.text(...BARCODE_NAMES.number) !== null;
  return (isOne ? [reply] : listIn(reply, 'barcodes', 'barcode')).map(barcodeOf);
}

export class BarcodeClient {
  readonly #connection: Connection;
  readonly #options: z.output<typeof OPTIONS>;

  constructor(options: BarcodeClientOptions) {
    this.#options = checked(OPTIONS, options, 'The options');
    this.#connection = new Connection(options);
  }

  /** Shows that Green Dot can be reached. It is not signed. */
  async ping(text = 'ping', { signal }: CallOptions = {}): Promise<void> {
    const exchange: Exchange = {
      name: 'the ping',
      method: 'GET',
      path: path`/ping/${text}`,
      headers: {},
      signal,
    };
    const { status } = await this.#connection.send(exchange);
    if (status !== 200) throw failureOf(exchange, { status });
  }

  /** Shows that Green Dot takes our headers and signature. */
  async pingWithHeaders({ signal }: CallOptions = {}): Promise<void> {
    await this.#call(
      { name: 'the signed ping', method: 'GET', path: PING_WITH_HEADERS + path`/${1}`, signal },
      { anyBody: true },
    );
  }

  async listRetailers({ signal }: CallOptions = {}): Promise<Retailer[]> {
    const reply = await this.#call({
      name: 'the list of retailers',
      method: 'GET',
      path: '/retailers',
      signal,
    });
    return listIn(reply, 'retailer_list').map((fields) => {
      const [key, description] = [fields.integer('retailer_key'), fields.text('description')];
      if (key === null) throw new OutcomeUnknown("A retailer in Green Dot's list has no key", 200);
      return { key, name: fields.text('short_name') ?? description ?? '', description, raw: fields.raw };
    });
  }

  /** After a lost answer it looks the barcode up, and makes no second one. */
  async createBarcode(given: NewBarcode, { signal }: CallOptions = {}): Promise<Barcode> {
    const {
      reference,
      retailerKey,
      recipient,
      sender = recipient,
      type,
      amountCents,
      ip,
    } = checked(NEW_BARCODE, given);
    const body = {
      gd_retailer_key: retailerKey,
      gd_barcode_type: TYPES.indexOf(type) + 1,
      amount: dollarsAsNumber(amountCents ?? 0),
      amount_match_type: amountCents === undefined ? 0 : EXACT_AMOUNT,
      partner_transaction_reference: reference,
      ...personFields('sender', sender),
      ...personFields('recipient', recipient),
      notification_channel_type: 0,
    };
    try {
      const request = { name: 'the new barcode', method: 'POST', path: '/barcode', body, signal } as const;
      const [barcode] = barcodesIn(await this.#call(request, { messageId: reference, ip }));
      if (!barcode)
        throw new OutcomeUnknown("Green Dot's answer to the new barcode has no barcode number", 200);
      return { ...barcode, reference, retailerKey };
    } catch (error) {
      if (!(error instanceof OutcomeUnknown)) throw error;
      const found = await this.findCreated(sender.customerReference, reference, { signal }).catch(unanswered);
      if (!found) throw error;
      return { ...found, retailerKey };
    }
  }

  /** Null if Green Dot's answer lists none. */
  async getBarcode(number: string, retailer: number, { signal }: CallOptions = {}): Promise<Barcode | null> {
    const route = path`/barcode/${checked(reference, number, 'The number')}/Retailer/${checked(retailerKey, retailer, 'The retailer key')}`;
    return (
      barcodesIn(
        await this.#call({ name: 'the look-up', method: 'GET', path: route, signal }, { secrets: number }),
      )[0] ?? null
    );
  }

  /** The barcodes of one sender, between two dates. `to` must not be after today. */
  async listBarcodes(
    query: { customerReference: string; from: string; to: string },
    { signal }: CallOptions = {},
  ): Promise<Barcode[]> {
    const { customerReference, from, to } = checked(
      z.strictObject({ customerReference: reference, from: isoDate, to: isoDate }),
      query,
    );
    const route = path`/barcode/sender_customer_ref/${customerReference}/start_date/${from}/end_date/${to}`;
    return barcodesIn(
      await this.#call(
        { name: 'the look-up', method: 'GET', path: route, signal },
        { secrets: customerReference },
      ),
    );
  }

  /** The barcode that a call of the last two days made under this reference, if Green Dot lists it. */
  async findCreated(
    customerReference: string,
    reference: string,
    options: CallOptions = {},
  ): Promise<Barcode | null> {
    const today = earliestToday(Date.now());
    const barcodes = await this.listBarcodes(
      { customerReference, from: addDays(today, -2), to: today },
      options,
    );
    return barcodes.find((barcode) => barcode.reference === reference) ?? null;
  }

  async #call(
    request: Omit<Exchange, 'headers'>,
    more: { messageId?: string; ip?: string | undefined; secrets?: string; anyBody?: boolean } = {},
  ): Promise<Fields> {
    const { programNumber, secret, ip, channel, device } = this.#options;
    const headers = {
      'x-gdn-timestamp': new Date().toISOString().replace(/\.\d+/, ''),
      'x-gdn-messageid': more.messageId ?? randomUUID(),
      'x-gdn-programnumber': programNumber,
      'x-gdn-encryptiontype': '1',
      'x-gdn-channeltype': String(CHANNELS.indexOf(channel)),
      'x-gdn-devicetype': String(DEVICES.indexOf(device)),
      'x-gdn-ipaddress': more.ip ?? ip,
    };
    const exchange = { ...request, headers: { ...headers, 'x-gdn-signature': signatureOf(headers, secret) } };
    const { status, body } = await this.#connection.send(exchange);
    const reply = new Fields(body);
    const code = reply.text('gd_response_code');
    if (status < 200 || status >= 300 || Number(code) !== 0)
      throw failureOf(exchange, {
        status,
        codes: [code],
        reason: reply.text('gd_response_message', 'message'),
        isOwn: code !== null,
        secrets: [secret, more.secrets],
      });
    if (!more.anyBody && Object.keys(reply.raw).length === 0)
      throw new OutcomeUnknown(`Green Dot's answer to ${request.name} is not a JSON object`, status);
    return reply;
  }
}
