import type { Act } from '../ledger/commands';
import { audit } from '../ledger/records';
import type { Database } from '../store/database';
import { accountLock, AUDIT } from '../store/tables';
import { InputError } from '../support/errors';
import { lockProfiles } from './save-accounts';

/** Retires a card, named by its last four digits. Its open holds can still be committed. */
export function removeNumber(database: Database, reference: string, last4: string, act: Act): Promise<void> {
  return database.write(async (transaction) => {
    const { knex } = transaction;
    await lockProfiles(transaction);
    await transaction.lock([accountLock(reference)]);
    const endings = await knex('account_numbers')
      .where('account_reference', reference)
      .pluck<string[]>('last4');
    const [kept] = endings.filter((ending) => ending !== last4);
    const matches = endings.filter((ending) => ending === last4).length;
    if (matches !== 1)
      throw new InputError(
        `The account has ${matches === 0 ? 'no number' : 'several numbers'} with those last four digits`,
      );
    if (kept === undefined)
      throw new InputError(
        "That is the account's only number: add its replacement first, or close the account",
      );

    await knex('account_numbers').where({ account_reference: reference, last4 }).delete();
    await knex('accounts').where({ reference, last4 }).update({ last4: kept });
    await transaction.save(AUDIT.insert([audit(act, 'account.remove_number', reference, { last4 }).record]));
  });
}
