/** An account's barcodes. The console never shows a number, since whoever has one can use it. */
import type { ReportRow } from '../../reports/report';
import { type Content, Panel, TaskLink } from '../../surfaces/console/parts';
import { accountPath } from '../../surfaces/console/site';
import { Table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import type { PartnerContext } from '../../surfaces/http/context';
import { stopBarcode } from './operations';
import { latestBarcodes } from './queries';
import { viewOf } from './view';

const SHOWN = 10;
const COLUMNS = ['barcode', 'created_at', 'expires_at', 'status', 'retailer_key', 'last4', 'confirmation_id'];

export async function barcodePanel({ store, clock }: PartnerContext, reference: string): Promise<Content> {
  const barcodes = (await latestBarcodes(store.database.knex, reference, SHOWN)).map((each) =>
    viewOf(each, clock(), null),
  );
  const blocking = ({ id, status, last4 }: ReportRow) =>
    status === 'issued' && (
      <TaskLink operation={stopBarcode} about={{ barcode_id: String(id) }}>{`Block ${last4}`}</TaskLink>
    );
  return (
    barcodes.length > 0 && (
      <Panel title={barcodes.length < SHOWN ? 'Barcodes' : `The latest ${SHOWN} barcodes`}>
        <Table
          columns={COLUMNS}
          rows={barcodes.map((each) => ({ ...each, barcode: each.id }))}
          actions={blocking}
        />
      </Panel>
    )
  );
}

export const tasks = [
  task(stopBarcode, {
    title: 'Block a barcode',
    lead: 'It takes no deposit from then on. This cannot be undone.',
    button: 'Block for good',
    about: ['barcode_id'],
    fields: ['note'],
    done: () => 'The barcode is blocked.',
    next: (barcode) => accountPath(barcode.account_reference),
    back: () => '/',
  }),
];
