/** Finds a source's new files, and fetches one whole. */
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import { addDays, isDate, MINUTE_MS } from '../../ledger/calendar';
import { compareText } from '../../ledger/payments/files';
import { InputError } from '../../platform/errors';
import { hashOf } from '../../platform/keys/hash';
import { Vault } from '../../platform/keys/vault';
import { nameReader } from './pattern';
import { folderAt, type Listed, type Place } from './place';
import { filesOfSource, type SourceFile, type SourceRow } from './queries';

export const MAX_FETCHED_MIB = 256;
const MAX_FETCH_MS = 15 * MINUTE_MS;
/** A file counts as whole once it has not changed for this long. */
export const QUIET_MS = 10_000;
/** The server's clock may be behind ours, so even a file that looks old is watched for a moment. */
const LEAST_WATCH_MS = 1000;
/** An upload often starts as an empty file. */
const EMPTY_QUIET_MS = 10 * MINUTE_MS;

export interface Offered extends Listed {
  key: string;
  /** As its name has it. */
  date: string | null;
  earlier: SourceFile | undefined;
}

export const isSftp = (url: string) => /^sftp:\/\//i.test(url);
export const versionOf = ({ size, changedAt }: Listed) => `${size} ${changedAt}`;

export async function atSource<T>(
  { url, sealed_key: sealed, host_key: hostKey }: SourceRow,
  vault: Vault | null,
  work: (place: Place) => Promise<T>,
): Promise<T> {
  if (sealed !== null && !vault)
    throw new InputError('An SFTP source needs GDN_DATA_KEY, under which its key is kept');
  const place =
    sealed !== null && vault
      ? await (await import('./sftp.js')).sftpAt(url, vault.open(sealed), hostKey ?? '')
      : folderAt(url);
  return work(place).finally(() => place.close());
}

/** The files that fit the pattern, oldest first. */
export async function offeredBy(knex: Knex, source: SourceRow, listed: Listed[]): Promise<Offered[]> {
  const [dateIn, known] = [nameReader(source.pattern), await filesOfSource(knex, source)];
  return listed
    .flatMap((file) => {
      const named = dateIn(file.name);
      const date = named && isDate(named) ? addDays(named, -source.days_back) : named;
      if (date === undefined || (date !== null && date < (source.first_date ?? ''))) return [];
      const key = hashOf(file.name);
      return { ...file, key, date, earlier: known.get(key) };
    })
    .sort(
      (a, b) =>
        compareText(a.date ?? '', b.date ?? '') || a.changedAt - b.changedAt || compareText(a.name, b.name),
    );
}

export const isNew = (file: Offered) =>
  file.earlier?.version !== versionOf(file) &&
  (file.size > 0 || Date.now() - file.changedAt > EMPTY_QUIET_MS);

/** Those of the files that nobody is still writing. */
export async function quietAmong(place: Place, files: Offered[]): Promise<Offered[]> {
  if (files.length === 0) return [];
  const ageMs = Date.now() - Math.max(...files.map(({ changedAt }) => changedAt));
  await sleep(Math.min(Math.max(QUIET_MS - ageMs, LEAST_WATCH_MS), QUIET_MS));
  const now = new Map((await place.list()).map((file) => [file.name, versionOf(file)]));
  return files.filter((file) => now.get(file.name) === versionOf(file));
}

/** Gives `work` a private copy, unless the file changed while it was copied. */
export async function withCopy<T>(
  place: Place,
  file: Listed,
  work: (path: string, sha256: string) => Promise<T>,
): Promise<T | undefined> {
  const folder = await mkdtemp(join(tmpdir(), 'gdn-source-'));
  try {
    const [path, hash] = [join(folder, 'file'), createHash('sha256')];
    let size = 0;
    async function* counted(chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        if ((size += chunk.length) > file.size) return;
        hash.update(chunk);
        yield chunk;
      }
    }
    await pipeline(counted(place.read(file.name)), createWriteStream(path), {
      signal: AbortSignal.timeout(MAX_FETCH_MS),
    });
    const isSame = (await place.list()).some(
      (each) => each.name === file.name && versionOf(each) === versionOf(file),
    );
    if (isSame && size !== file.size)
      throw new Error(`It is listed with ${file.size} bytes, and has ${size < file.size ? size : 'more'}`);
    return isSame ? await work(path, hash.digest('hex')) : undefined;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
