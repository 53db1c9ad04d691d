/** Which encoding a text file is in. */
import { createReadStream } from 'node:fs';
import { encodingExists } from 'iconv-lite';
import { InputError } from '../errors';

export interface Encoding {
  name: string;
  /** Nothing in the file or from the user says so. */
  isGuess: boolean;
}

function wideEncodingOf(head: Buffer): string | undefined {
  const signature = head.toString('hex', 0, 4);
  const zerosAt = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (signature === 'fffe0000') return 'utf-32le';
  if (signature.startsWith('fffe')) return 'utf-16le';
  if (signature.startsWith('feff')) return 'utf-16be';
  return zerosAt(1) > head.length / 4 ? 'utf-16le' : zerosAt(0) > head.length / 4 ? 'utf-16be' : undefined;
}

/** The one accented name may be in the last row, so only the whole file can tell. */
async function utf8In(path: string): Promise<'all' | 'some' | 'none'> {
  const [strict, lenient] = [true, false].map(
    (fatal) => new TextDecoder('utf-8', { fatal, ignoreBOM: true }),
  );
  let [isValid, hasSome] = [true, false];
  const check = (chunk?: Buffer) => {
    try {
      if (isValid) strict?.decode(chunk, { stream: chunk !== undefined });
    } catch {
      isValid = false;
    }
  };
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    check(chunk);
    hasSome ||= /[\u0080-\u017f\u1e00-\u1eff\u2010-\u2122\ufeff]/.test(
      lenient?.decode(chunk, { stream: true }) ?? '',
    );
  }
  check();
  return isValid ? 'all' : hasSome ? 'some' : 'none';
}

export async function encodingOf(path: string, head: Buffer, given: string | undefined): Promise<Encoding> {
  const name = given?.replace(/^mac-?(os-?)?roman$/i, 'macintosh');
  if (name !== undefined && (!encodingExists(name) || /^(base64|hex)$/i.test(name)))
    throw new InputError(
      '--encoding names no encoding that is known. Some are windows-1252, mac-roman, cp850 and utf-16le',
    );
  const wide = wideEncodingOf(head);
  if (wide) return { name: wide, isGuess: false };

  const utf8 = await utf8In(path);
  if (utf8 === 'all') return { name: 'utf-8', isGuess: false };
  if (name && /^utf-?8$/i.test(name))
    throw new InputError(`${path} is not valid UTF-8. Give its own encoding with --encoding`);
  if (name) return { name, isGuess: false };
  if (utf8 === 'some')
    throw new InputError(
      `${path} is partly UTF-8 and partly something else, so names would be misread. Save it again as UTF-8, or give --encoding`,
    );
  return { name: 'windows-1252', isGuess: true };
}

// Another encoding's letters come out as symbols, as capitals inside a word, or as nothing but accents.
const SYMBOL = /[^\0-\x7f\u00a0À-ÖØ-öø-ÿŠšŽžŒœŸ‘’]|\p{Ll}[‘’]\p{Ll}/u;
const MISPLACED = /\p{Ll}(?![A-Z])\p{Lu}|\p{L}(?![A-Z])\p{Lu}\p{Ll}|[À-ÿ]{4}|\ufffd/u;

/** Whether a text that was read as Windows-1252 cannot be right. A person's name has fewer symbols than an address. */
export function looksMisread(text: string, isName: boolean): boolean {
  return MISPLACED.test(text) || (isName ? SYMBOL.test(text) : /\p{L}[ƒ†‡ˆ‰‹›¢¤¡£‚„˜]/u.test(text));
}
