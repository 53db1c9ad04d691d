import type { Act } from '../../ledger/decision';
import { withoutNumbers } from '../../platform/keys/redact';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { PROFILES } from '../../store/tables';
import { lockedAccount } from '../accounts/locked-account';
import { lastFreezeNote } from '../accounts/queries';

/** Nothing else writes this column, so no import or update can lift a freeze. */
const updateFreeze = PROFILES.updater('reference', ['frozenAt']);

/** Returns whether the account changed. A second case's note is recorded even if it did not. */
export function setFrozen(
  database: Database,
  reference: string,
  frozen: boolean,
  note: string,
  act: Act,
): Promise<boolean> {
  return auditedWrite(database, act, async (transaction, record) => {
    const account = await lockedAccount(transaction, reference);
    const changed = (account.frozenAt !== null) !== frozen;
    if (!changed && (!frozen || (await lastFreezeNote(transaction.knex, reference)) === withoutNumbers(note)))
      return false;
    if (changed) await transaction.save(updateFreeze([{ reference, frozenAt: frozen ? act.at : null }]));
    record({
      action: frozen ? 'account.freeze' : 'account.unfreeze',
      subject: reference,
      accountReference: reference,
      detail: { note: withoutNumbers(note) },
      before: { frozen: account.frozenAt !== null },
      after: { frozen },
    });
    return changed;
  });
}
