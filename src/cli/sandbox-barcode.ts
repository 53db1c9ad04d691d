/** What an app and then a till do before a barcode deposit, against a running sandbox. */
import { randomUUID } from 'node:crypto';
import { BarcodeClient } from '../clients';
import { Connection } from '../clients/core/connection';
import { Fields } from '../clients/core/reading';
import { InputError } from '../platform/errors';
import { BARCODE_LOGIN } from '../simulator/hosted/barcodes';
import { STAND_IN_PATH } from '../simulator/hosted/api';
import type { Deposit } from '../simulator/messages';

const RETAILER_KEY = 2433;

export async function scanNewBarcode(adminUrl: string, token: string): Promise<Deposit> {
  const { status, body } = await new Connection({ url: adminUrl }).send({
    name: 'the request for a barcode',
    method: 'POST',
    path: '/v1/accounts/sandbox-active/barcodes',
    headers: { authorization: `Bearer ${token}`, 'idempotency-key': randomUUID() },
    body: { retailer_key: RETAILER_KEY },
  });
  const issued = new Fields(body);
  const number = issued.text('number');
  if (!number)
    throw new InputError(`The sandbox gave no barcode: ${issued.text('detail') ?? `HTTP ${status}`}`);

  const greenDot = new BarcodeClient({
    url: `${adminUrl}${STAND_IN_PATH}/barcodes`,
    ...BARCODE_LOGIN,
    ip: '127.0.0.1',
  });
  const known = await greenDot.getBarcode(number, RETAILER_KEY);
  if (!known) throw new InputError('The stand-in did not make this barcode. Is GDN_BARCODE_URL set?');
  return {
    barcode: number,
    barcodeReference: known.reference ?? undefined,
    account: new Fields(known.raw).text('recipient_customer_ref') ?? undefined,
    sourceReference: number.slice(-16),
    retailer: 'CVS',
  };
}
