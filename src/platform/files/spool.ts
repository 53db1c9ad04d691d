import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PAGES_IN_MEMORY = 8;

/** A file that has no name, and so cannot outlive the process. */
async function namelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `gdn-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

/**
 * Takes the pages as fast as they come, and keeps on disk what their reader is not ready for. A read that
 * stayed open for a pager or a slow download would keep the database from reusing its log.
 */
export async function* spooled<Row>(pages: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
  const waiting: (() => Row[] | Promise<Row[]>)[] = [];
  const changes = new EventEmitter();
  let file = null as FileHandle | null;
  let [size, isRead, isWanted] = [0, false, true];

  async function spill(page: Row[]): Promise<() => Promise<Row[]>> {
    const [disk, bytes, position] = [
      (file ??= await namelessFile()),
      Buffer.from(JSON.stringify(page)),
      size,
    ];
    const { length } = bytes;
    await disk.writeFile(bytes);
    size += length;
    return readerOf(disk, position, length);
  }

  const reading = (async () => {
    for await (const page of pages) {
      if (!isWanted) break;
      waiting.push(waiting.length < PAGES_IN_MEMORY ? () => page : await spill(page));
      changes.emit('change');
    }
  })();
  const ended = reading
    .catch(() => undefined)
    .then(() => {
      isRead = true;
      changes.emit('change');
    });

  try {
    while (waiting.length > 0 || !isRead) {
      const next = waiting.shift();
      if (next) yield await next();
      else await once(changes, 'change');
    }
    await reading;
  } finally {
    isWanted = false;
    await ended;
    await file?.close();
  }
}

function readerOf<Row>(file: FileHandle, position: number, length: number): () => Promise<Row[]> {
  return async () =>
    JSON.parse((await file.read(Buffer.alloc(length), 0, length, position)).buffer.toString()) as Row[];
}
