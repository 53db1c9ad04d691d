/** The two ways in which a barcode ends unused. Each takes its account's lock, so it takes turns with a deposit. */
import { type Instant, MINUTE_MS } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import { accountLock } from '../../ledger/needs';
import { InputError } from '../../platform/errors';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { barcodeWith, dueBarcodes, updateBarcode } from './queries';
import { announcing, type BarcodeView, issuedBarcode, statusOf, viewOf } from './view';

const PAGE = 50;

export function blockBarcode(
  database: Database,
  id: string,
  note: string | undefined,
  act: Act,
): Promise<BarcodeView> {
  return auditedWrite(database, act, async (transaction, record) => {
    const { account_reference: accountReference } = await issuedBarcode(transaction, id);
    await transaction.lock([accountLock(accountReference)]);
    const barcode = await issuedBarcode(transaction, id);
    const status = statusOf(barcode, act.at);
    if (status === 'used') throw new InputError('The barcode has been used, so it cannot be blocked');
    if (status !== 'blocked') {
      await updateBarcode(transaction.knex, id, { blocked_at: act.at, sealed_number: null, due_at: null });
      await transaction.save(announcing([barcode], 'blocked', act.at));
      record({
        action: 'barcode.block',
        subject: id,
        accountReference,
        detail: { note },
        before: { status },
        after: { status: 'blocked' },
      });
    }
    return viewOf(await issuedBarcode(transaction, id), act.at, null);
  });
}

/** Forgets the numbers of some barcodes whose time is up, and tells of those that were not used. Any node may do it. */
export async function expireBarcodes(database: Database, at: Instant): Promise<boolean> {
  const due = await dueBarcodes(database.knex, at, PAGE);
  if (due.length === 0) return false;
  return database.write(async (transaction) => {
    const { knex } = transaction;
    const busy = await transaction.tryLock(due.map((each) => accountLock(each.account_reference)));
    for (const { id } of due.filter((each) => !busy.includes(accountLock(each.account_reference)))) {
      const barcode = await barcodeWith(knex, { id });
      if (barcode?.due_at == null || barcode.due_at > at) continue;
      const isExpired = statusOf(barcode, at) === 'expired';
      // A deposit that is pending may yet use it.
      const isWaiting = isExpired && barcode.pending_id !== null;
      await updateBarcode(knex, id, { sealed_number: null, due_at: isWaiting ? at + MINUTE_MS : null });
      if (isExpired && !isWaiting)
        await transaction.save(announcing([barcode], 'expired', barcode.expires_at ?? at));
    }
    return due.length === PAGE && busy.length === 0;
  });
}
