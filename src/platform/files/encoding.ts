/** Which encoding a text file is in. */
import { isAscii } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { analyse } from 'chardet';
import { encodingExists } from 'iconv-lite';
import { InputError } from '../errors';

const SAMPLE_BYTES = 64 * 1024;
/** The confidence that chardet gives flawless UTF-8, or a byte order mark. */
const SURE: Record<string, number> = { 'UTF-8': 80, 'UTF-16LE': 100, 'UTF-16BE': 100, 'UTF-32LE': 100 };

/**
 * The Unicode encoding that chardet is sure of, or else `otherwise`. Its guesses among the others go by language,
 * and a list of names has none: they take José Peña in Windows-1252 for something else.
 */
export function detectEncoding(bytes: Buffer, otherwise: string): string {
  return (
    analyse(bytes).find(({ name, confidence }) => confidence >= (SURE[name] ?? Infinity))?.name ?? otherwise
  );
}

/** chardet takes 0.4 s for a megabyte, and the one accented name may be in the last row. So the sample starts where ASCII ends. */
async function readSample(path: string): Promise<Buffer> {
  let start = 0;
  for await (const chunk of createReadStream(path, {
    highWaterMark: SAMPLE_BYTES / 2,
  }) as AsyncIterable<Buffer>) {
    if (!isAscii(chunk)) break;
    start += chunk.length;
  }
  return buffer(createReadStream(path, { start, end: start + SAMPLE_BYTES - 1 }));
}

export async function fileEncoding(path: string, given: string | undefined): Promise<string> {
  const name = given?.replace(/^mac-?(os-?)?roman$/i, 'macintosh');
  if (name !== undefined && (!encodingExists(name) || /^(base64|hex)$/i.test(name)))
    throw new InputError(
      '--encoding names no encoding that is known. Some are windows-1252, mac-roman, cp850 and utf-16le',
    );
  return detectEncoding(await readSample(path), name ?? 'windows-1252');
}
