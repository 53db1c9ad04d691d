/** A folder on an SFTP server whose key we know. */
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { Client, type FileEntryWithStats, type ServerHostKeyAlgorithm, type SFTPWrapper, utils } from 'ssh2';
import { checkCount, type Listed, type Place } from './place';

/** How long the server may take over any one answer. */
export const PATIENCE_MS = 20_000;
const BLOCK_BYTES = 32 * 1024;
/** Asking for one block at a time would make a far server slow. */
const BLOCKS_AT_ONCE = 32;

const fingerprintOf = (key: Buffer) =>
  `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;

/** Takes a line of a `.pub` file, of `known_hosts` or of `ssh-keyscan`, or a fingerprint. Gives its type, if known, and its fingerprint. */
export function hostKeyOf(given: string): string | null {
  const [, type, key] = /(?:^|\s)((?:ssh|ecdsa)-[\w-]+) ([A-Za-z\d+/]{40,}=*)/.exec(given) ?? [];
  if (!key) return /SHA256:[A-Za-z\d+/]{43}/.exec(given)?.[0] ?? null;
  return utils.parseKey(`${type} ${key}`) instanceof Error
    ? null
    : `${type} ${fingerprintOf(Buffer.from(key, 'base64'))}`;
}

export function isPrivateKey(text: string): boolean {
  const key = utils.parseKey(text);
  return !(key instanceof Error) && [key].flat()[0]?.isPrivateKey() === true;
}

export async function sftpAt(
  address: string,
  privateKey: string,
  hostKey: string,
  patienceMs = PATIENCE_MS,
): Promise<Place> {
  const url = new URL(address);
  // As in curl, a path under /~/ starts at the user's home.
  const folder = decodeURIComponent(url.pathname).replace(/^\/~(\/|$)/, '') || '.';
  const [fingerprint, type] = hostKey.split(' ').reverse();
  const client = new Client();
  const waiting = new Set<(error: Error) => void>();
  let failure: Error | undefined;

  function fail(error: Error): void {
    failure ??= error;
    for (const reject of waiting) reject(failure);
    client.destroy();
  }
  /** Every wait on the server goes through here. */
  function answered<T>(ask: () => Promise<T>): Promise<T> {
    if (failure) return Promise.reject(failure);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => fail(new Error(`The server gave no answer for ${patienceMs / 1000} s`)),
        patienceMs,
      );
      const end = (error?: Error) => (clearTimeout(timer), waiting.delete(end), error && reject(error));
      waiting.add(end);
      ask().then((value) => (end(), resolve(value)), end);
    });
  }

  client.on('error', (error) =>
    fail(
      error.level === 'client-authentication'
        ? new Error('The server did not accept the user and its key')
        : error,
    ),
  );
  client.on('close', () => fail(new Error('The connection was cut')));
  const sftp = await answered(async (): Promise<SFTPWrapper> => {
    await new Promise<void>((resolve) =>
      client.once('ready', resolve).connect({
        ...{
          host: url.hostname.replace(/^\[|\]$/g, ''),
          port: Number(url.port || 22),
          username: decodeURIComponent(url.username),
          privateKey,
          readyTimeout: 0,
        },
        // The server has a key of each type, and must show the one that we know.
        ...(type && {
          algorithms: {
            serverHostKey: (type === 'ssh-rsa'
              ? ['rsa-sha2-512', 'rsa-sha2-256', type]
              : [type]) as ServerHostKeyAlgorithm[],
          },
        }),
        hostVerifier(key: Buffer) {
          const shown = fingerprintOf(key);
          if (shown !== fingerprint)
            failure = new Error(
              `The server's host key is ${shown}, and not ${fingerprint}. Nothing was fetched. If its owner confirms the new key, add the source again with it`,
            );
          return shown === fingerprint;
        },
      }),
    );
    return promisify(client.sftp.bind(client))();
  }).catch((error: unknown) => {
    client.destroy();
    throw error;
  });
  sftp.on('error', fail);

  async function list(): Promise<Listed[]> {
    const handle = await answered(() => promisify(sftp.opendir.bind(sftp))(folder));
    const next = () =>
      new Promise<FileEntryWithStats[] | null>((resolve, reject) =>
        sftp.readdir(handle, (error, entries) =>
          !error
            ? resolve(entries)
            : 'code' in error && error.code === utils.sftp.STATUS_CODE.EOF
              ? resolve(null)
              : reject(error),
        ),
      );
    const listed: Listed[] = [];
    let count = 0;
    for (let entries; (entries = await answered(next));) {
      checkCount((count += entries.length || 1));
      for (const { filename: name, attrs } of entries.filter(({ filename }) => !filename.includes('/'))) {
        const found = attrs.isSymbolicLink()
          ? await answered(() => promisify(sftp.stat.bind(sftp))(posix.join(folder, name)).catch(() => attrs))
          : attrs;
        if (found.isFile()) listed.push({ name, size: found.size, changedAt: found.mtime * 1000 });
      }
    }
    await answered(() => promisify(sftp.close.bind(sftp))(handle));
    return listed;
  }

  async function* blocksOf(name: string): AsyncGenerator<Buffer> {
    const handle = await answered(
      () =>
        new Promise<Buffer>((resolve, reject) =>
          sftp.open(posix.join(folder, name), 'r', (error, opened) =>
            error ? reject(error) : resolve(opened),
          ),
        ),
    );
    const block = (at: number) =>
      answered(
        () =>
          new Promise<Buffer>((resolve, reject) => {
            const bytes = Buffer.alloc(BLOCK_BYTES);
            sftp.read(handle, bytes, 0, BLOCK_BYTES, at, (error, length) =>
              error ? reject(error) : resolve(bytes.subarray(0, length)),
            );
          }),
      );
    for (let at = 0, hasMore = true; hasMore;) {
      for (const bytes of await Promise.all(
        Array.from({ length: BLOCKS_AT_ONCE }, (_, index) => block(at + index * BLOCK_BYTES)),
      )) {
        [at, hasMore] = [at + bytes.length, bytes.length > 0];
        yield bytes;
        // A server may give less than was asked for, and the later blocks are then out of place.
        if (bytes.length < BLOCK_BYTES) break;
      }
    }
    await answered(() => promisify(sftp.close.bind(sftp))(handle));
  }

  return {
    list,
    read: (name) => Readable.from(blocksOf(name)),
    close: () => fail(new Error('The connection was closed')),
  };
}
