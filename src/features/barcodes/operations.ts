import { z } from 'zod';
import { accountReference } from '../accounts/account-fields';
import { ALLOWANCE } from '../accounts/allowance/allowance';
import { blockBarcode } from './end';
import { IMAGE_TYPES, imageOf } from './image';
import { issueBarcode } from './issue';
import { needIssuer } from './issuer';
import { BARCODE_VIEW, BarcodeEnded, issuedBarcode, viewOf } from './view';
import { ipAddress, positiveCents } from '../../clients/core/writing';
import { withoutNumbers } from '../../platform/keys/redact';
import { oneOf, plainText, wholeNumber } from '../../platform/schemas';
import { keyed } from '../../operations/action';
import { FileReply, operation } from '../../operations/declare';
import { note } from '../../operations/fields';

const barcode_id = plainText(50);

export const listRetailers = operation({
  name: 'retailers.list',
  summary: 'List the retailers that take a barcode',
  schema: z.strictObject({}),
  permission: 'read',
  output: z.object({
    data: z.array(z.object({ retailer_key: z.int(), name: z.string(), description: z.string().nullable() })),
  }),
  async run(_input, { barcodes }) {
    const retailers = await needIssuer(barcodes).listRetailers();
    return {
      data: retailers.map(({ key, name, description }) => ({ retailer_key: key, name, description })),
    };
  },
  http: 'GET /retailers',
});

export const requestBarcode = operation({
  name: 'barcode.issue',
  summary: 'Get a barcode with which the customer can deposit cash, once for each idempotency key',
  schema: z.strictObject({
    account_reference: accountReference,
    idempotency_key: plainText(255),
    retailer_key: wholeNumber(0, 2 ** 31 - 1).describe('From GET /v1/retailers'),
    amount_cents: positiveCents.optional().describe('The only amount that it is to take. The default is any'),
    ip: ipAddress.optional().describe("The customer's address, which Green Dot asks for"),
  }),
  permission: 'accounts',
  run: (request, { store, barcodes, act }) => issueBarcode(keyed(store), needIssuer(barcodes), request, act),
  http: {
    route: 'POST /accounts/{reference}/barcodes',
    reply: { schema: BARCODE_VIEW.extend({ allowance: ALLOWANCE }), from: ({ barcode }) => barcode },
    isCreated: ({ added }) => added,
  },
});

export const getBarcode = operation({
  name: 'barcode.get',
  summary: 'Show a barcode, and its deposit',
  schema: z.strictObject({ barcode_id }),
  permission: 'read',
  output: BARCODE_VIEW,
  run: async ({ barcode_id }, { store, clock, may }) =>
    viewOf(await issuedBarcode(store.database, barcode_id), clock(), may('accounts') ? store.vault : null),
  http: 'GET /barcodes/{id}',
});

export const drawBarcode = operation({
  name: 'barcode.draw',
  summary: 'Draw a barcode that can still be used',
  schema: z.strictObject({ barcode_id, format: oneOf(['svg', 'png']).default('svg') }),
  permission: 'accounts',
  async run({ barcode_id, format }, { store, clock }) {
    const { number, status } = viewOf(
      await issuedBarcode(store.database, barcode_id),
      clock(),
      keyed(store).vault,
    );
    if (number === null) throw new BarcodeEnded(`The barcode is ${status === 'issued' ? 'erased' : status}`);
    return new FileReply(IMAGE_TYPES[format], await imageOf(number, format));
  },
  http: { route: 'GET /barcodes/{id}/image', id: 'getBarcodeImage', givesFile: Object.values(IMAGE_TYPES) },
});

export const stopBarcode = operation({
  name: 'barcode.block',
  summary: 'Have any later Auth with a barcode declined',
  schema: z.strictObject({ barcode_id, note: note.optional() }),
  permission: 'accounts',
  output: BARCODE_VIEW,
  run: ({ barcode_id, note }, { store, act }) =>
    blockBarcode(store.database, barcode_id, note && withoutNumbers(note), act()),
  http: 'POST /barcodes/{id}/block',
});
