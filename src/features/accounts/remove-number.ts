import type { Act } from '../../ledger/decision';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { InputError } from '../../platform/errors';
import { lockedAccount } from './locked-account';
import { deleteNumber, numbersOf } from './queries';
import { lockProfiles } from './save-accounts';

/** Retires a card, named by its last four digits or its hash. Its open holds can still be committed. */
export function removeNumber(
  database: Database,
  reference: string,
  named: { last4: string } | { hash: string },
  act: Act,
): Promise<void> {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await lockProfiles(transaction);
    const { frozenAt } = await lockedAccount(transaction, reference);
    // A retired number can be given to another account, which the freeze would not cover.
    if (frozenAt !== null)
      throw new InputError('The account is frozen, and keeps its numbers until compliance lifts the freeze');
    const numbers = await numbersOf(knex, reference);
    const [number, another] = numbers.filter((each) =>
      'hash' in named ? each.numberHash === named.hash : each.last4 === named.last4,
    );
    if (!number)
      throw new InputError(
        'hash' in named
          ? 'The account does not have that number'
          : 'The account has no number with those last four digits',
      );
    if (another)
      throw new InputError(
        'The account has several numbers with those last four digits; give the whole number',
      );
    const { last4 } = number;
    const left = numbers.filter((each) => each !== number).map((each) => each.last4);
    const kept = left.includes(last4) ? last4 : left[0];
    if (kept === undefined)
      throw new InputError(
        "That is the account's only number: add its replacement first, or close the account",
      );

    await deleteNumber(knex, number, kept);
    record({
      action: 'account.remove_number',
      subject: reference,
      accountReference: reference,
      detail: { last4 },
      before: { numbers_last4: numbers.map((each) => each.last4) },
      after: { numbers_last4: left },
    });
  });
}
