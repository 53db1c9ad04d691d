/** The XML parts of a workbook's zip, read as streams. */
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { type Entry, open, type Options, type ZipFile } from 'yauzl';
import { InputError } from '../../errors';

/** Real sheets shrink to a tenth or a twentieth. */
const MAX_EXPANSION = 200;
const ALWAYS_ALLOWED_BYTES = 16 * 1024 * 1024;
const MAX_BYTES = 4 * 1024 ** 3;
const MAX_PARTS = 10_000;
const MAX_DEPTH = 50;
const MAX_TEXT_CHARACTERS = 1024 * 1024;

export type Attributes = Record<string, { value: string } | undefined>;

/** It hears only of the elements in the namespace of the part's root, and of the text in those. */
export interface XmlHandler {
  /** Names of elements are without their prefix. */
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** These wrap what a reader that knows no extension is to read. */
const WRAPPERS = ['AlternateContent', 'Fallback'];

export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly parts: Map<string, Entry>,
    private readonly maxBytes: number,
  ) {}

  static async open(path: string): Promise<Archive> {
    const zip = await promisify<string, Options, ZipFile>(open)(path, {
      autoClose: false,
      lazyEntries: true,
    });
    const parts = new Map<string, Entry>();
    try {
      if (zip.entryCount > MAX_PARTS) throw new Error('it has too many parts');
      await new Promise((resolve, reject) => {
        zip.on('entry', (entry: Entry) => (parts.set(entry.fileName.toLowerCase(), entry), zip.readEntry()));
        zip.on('end', resolve).on('error', reject).readEntry();
      });
    } catch (error) {
      zip.close();
      throw error;
    }
    return new Archive(
      zip,
      parts,
      Math.min(MAX_BYTES, Math.max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * (await stat(path)).size)),
    );
  }

  has(name: string): boolean {
    return this.parts.has(name.toLowerCase());
  }

  /** Yields how far it has come after each piece, so that the caller can pass on what the handler has gathered. */
  async *parse(name: string, handler: XmlHandler, maxBytes = this.maxBytes): AsyncGenerator<number> {
    const entry = this.parts.get(name.toLowerCase());
    if (!entry) throw new Error('a part of it is missing');
    // yauzl stops a part that is longer than it says.
    if (entry.uncompressedSize > maxBytes)
      throw new InputError(
        `The workbook would expand to ${Math.round(entry.uncompressedSize / 2 ** 20)} MiB, which is too much for its size. If it is real, save the sheet as CSV`,
      );
    const parser = new SaxesParser({ xmlns: true, position: false });
    let [depth, untagged, bytes, checksum] = [0, 0, 0, 0];
    let namespace: string | undefined;
    /** The depth of the extension that is being passed over. */
    let skipped = Infinity;
    parser.on('opentag', ({ uri, local, attributes }) => {
      if (++depth > MAX_DEPTH) throw new Error('it is nested too deeply');
      untagged = 0;
      if (depth > skipped) return;
      if (uri === (namespace ??= uri)) handler.open(local, attributes);
      else if (!WRAPPERS.includes(local)) skipped = depth;
    });
    parser.on('closetag', ({ uri, local }) => {
      if (depth < skipped && uri === namespace) handler.close?.(local);
      if (depth-- === skipped) skipped = Infinity;
    });
    for (const event of ['text', 'cdata'] as const)
      parser.on(event, (text) => void (depth < skipped && handler.text?.(text)));

    const decoder = new TextDecoder('utf-8', { fatal: true });
    const stream = await promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip))(entry);
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      if ((untagged += chunk.length) > MAX_TEXT_CHARACTERS) throw new Error('a cell is far too long');
      checksum = crc32(chunk, checksum);
      parser.write(decoder.decode(chunk, { stream: true }));
      yield (bytes += chunk.length) / entry.uncompressedSize;
    }
    parser.close();
    // yauzl does not check this, and damage can leave a part well formed with other digits.
    if (checksum !== entry.crc32) throw new Error('it is damaged');
  }

  async read(name: string, handler: XmlHandler, maxBytes = ALWAYS_ALLOWED_BYTES): Promise<void> {
    const pieces = this.parse(name, handler, Math.min(maxBytes, this.maxBytes));
    while (!(await pieces.next()).done);
  }

  close(): void {
    this.zip.close();
  }
}
