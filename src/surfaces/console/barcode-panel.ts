/** An account's barcodes. The console never shows a number, since whoever has one can use it. */
import { Router } from 'express';
import { latestBarcodes } from '../../features/barcodes/queries';
import { viewOf } from '../../features/barcodes/view';
import type { PartnerContext } from '../http/context';
import { button, form } from './form';
import { type Content, html } from './html';
import { may, panel, type Site } from './layout';
import type { Desk } from './submit';
import { table } from './table';

const SHOWN = 10;
const COLUMNS = ['barcode', 'created_at', 'expires_at', 'status', 'retailer_key', 'last4', 'confirmation_id'];

export async function barcodePanel(
  site: Site,
  { store, clock }: PartnerContext,
  reference: string,
): Promise<Content> {
  const barcodes = (await latestBarcodes(store.database.knex, reference, SHOWN)).map((each) =>
    viewOf(each, clock(), null),
  );
  if (barcodes.length === 0) return null;
  const forms = barcodes
    .filter(({ status }) => status === 'issued' && may(site, 'accounts'))
    .map(({ id, last4 }) =>
      form(site, { id, path: `/barcodes/${id}/block`, buttons: button(`Block the barcode ending ${last4}`) }),
    );
  const rows = barcodes.map((each) => ({ ...each, barcode: each.id }));
  return panel(
    barcodes.length < SHOWN ? 'Barcodes' : `The latest ${SHOWN} barcodes`,
    html`${table(site, COLUMNS, rows)}${forms}`,
  );
}

export function barcodeRoutes({ submit }: Desk): Router {
  return Router().post(
    '/barcodes/:id/block',
    submit({
      permission: 'accounts',
      async act({ request, perform }) {
        const barcode = await perform({ type: 'barcode.block', barcode_id: String(request.params.id) });
        return `/accounts/${encodeURIComponent(barcode.account_reference)}`;
      },
    }),
  );
}
