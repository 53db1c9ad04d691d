/** Keeps the payments' shares in step with the remittances and the files, in the transaction that changes either. */
import type { Remittance } from '../ledger/model';
import { type PayableFile, PayableFiles } from '../ledger/payments/files';
import { withMatches } from '../ledger/payments/match';
import { type Share, tallyOf } from '../ledger/payments/shares';
import type { Edit } from '../ledger/rows';
import type { Database, Reading, Transaction } from './database';
import { Table } from './statements';
import { REMITTANCES } from './tables';

const FILES = new Table<PayableFile>('settlement_files', {
  id: true,
  status: true,
  digest: true,
  rowCount: true,
  netCents: true,
  feeCents: true,
  programNumber: true,
  firstDate: true,
  lastDate: true,
  replacedBy: true,
  corrects: true,
});
const SHARES = new Table<Share>('payment_shares', {
  reference: true,
  fileId: true,
  paidCents: true,
  feeCents: true,
  elsewhereCents: true,
});
const writeShares = SHARES.writer(['reference', 'fileId']);
export const writeMatches = REMITTANCES.updater('reference', ['fileIds', 'matchedBy']);

export async function payableFiles({ knex }: Pick<Reading, 'knex'>): Promise<PayableFiles> {
  return new PayableFiles(
    await knex(FILES.name).select<PayableFile[]>(FILES.aliases).whereNot('status', 'loading'),
  );
}

export const allRemittances = ({ knex }: Reading): Promise<Remittance[]> =>
  knex(REMITTANCES.name).select<Remittance[]>(REMITTANCES.aliases);

/** How the stored shares differ from these. */
export async function shareEdits({ knex }: Reading, shares: Share[]): Promise<Edit<Share>[]> {
  const keyOf = ({ fileId, reference }: Share) => `${fileId} ${reference}`;
  const rows = await knex(SHARES.name).select<Share[]>(SHARES.aliases);
  const stored = new Map(rows.map((share) => [keyOf(share), share]));
  const wanted = new Map(shares.map((share) => [keyOf(share), share]));
  return [...new Set([...stored.keys(), ...wanted.keys()])]
    .map((key) => ({ before: stored.get(key), after: wanted.get(key) }))
    .filter(
      ({ before, after }) =>
        before?.paidCents !== after?.paidCents ||
        before?.feeCents !== after?.feeCents ||
        before?.elsewhereCents !== after?.elsewhereCents,
    );
}

/** Keeps out a batch that records a remittance, and a change of the files. Those two keep each other out. */
export const lockPayments = (transaction: Transaction) =>
  transaction.lock(['remittances', 'settlement files']);

export async function matchPayments(transaction: Transaction): Promise<void> {
  const before = new Set(await allRemittances(transaction));
  if (before.size === 0) return;
  const files = await payableFiles(transaction);
  const after = withMatches(files, [...before]);
  await transaction.save(
    writeMatches(after.filter((remittance) => !before.has(remittance))),
    ...writeShares(await shareEdits(transaction, tallyOf(files, after).shares)),
  );
}

/** Matches the remittances that an earlier release left, once. */
export async function matchOldPayments(database: Database): Promise<void> {
  if ((await database.knex('payments_to_match').pluck<number[]>('id')).length === 0) return;
  await database.write(async (transaction) => {
    await lockPayments(transaction);
    await matchPayments(transaction);
    await transaction.knex('payments_to_match').delete();
  });
}
