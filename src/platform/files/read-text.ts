import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { getDecoder } from 'iconv-lite';

/** A file's text in pieces, whatever its encoding, with every line ending as `\n`. */
export async function* readText(
  path: string,
  encoding: string,
  onProgress?: (fraction: number) => void,
): AsyncGenerator<string> {
  const decoder = getDecoder(encoding);
  const { size } = await stat(path);
  const stream = createReadStream(path, { highWaterMark: 16 * 1024 });
  // DOS ends a file with Ctrl-Z, and files that were joined have a byte order mark in the middle.
  const tidy = (text: string) =>
    text
      .replace(/(?<!\r)\r+\n/g, '\n')
      .replaceAll('\r', '\n')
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
