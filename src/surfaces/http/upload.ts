import { createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { codeOf, InputError } from '../../platform/errors';
import { replacedIn } from '../../platform/wording';
import { Problem } from './problem';

const MAX_BYTES = 128 * 1024 * 1024;
const MAX_AT_ONCE = 2;

let underWay = 0;

async function* upToLimit(source: Readable): AsyncGenerator<Buffer> {
  let bytes = 0;
  // Destroying the request would take the refusal with it.
  for await (const chunk of source.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) > MAX_BYTES)
      throw new Problem(413, 'too_large', 'The file is over 128 MiB; use the command line');
    yield chunk;
  }
}

/** A file is read more than once, so it is kept in a private folder for as long as `work` runs. */
export async function withUpload<T>(source: Readable, work: (path: string) => Promise<T>): Promise<T> {
  if (underWay >= MAX_AT_ONCE) throw new Problem(429, 'slow_down', 'Two files are being read already');
  underWay++;
  let folder: string | undefined;
  try {
    folder = await mkdtemp(join(tmpdir(), 'gdn-'));
    const path = join(folder, 'upload');
    await pipeline(upToLimit(source), createWriteStream(path, { mode: 0o600 })).catch((error: unknown) => {
      throw codeOf(error) === 'ECONNRESET'
        ? new Problem(400, 'unreadable', 'The file did not arrive whole')
        : error;
    });
    return await work(path).catch((error: unknown) => {
      if (error instanceof InputError) error.text = replacedIn(error.text, path, 'The file');
      throw error;
    });
  } finally {
    underWay--;
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}
