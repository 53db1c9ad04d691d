import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { getDecoder } from 'iconv-lite';
import { codeOf, InputError } from '../support/errors';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'windows-1252';

const NOT_TEXT: [signature: string, kind: string][] = [
  ['504b0304', 'a workbook or a zip archive: save the sheet as CSV'],
  ['d0cf11e0', 'an old Excel workbook: save the sheet as CSV'],
  ['25504446', 'a PDF, not a CSV file'],
  ['1f8b', 'compressed with gzip: unpack it first'],
];

async function headOf(path: string): Promise<Buffer> {
  try {
    if (!(await stat(path)).isFile()) throw new InputError(`${path} is not a regular file`);
    const file = await open(path);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(512)).finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `Cannot read ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : codeOf(error)}`,
    );
  }
}

async function encodingOf(path: string): Promise<Encoding> {
  const head = await headOf(path);
  const signature = head.toString('hex', 0, 4);
  const kind = NOT_TEXT.find(([start]) => signature.startsWith(start))?.[1];
  if (kind) throw new InputError(`${path} is ${kind}`);
  if (signature === 'fffe0000') return 'utf-32le';
  if (signature.startsWith('fffe')) return 'utf-16le';
  if (signature.startsWith('feff')) return 'utf-16be';
  const zerosAt = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > head.length / 4) return 'utf-16le';
  if (zerosAt(0) > head.length / 4) return 'utf-16be';

  // The one accented name may be in the last row, so only the whole file can tell these two apart.
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let [valid, invalid] = [false, false];
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    const text = decoder.decode(chunk, { stream: true });
    invalid ||= text.includes('\ufffd');
    valid ||= /[\u0080-\u017f\u2010-\u2122\ufeff]/.test(text);
  }
  invalid ||= decoder.decode() !== '';
  if (valid && invalid)
    throw new InputError(
      `${path} is partly UTF-8 and partly something else, so names would be misread. Save it again as UTF-8.`,
    );
  return invalid ? 'windows-1252' : 'utf-8';
}

/** A file's text in pieces, whatever its encoding, with every line ending as `\n`. */
export async function* readText(
  path: string,
  onProgress?: (fraction: number) => void,
): AsyncGenerator<string> {
  const decoder = getDecoder(await encodingOf(path));
  const { size } = await stat(path);
  const stream = createReadStream(path, { highWaterMark: 16 * 1024 });
  // DOS ends a file with Ctrl-Z, and files that were joined have a byte order mark in the middle.
  const tidy = (text: string) =>
    text
      .replace(/\r+\n|\r/g, '\n')
      .replaceAll('\x1a', '')
      .replaceAll('\ufeff', '');
  let carried = '';
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    const text = carried + decoder.write(chunk);
    carried = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? '';
    onProgress?.(stream.bytesRead / size);
    yield tidy(text.slice(0, text.length - carried.length));
  }
  yield tidy(carried + (decoder.end() ?? ''));
}
