/** An account's barcodes. The console never shows a number, since whoever has one can use it. */
import { Router } from 'express';
import { latestBarcodes } from './queries';
import { viewOf } from './view';
import type { PartnerContext } from '../../surfaces/http/context';
import { button, form } from '../../surfaces/console/form';
import { type Content, html } from '../../surfaces/console/html';
import { may, panel, type Site } from '../../surfaces/console/layout';
import type { ConsoleContext } from '../../surfaces/console/submit';
import { table } from '../../surfaces/console/table';
import { formFor } from '../../surfaces/console/operation-form';
import { stopBarcode } from './operations';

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

export function routes({ submit }: ConsoleContext): Router {
  return Router().post(
    '/barcodes/:id/block',
    submit({
      form: formFor(stopBarcode, []),
      async act({ request, perform }) {
        const barcode = await perform({ barcode_id: String(request.params.id) });
        return `/accounts/${encodeURIComponent(barcode.account_reference)}`;
      },
    }),
  );
}
