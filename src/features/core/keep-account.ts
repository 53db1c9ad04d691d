/** Keeps the accounts that the core gives, by an import's own rules. Those that come together share a transaction. */
import type { Instant } from '../../ledger/calendar';
import { accountLock } from '../../ledger/needs';
import { plainNumber } from '../../platform/keys/vault';
import { auditedWrite } from '../../store/audited-write';
import { giveWay } from '../../store/give-way';
import type { KeyedStore } from '../../store/keyed-store';
import type { AccountFields } from '../accounts/account-fields';
import { planAccounts, type Planned } from '../accounts/account-plan';
import { auditOf, lockProfiles, writeSteps } from '../accounts/save-accounts';

const MAX_AT_ONCE = 250;
/** By then, its Auth has had a fault. */
const MAX_WAIT_MS = 4000;

interface Waiting {
  fields: AccountFields;
  /** The account that has the card now. */
  holder: string | undefined;
  at: Instant;
  sinceMs: number;
  resolve: (step: Planned) => void;
  reject: (error: unknown) => void;
}

function write({ database, vault }: KeyedStore, batch: Waiting[]): Promise<Planned[]> {
  const act = { at: Math.max(...batch.map(({ at }) => at)), actor: 'core' };
  return auditedWrite(database, act, async (transaction, record) => {
    await lockProfiles(transaction);
    // No hold can be made for these between the plan and its writing.
    await transaction.lock(
      batch.flatMap(({ fields, holder }) =>
        [fields.account_reference, holder].flatMap((each) => (each ? accountLock(each) : [])),
      ),
    );
    const planned = await planAccounts(
      transaction.knex,
      vault,
      batch.map(({ fields }) => fields),
      'core',
    );
    const steps = planned.filter((step) => step.action !== 'refused');
    for (const step of await writeSteps(transaction, vault, steps, act)) record(auditOf(step));
    return planned;
  });
}

export function accountKeeper(store: KeyedStore) {
  let waiting: Waiting[] = [];
  let isWorking = false;

  async function work(): Promise<void> {
    for (isWorking = true; waiting.length > 0; await giveWay(store.database)) {
      const [batch, later, cards]: [Waiting[], Waiting[], Set<unknown>] = [[], [], new Set()];
      for (const each of waiting) {
        const card = plainNumber(each.fields.account_number ?? '');
        if (performance.now() - each.sinceMs > MAX_WAIT_MS)
          each.reject(new Error('The account could not be saved in time'));
        else (batch.length < MAX_AT_ONCE && !cards.has(card) ? batch : later).push(each);
        cards.add(card);
      }
      waiting = later;
      if (batch.length > 0)
        await write(store, batch).then(
          (steps) => steps.forEach((step, index) => batch[index]?.resolve(step)),
          (error: unknown) => batch.forEach(({ reject }) => reject(error)),
        );
    }
    isWorking = false;
  }

  return (fields: AccountFields, holder: string | undefined, at: Instant) =>
    new Promise<Planned>((resolve, reject) => {
      waiting.push({ fields, holder, at, sinceMs: performance.now(), resolve, reject });
      if (!isWorking) void work();
    });
}
