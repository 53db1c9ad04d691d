/** Removes who an account's customer was, and leaves its money's history as it is. */
import type { Knex } from 'knex';
import type { Instant } from '../../../ledger/calendar';
import type { Act } from '../../../ledger/decision';
import type { Account } from '../../../ledger/model';
import { formatDollars } from '../../../ledger/money';
import { accountLock } from '../../../ledger/needs';
import { InputError } from '../../../platform/errors';
import { InvalidFields } from '../../../platform/invalid-fields';
import { withoutNumbers } from '../../../platform/keys/redact';
import { auditedWrite } from '../../../store/audited-write';
import { giveWay, whileBatchesAreBusy, yieldingToCalls } from '../../../store/give-way';
import type { KeyedStore } from '../../../store/keyed-store';
import { PROFILES } from '../../../store/tables';
import { sealCustomer } from '../../accounts/customer';
import { lockedAccount } from '../../accounts/locked-account';
import { accountsNamed, programsNumbered } from '../../accounts/queries';
import { lockProfiles } from '../../accounts/save-accounts';
import { forgetNumbers } from '../../barcodes/queries';
import { eraseNotifications, noteErased } from './notifications';
import {
  COPIES,
  forgetHashes,
  hashesToForget,
  openExceptionsOf,
  unlist,
  waitingApprovalsOf,
} from './queries';

const updateErased = PROFILES.updater('reference', ['customer', 'erasedAt']);

export interface Erasure {
  reference: string;
  note: string;
  /** What Green Dot's notifications call the account, if that is neither its reference nor its number. */
  identifiers: string[];
}

async function obstaclesTo(knex: Knex, account: Account, now: Instant): Promise<string[]> {
  const { reference, status, postedCents, pendingCents } = account;
  const exceptions = await openExceptionsOf(knex, reference);
  const approvals = await waitingApprovalsOf(knex, reference, now);
  // Where the core holds the balance, ours is only the sum of the deposits.
  const [program] = await programsNumbered(knex, account.programNumber);
  return [
    status !== 'closed' && `it is ${status}, not closed`,
    account.frozenAt !== null && 'it is frozen',
    postedCents > 0 && program?.accountsFrom !== 'core' && `it holds ${formatDollars(postedCents)}`,
    pendingCents > 0 && `${formatDollars(pendingCents)} is pending`,
    exceptions.length > 0 && `it has open exceptions (${exceptions.join(', ')})`,
    approvals.length > 0 && `it has approvals that wait (${approvals.join(', ')})`,
  ].filter((obstacle) => obstacle !== false);
}

/** The one transaction after which the account is erased. Returns false if it already was. */
function begin({ database, vault }: KeyedStore, erasure: Erasure, act: Act): Promise<boolean> {
  const { reference, identifiers } = erasure;
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await lockProfiles(transaction);
    const account = await lockedAccount(transaction, reference);
    if ((await accountsNamed(knex, identifiers)).some((each) => each.reference !== reference))
      throw new InvalidFields([
        { field: 'green_dot_identifiers', problem: 'has the reference of another account' },
      ]);

    const isFirst = account.erasedAt === null;
    if (isFirst) {
      const obstacles = await obstaclesTo(knex, account, act.at);
      if (obstacles.length > 0) throw new InputError(`The account cannot be erased: ${obstacles.join('; ')}`);
      await transaction.save(
        updateErased([{ reference, customer: sealCustomer(vault, {}), erasedAt: act.at }]),
      );
      await unlist(knex, reference);
      await forgetNumbers(knex, reference);
    }
    const added = await noteErased(transaction, vault, [reference, ...identifiers]);
    if (isFirst || added > 0)
      record({
        action: 'account.erase',
        subject: reference,
        accountReference: reference,
        detail: { note: withoutNumbers(erasure.note), identifier_count: identifiers.length },
        before: { erased: !isFirst },
        after: { erased: true },
      });
    return isFirst;
  });
}

/** The copies go in short transactions. Running it again finishes what was cut short. */
export async function eraseAccount(store: KeyedStore, erasure: Erasure, act: Act) {
  const [{ database }, { reference }] = [store, erasure];
  const changed = await begin(store, erasure, act);
  const hashes = await hashesToForget(database.knex, reference);
  const notificationCount = await eraseNotifications(store, hashes);
  for (const copies of COPIES) {
    for await (const ids of yieldingToCalls(database, copies.find(database.knex, reference, hashes))) {
      if (ids.length === 0) continue;
      await whileBatchesAreBusy(database, () =>
        database.write(async (transaction) => {
          await transaction.lock([accountLock(reference)]);
          await copies.clear(transaction.knex, ids);
        }),
      );
      await giveWay(database);
    }
  }
  await database.write(({ knex }) => forgetHashes(knex, reference));
  return { changed, notification_count: notificationCount, log_cleared: await database.clearLog() };
}
