import { z } from 'zod';
import { accountReference } from '../accounts/account-fields';
import { blockBarcode } from './end';
import { issueBarcode } from './issue';
import { needIssuer } from './issuer';
import { ipAddress, positiveCents } from '../../clients/core/writing';
import { withoutNumbers } from '../../platform/keys/redact';
import { plainText, wholeNumber } from '../../platform/schemas';
import { action, keyed } from '../../operations/action';
import { note } from '../../operations/fields';

/** Gets a barcode for an account from Green Dot, once for each key. */
export const issue = action({
  schema: z.strictObject({
    account_reference: accountReference,
    idempotency_key: plainText(255),
    retailer_key: wholeNumber(0, 2 ** 31 - 1).describe('From GET /v1/retailers'),
    amount_cents: positiveCents.optional().describe('The only amount that it is to take. The default is any'),
    ip: ipAddress.optional().describe("The customer's address, which Green Dot asks for"),
  }),
  permission: 'accounts',
  run: (request, { store, barcodes, act }) => issueBarcode(keyed(store), needIssuer(barcodes), request, act),
});

/** Has any later Auth with the barcode declined. */
export const block = action({
  schema: z.strictObject({ barcode_id: plainText(50), note: note.optional() }),
  permission: 'accounts',
  run: ({ barcode_id, note }, { store, act }) =>
    blockBarcode(store.database, barcode_id, note && withoutNumbers(note), act()),
});
