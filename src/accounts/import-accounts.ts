import type { DateOrder } from '../files/cells';
import type { Observer } from '../files/read-table';
import { Scratch } from '../files/scratch';
import type { Act } from '../ledger/commands';
import { giveWay } from '../store/give-way';
import type { KeyedStore } from '../security/keyed-store';
import { checkAccountsFile, type ImportSummary } from './check-accounts-file';
import { saveAccounts } from './save-accounts';

export interface ImportOptions {
  dryRun?: boolean;
  dateOrder?: DateOrder;
}

/** Checks the whole file, then writes it in short transactions. Running it again finishes what was cut short. */
export async function importAccounts(
  store: KeyedStore,
  path: string,
  act: () => Act,
  observer: Observer,
  options: ImportOptions,
): Promise<ImportSummary> {
  const scratch = new Scratch();
  try {
    const { summary, accounts } = await checkAccountsFile(store, path, scratch, observer, options.dateOrder);
    if (options.dryRun) return summary;
    for (const page of accounts.read((fraction) => observer.progress('Writing', fraction))) {
      await saveAccounts(store, page, act());
      await giveWay(store.database);
    }
    return summary;
  } finally {
    scratch.close();
  }
}
