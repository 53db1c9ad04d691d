/** `GDN_DATA_KEY` only wraps the database's own keys, because a card number's hash cannot be made again. */
import { createSecretKey, randomBytes } from 'node:crypto';
import type { Knex } from 'knex';
import type { Act } from '../../ledger/decision';
import { auditedWrite } from '../audited-write';
import type { Database } from '../database';
import { InputError } from '../../platform/errors';
import { decrypt, encrypt, Vault, VAULT_KEY_BYTES } from '../../platform/keys/vault';

export function newDataKey(): string {
  return randomBytes(32).toString('hex');
}

const keyOf = (dataKey: string) => createSecretKey(dataKey, 'hex');

function wrapping(dataKey: string, keys: Uint8Array, at: number) {
  return { wrapped: encrypt(keyOf(dataKey), Buffer.from(keys)), created_at: at };
}

/** The database's vault, or null if it has no keys yet. Throws if its keys are under another data key. */
export async function existingVault(knex: Knex, dataKey: string): Promise<Vault | null> {
  const wrappings = await knex('wrapped_keys').pluck<string[]>('wrapped');
  for (const wrapped of wrappings) {
    try {
      return new Vault(decrypt(keyOf(dataKey), wrapped));
    } catch {
      // During a rotation, the next one may open.
    }
  }
  if (wrappings.length === 0) return null;
  throw new InputError(
    'This database was made with another GDN_DATA_KEY. (A sandbox has its own key, and needs --sandbox.)',
  );
}

export async function openVault(database: Database, dataKey: string, at: number): Promise<Vault> {
  return (
    (await existingVault(database.knex, dataKey)) ??
    database.write(async (transaction) => {
      await transaction.lock(['keys']);
      const theirs = await existingVault(transaction.knex, dataKey);
      if (theirs) return theirs;
      const keys = randomBytes(VAULT_KEY_BYTES);
      await transaction.knex('wrapped_keys').insert(wrapping(dataKey, keys, at));
      return new Vault(keys);
    })
  );
}

/** From now on, only `dataKeys` open the database. Running nodes hold the inner keys, and carry on. */
export function rewrapKeys(database: Database, vault: Vault, dataKeys: string[], act: Act): Promise<void> {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    await transaction.lock(['keys']);
    if (database.dialect === 'sqlite') await knex.raw('pragma secure_delete = on');
    const before = { valid_keys: await knex('wrapped_keys').delete() };
    await knex('wrapped_keys').insert(dataKeys.map((dataKey) => wrapping(dataKey, vault.keys, act.at)));
    const after = { valid_keys: dataKeys.length };
    record({ action: 'keys.rotate', subject: 'data key', detail: after, before, after });
  });
}
