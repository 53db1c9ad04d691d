import type { Account } from '../../ledger/model';
import { accountLock } from '../../ledger/needs';
import { NotFound } from '../../platform/errors';
import type { Transaction } from '../../store/database';
import { accountsNamed } from './queries';

/** Read under its lock, so that no deposit changes it until the transaction ends. */
export async function lockedAccount(transaction: Transaction, reference: string): Promise<Account> {
  await transaction.lock([accountLock(reference)]);
  const [account] = await accountsNamed(transaction.knex, [reference]);
  if (!account) throw new NotFound('There is no such account');
  return account;
}
