/** Where a source's files are. Nothing here can change them. */
import { createReadStream } from 'node:fs';
import { opendir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { codeOf } from '../../platform/errors';

export interface Listed {
  name: string;
  size: number;
  changedAt: number;
}

export interface Place {
  /** Every regular file. */
  list(): Promise<Listed[]>;
  read(name: string): Readable;
  close(): void;
}

const MAX_NAMES = 50_000;

export function checkCount(count: number): void {
  if (count > MAX_NAMES)
    throw new Error(`The folder has over ${MAX_NAMES.toLocaleString('en-US')} files. Move the old ones away`);
}

export function folderAt(path: string): Place {
  return {
    async list() {
      const listed: Listed[] = [];
      for await (const { name } of await opendir(path)) {
        // One that has just been renamed is gone.
        const found = await stat(join(path, name)).catch((error: unknown) => {
          if (codeOf(error) !== 'ENOENT') throw error;
        });
        if (found?.isFile())
          checkCount(listed.push({ name, size: found.size, changedAt: Math.floor(found.mtimeMs) }));
      }
      return listed;
    },
    read: (name) => createReadStream(join(path, name)),
    close: () => undefined,
  };
}
