/** Reads an env file exactly. Node's own `parseEnv` drops lines and cuts values without a word. */
import { readFileSync, statSync } from 'node:fs';
import { decode } from 'iconv-lite';
import { codeOf, InputError } from '../platform/errors';
import { detectEncoding } from '../platform/files/encoding';

export interface EnvFile {
  entries: Map<string, { value: string; line: number }>;
  warnings: string[];
}

const MAX_BYTES = 1024 * 1024;
const MAX_PROBLEMS = 20;
const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=(.*)$/s;
const BLANK_OR_COMMENT = /^\s*(#|$)/;
const NOT_TEXT = 'is not text in UTF-8 or UTF-16 with a byte order mark';
const OURS = /^GDN_/i;

type Value = { last: number } & ({ value: string } | { problem: string });

/** `text` follows the `=` of the line at `first`. A quoted value may run on to the line at `last`. */
function valueOf(text: string, lines: string[], first: number): Value {
  const quote = /^\s*(["'`])/.exec(text)?.[1];
  if (!quote) return { last: first, value: (text.split(/\s#/, 1)[0] ?? '').trim() };

  const parts: string[] = [];
  let [rest, last] = [text.trimStart().slice(1), first];
  while (!rest.includes(quote)) {
    parts.push(rest);
    const next = lines[++last];
    // A forgotten quote must not swallow the settings below it.
    if (next === undefined || OURS.test(ASSIGNMENT.exec(next)?.[1] ?? ''))
      return { last: last - 1, problem: 'opens a quote that is not closed' };
    rest = next;
  }
  const end = rest.indexOf(quote);
  if (!BLANK_OR_COMMENT.test(rest.slice(end + 1)))
    return { last, problem: 'has text after its closing quote; put the value in another kind of quote' };
  const value = [...parts, rest.slice(0, end)].join('\n');
  return { last, value: quote === '"' ? value.replaceAll('\\n', '\n') : value };
}

/** Throws with the number of each bad line. No message repeats a value. */
export function parseEnvFile(bytes: Buffer, path: string): EnvFile {
  const lines = decode(bytes, detectEncoding(bytes, 'utf-8')).split(/\r\n|\r|\n/);
  const file: EnvFile = { entries: new Map(), warnings: [] };
  const problems: string[] = [];

  for (let index = 0; index < lines.length && problems.length < MAX_PROBLEMS; index++) {
    const [text = '', line] = [lines[index], index + 1];
    if (BLANK_OR_COMMENT.test(text)) continue;
    const [, name, rest = ''] = ASSIGNMENT.exec(text) ?? [];
    if (!name) {
      problems.push(
        `line ${line}: ${text.includes('\0') ? NOT_TEXT : 'is not NAME=value, a comment or blank'}`,
      );
      continue;
    }
    const read = valueOf(rest, lines, index);
    index = read.last;
    if ('problem' in read) {
      problems.push(`line ${line}: ${read.problem}`);
      continue;
    }
    if (OURS.test(name) && (read.value.includes('\ufffd') || read.value.includes('\0')))
      problems.push(`line ${line}: ${NOT_TEXT}`);

    const warn = (warning: string) => file.warnings.push(`${path}, line ${line}: ${warning}`);
    const earlier = file.entries.get(name);
    if (earlier)
      warn(`${OURS.test(name) ? name : 'its name'} is also on line ${earlier.line}, which is ignored`);
    if (OURS.test(name) && !name.startsWith('GDN_')) warn(`${name} is ignored: settings are in capitals`);
    if (/^PG[A-Z]+$/.test(name)) warn(`${name} is ignored in an env file: use GDN_DATABASE_URL`);
    if (OURS.test(name) && /\sGDN_\w+=/.test(read.value))
      problems.push(`line ${line}: has a second setting; give each a line of its own`);
    file.entries.set(name, { value: read.value, line });
  }
  if (problems.length > 0)
    throw new InputError(`${path} needs attention:\n${problems.map((each) => `  ${each}`).join('\n')}`);
  return file;
}

export function readEnvFile(path: string): EnvFile {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (stats.size > MAX_BYTES) throw new InputError(`${path} is over 1 MiB, so it is not an env file`);
    bytes = readFileSync(path);
    // Node looks for NODE_OPTIONS in any --env-file, even one that follows the script's name.
    if (stats.isFIFO() && bytes.length === 0)
      throw new InputError(`${path} is a pipe, and Node has emptied it before gdn started. Use a file`);
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`Cannot read ${path} (${codeOf(error)})`);
  }
  return parseEnvFile(bytes, path);
}
