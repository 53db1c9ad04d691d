/** Puts a SQLite backup in the ledger's place. Until the last step, nothing of the ledger has changed. */
import { existsSync, realpathSync } from 'node:fs';
import { chmod, link, open, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Act } from '../../ledger/decision';
import { codeOf, InputError, messageOf } from '../../platform/errors';
import { openDatabase } from '../../store/open-database';
import { type LostSpan, recordRestore } from '../../store/restores';
import { existingVault } from '../../store/secrets/data-key';
import { checkNobodyHas, copyLedger } from '../../store/sqlite/whole-files';
import { type Verification, verify } from '../verification/verify';
import { flush } from './backup';

export interface Restored {
  span: LostSpan;
  verification: Verification;
  /** Where the ledger that was replaced is now. */
  setAside: string | null;
}

function checkUnused(path: string): void {
  try {
    if (existsSync(path)) checkNobodyHas(path);
  } catch (error) {
    // Any other failure is that of a damaged file, which is why one restores.
    if (codeOf(error).startsWith('SQLITE_BUSY'))
      throw new InputError(`${path} is in use. Stop the service first. Nothing was restored`);
  }
}

async function prepared(backup: string, partial: string, dataKey: string | undefined, act: Act) {
  await (await open(partial, 'wx', 0o600)).close();
  copyLedger(backup, partial);
  const copy = await openDatabase({ url: partial, lockWaitMs: 1000, migrate: 'auto' });
  try {
    if (dataKey) await existingVault(copy.knex, dataKey);
    const span = await recordRestore(copy, act);
    return { span, verification: await verify(copy) };
  } finally {
    await copy.close();
  }
}

export async function restore(
  backup: string,
  url: string,
  dataKey: string | undefined,
  act: Act,
): Promise<Restored> {
  if (!existsSync(backup)) throw new InputError(`There is no file ${backup}. Nothing was restored`);
  const path = existsSync(url) ? realpathSync(url) : resolve(url);
  if (realpathSync(backup) === path)
    throw new InputError('That file is in place already. To go on from it: gdn restore --done');
  checkUnused(path);

  const partial = `${path}.${process.pid}.partial`;
  try {
    const result = await prepared(backup, partial, dataKey, act).catch((error: unknown) => {
      throw new InputError(`Nothing was restored from ${backup}: ${messageOf(error)}`);
    });
    await chmod(partial, 0o640);
    await flush(partial);
    checkUnused(path);
    const aside = `${path}.replaced-${new Date(act.at).toISOString().replace(/[:.]/g, '')}`;
    const wasThere = existsSync(path);
    // A link and not a move, so that a crash cannot leave no ledger, and a node then make an empty one.
    if (wasThere) await link(path, aside);
    for (const suffix of ['-wal', '-shm'])
      if (existsSync(path + suffix)) await rename(path + suffix, aside + suffix);
    await rename(partial, path);
    await flush(dirname(path));
    return { ...result, setAside: wasThere ? aside : null };
  } finally {
    await rm(partial, { force: true });
  }
}
