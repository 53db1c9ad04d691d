import { audit, type Audited } from '../ledger/audit';
import type { Act } from '../ledger/decision';
import type { Database, Transaction } from './database';
import { AUDIT } from './tables';

/** The one way to write what is not money: the work and the audit rows that it records commit together. */
export function auditedWrite<T>(
  database: Database,
  act: Act,
  work: (transaction: Transaction, record: (change: Audited) => void) => Promise<T>,
): Promise<T> {
  return database.write(async (transaction) => {
    const changes: Audited[] = [];
    const result = await work(transaction, (change) => changes.push(change));
    if (changes.length === 0) await transaction.confirm();
    else await transaction.save(AUDIT.insert(changes.map((change) => audit(act, change).record)));
    return result;
  });
}
