import { chmod, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { codeOf, InputError, messageOf } from '../../platform/errors';
import { connect } from '../../store/connect';
import type { Database } from '../../store/database';
import { markAsBackup } from '../../store/restores';
import { copySqliteFile } from '../verification/queries';
import { type Verification, verify } from '../verification/verify';

export async function flush(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}

/** Copies a live SQLite ledger as it is at one instant, and verifies the copy. Only a whole copy gets the name. */
export async function backUp(database: Database, path: string): Promise<Verification> {
  if (database.dialect !== 'sqlite')
    throw new InputError(
      'gdn backup copies a SQLite ledger. For PostgreSQL use pg_dump or continuous archiving: see docs/operate/restoring.md',
    );
  if (await stat(path).catch(() => null))
    throw new InputError(`${path} already exists, and a backup overwrites nothing`);
  const partial = resolve(`${path}.${process.pid}.partial`);
  try {
    await (await open(partial, 'wx', 0o600)).close();
    const at = Date.now();
    await copySqliteFile(database, partial);
    const copy = connect({ url: partial, lockWaitMs: 1000 });
    const verification = await verify(copy).finally(() => markAsBackup(copy, at).finally(() => copy.close()));
    await chmod(partial, 0o640);
    await flush(partial);
    await rename(partial, path);
    await flush(dirname(partial));
    return verification;
  } catch (error) {
    throw new InputError(
      `No backup was made at ${path}: ${codeOf(error) === 'ENOENT' ? 'its folder does not exist' : messageOf(error)}`,
    );
  } finally {
    await rm(partial, { force: true });
  }
}
