/**
 * An Auth reads only its account's `frozen_at`, so a customer's freeze is copied there, and marked as the customer's.
 * No import or update writes these columns.
 */
import type { Knex } from 'knex';
import type { Audited } from '../../ledger/audit';
import type { Act } from '../../ledger/decision';
import { accountLock } from '../../ledger/needs';
import { InputError, NotFound } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { auditedWrite } from '../../store/audited-write';
import type { Database } from '../../store/database';
import { lockedAccount } from '../accounts/locked-account';
import { lockProfiles } from '../accounts/save-accounts';
import {
  type FreezeKind,
  freezesOf,
  freezeWithCustomers,
  hasOwnFreeze,
  isCustomerFrozen,
  lastFreeze,
  saveCustomerFreeze,
  saveOwnFreeze,
} from './queries';

export interface Freezing {
  frozen: boolean;
  note: string;
  /** The latest freeze that whoever lifts it has seen, by its number in the audit. */
  seen?: number | undefined;
}

/** Records the act, unless it is a repeat. A second case's note is recorded even if nothing changes. */
async function auditOfFreeze(
  knex: Knex,
  kind: FreezeKind,
  subject: string,
  was: boolean,
  { frozen, note: given, seen }: Freezing,
): Promise<Audited[]> {
  const [last, note] = [await lastFreeze(knex, kind, subject), withoutNumbers(given)];
  if (was === frozen && (!frozen || last?.note === note)) return [];
  if (!frozen && seen !== undefined && last && last.id !== seen)
    throw new InputError(
      `This freeze has changed: ${last.actor} has frozen the ${kind} since you looked. Read their reason first`,
    );
  const about = kind === 'account' && { accountReference: subject };
  return [
    {
      action: `${kind}.${frozen ? 'freeze' : 'unfreeze'}`,
      subject,
      ...about,
      detail: { note },
      before: { frozen: was },
      after: { frozen },
    },
  ];
}

/** Returns whether the account's own freeze changed. */
export function setFrozen(
  database: Database,
  reference: string,
  freezing: Freezing,
  act: Act,
): Promise<boolean> {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await lockProfiles(transaction);
    const { frozenAt, customerReference } = await lockedAccount(transaction, reference);
    if (!freezing.frozen && (await isCustomerFrozen(knex, customerReference)))
      throw new InputError("The account's customer is frozen. Lift that freeze first");
    const was = await hasOwnFreeze(knex, reference);
    for (const audited of await auditOfFreeze(knex, 'account', reference, was, freezing)) record(audited);
    await saveOwnFreeze(knex, reference, freezing.frozen ? (frozenAt ?? act.at) : null);
    return was !== freezing.frozen;
  });
}

/** An account that is frozen by itself too stays so when its customer's freeze is lifted. */
export function setCustomerFrozen(database: Database, customer: string, freezing: Freezing, act: Act) {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await lockProfiles(transaction);
    const [was, before] = [await isCustomerFrozen(knex, customer), await freezesOf(knex, customer)];
    if (!was && before.length === 0) throw new NotFound('No account has that customer reference');
    await transaction.lock(before.map(({ account_reference }) => accountLock(account_reference)));
    for (const audited of await auditOfFreeze(knex, 'customer', customer, was, freezing)) record(audited);
    for (const { account_reference: subject } of was === freezing.frozen ? [] : before)
      record({
        action: `account.${was ? 'unfreeze' : 'freeze'}_with_customer`,
        subject,
        accountReference: subject,
        detail: {},
        before: { customer_frozen: was },
        after: { customer_frozen: !was },
      });
    await saveCustomerFreeze(knex, customer, freezing.frozen ? act.at : null);
    await freezeWithCustomers(
      knex,
      before.map(({ account_reference }) => account_reference),
    );
    return {
      customer_reference: customer,
      frozen: freezing.frozen,
      changed: was !== freezing.frozen,
      accounts: await freezesOf(knex, customer),
    };
  });
}
