import { isDeepStrictEqual } from 'node:util';
import type { Act } from '../../ledger/decision';
import type { GlAccounts } from '../../ledger/postings';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { replaceGlAccounts, storedGlAccounts } from './queries';

/** Stores the partner's account codes, so that the SQL view has them. A node that is given none leaves them. */
export async function keepGlAccounts(
  database: Database,
  codes: GlAccounts | undefined,
  act: Act,
): Promise<void> {
  if (!codes || isDeepStrictEqual(await storedGlAccounts(database.knex), codes)) return;
  await auditedWrite(database, act, async (transaction, record) => {
    await transaction.lock(['gl accounts']);
    const before = await storedGlAccounts(transaction.knex);
    if (isDeepStrictEqual(before, codes)) return;
    await replaceGlAccounts(transaction.knex, codes);
    record({ action: 'gl_accounts.set', subject: 'journal', detail: codes, before, after: codes });
  });
}
