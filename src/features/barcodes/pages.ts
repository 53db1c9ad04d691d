/** An account's barcodes. The console never shows a number, since whoever has one can use it. */
import { type Content, html } from '../../surfaces/console/html';
import { may, panel, type Site, taskLink } from '../../surfaces/console/layout';
import { table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import type { PartnerContext } from '../../surfaces/http/context';
import { stopBarcode } from './operations';
import { latestBarcodes } from './queries';
import { viewOf } from './view';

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
      taskLink(site, stopBarcode, `Block the barcode ending ${last4}`, { barcode_id: id }),
    );
  const rows = barcodes.map((each) => ({ ...each, barcode: each.id }));
  return panel(
    barcodes.length < SHOWN ? 'Barcodes' : `The latest ${SHOWN} barcodes`,
    html`${table(site, COLUMNS, rows)}${forms.length > 0 && html`<p class="choices sentence">${forms}</p>`}`,
  );
}

export const tasks = [
  task(stopBarcode, {
    title: 'Block a barcode',
    lead: 'It takes no deposit from then on. This cannot be undone.',
    button: 'Block for good',
    about: ['barcode_id'],
    fields: ['note'],
    done: (barcode) => `The barcode of account ${barcode.account_reference} is blocked.`,
    back: () => '/',
  }),
];
