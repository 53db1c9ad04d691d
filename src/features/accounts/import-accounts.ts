import type { ReadOptions } from '../../platform/files/layout';
import type { Observer } from '../../platform/files/remarks';
import { withScratch } from '../../platform/files/scratch';
import type { Act } from '../../ledger/decision';
import { giveWay } from '../../store/give-way';
import type { KeyedStore } from '../../store/keyed-store';
import { checkAccountsFile, type ImportSummary } from './check-accounts-file';
import { saveAccounts } from './save-accounts';

export interface ImportOptions extends ReadOptions {
  dryRun?: boolean;
  /** Is told the total of the opening balances before anything is written, and may throw. */
  allowOpening?: (cents: number) => void;
}

/** Checks the whole file, then writes it in short transactions. Running it again finishes what was cut short. */
export function importAccounts(
  store: KeyedStore,
  path: string,
  act: () => Act,
  observer: Observer,
  options: ImportOptions,
): Promise<ImportSummary> {
  return withScratch(async (scratch) => {
    const { summary, accounts } = await checkAccountsFile(store, path, scratch, observer, options);
    options.allowOpening?.(summary.openingCents);
    if (options.dryRun) return summary;
    for (const page of accounts.read((fraction) => observer.progress('Writing', fraction))) {
      await saveAccounts(store, page, act(), { isImport: true });
      await giveWay(store.database);
    }
    return summary;
  });
}
