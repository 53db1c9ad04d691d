import { z } from 'zod';
import { ALLOWANCE } from '../../features/accounts/allowance/allowance';
import { IMAGE_TYPES, imageOf } from '../../features/barcodes/image';
import { needIssuer } from '../../features/barcodes/issuer';
import { BARCODE_VIEW, issuedBarcode, viewOf } from '../../features/barcodes/view';
import { ACTIONS } from '../../features/actions';
import { oneOf, plainText } from '../../platform/schemas';
import { Problem } from './problem';
import { ACCOUNT_PARAMS } from './account-routes';
import { FileReply } from '../../operations/declare';
import { route } from './route';

const PARAMS = z.object({ id: plainText(50) });

export const BARCODE_ROUTES = [
  route({
    method: 'get',
    path: '/retailers',
    id: 'listRetailers',
    summary: 'List the retailers that take a barcode',
    reply: z.object({
      data: z.array(
        z.object({ retailer_key: z.int(), name: z.string(), description: z.string().nullable() }),
      ),
    }),
    async handle(_given, { barcodes }) {
      const retailers = await needIssuer(barcodes).listRetailers();
      return {
        data: retailers.map(({ key, name, description }) => ({ retailer_key: key, name, description })),
      };
    },
  }),
  route({
    method: 'post',
    path: '/accounts/{reference}/barcodes',
    id: 'issueBarcode',
    summary: 'Get a barcode with which the customer can deposit cash, once for each Idempotency-Key',
    params: ACCOUNT_PARAMS,
    needsIdempotencyKey: true,
    body: ACTIONS['barcode.issue'].schema.omit({ account_reference: true, idempotency_key: true }),
    reply: BARCODE_VIEW.extend({ allowance: ALLOWANCE }),
    statuses: [200, 201],
    async handle({ params, body, idempotencyKey, perform, created }) {
      const request = { ...body, account_reference: params.reference, idempotency_key: idempotencyKey };
      const { barcode, added } = await perform({ type: 'barcode.issue', ...request });
      if (added) created();
      return barcode;
    },
  }),
  route({
    method: 'get',
    path: '/barcodes/{id}',
    id: 'getBarcode',
    summary: 'Show a barcode, and its deposit',
    params: PARAMS,
    reply: BARCODE_VIEW,
    handle: async ({ params, may }, { store, clock }) =>
      viewOf(await issuedBarcode(store.database, params.id), clock(), may('accounts') ? store.vault : null),
  }),
  route({
    method: 'get',
    path: '/barcodes/{id}/image',
    id: 'getBarcodeImage',
    summary: 'Draw a barcode that can still be used',
    permission: 'accounts',
    params: PARAMS,
    query: z.object({ format: oneOf(['svg', 'png']).default('svg') }),
    reply: z.custom<FileReply>(),
    givesFile: Object.values(IMAGE_TYPES),
    async handle({ params, query: { format } }, { store, clock }) {
      const { number, status } = viewOf(await issuedBarcode(store.database, params.id), clock(), store.vault);
      if (number === null)
        throw new Problem(410, 'barcode_ended', `The barcode is ${status === 'issued' ? 'erased' : status}`);
      return new FileReply(IMAGE_TYPES[format], await imageOf(number, format));
    },
  }),
  route({
    method: 'post',
    path: '/barcodes/{id}/block',
    id: 'blockBarcode',
    summary: 'Have any later Auth with a barcode declined',
    params: PARAMS,
    body: ACTIONS['barcode.block'].schema.pick({ note: true }),
    reply: BARCODE_VIEW,
    handle: ({ params, body, perform }) => perform({ type: 'barcode.block', barcode_id: params.id, ...body }),
  }),
];
