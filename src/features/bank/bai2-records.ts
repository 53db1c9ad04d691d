/** Cuts a BAI2 file into its records, each with its continuations. */
import { InputError } from '../../platform/errors';

export interface BaiRecord {
  code: string;
  /** Where it starts. */
  line: number;
  fields: string[];
  /** How many records it counts as: itself, and each 88. */
  count: number;
}

const CODE = '(?:0[123]|16|49|88|9[89]),';
const STARTS = new RegExp(`^${CODE}`);
/** Text may hold a slash, so after one only what is plainly a record starts another. */
const NEXT_AFTER_TEXT = /(?:\/ *| {2,})(?=16,\d{3},\d*,|88,|49,[+-]?\d+,\d+ *(?:\/|$| {2}))/g;
const NEXT = new RegExp(`(?:/ *| {2,})(?=${CODE})`, 'g');
const MAX_RECORD_CHARACTERS = 2 ** 20;

export const refusal = (line: number, problem: string) =>
  new InputError(`line ${line}: ${problem}. Nothing was imported`);

export async function* baiRecords(lines: AsyncIterable<string>): AsyncGenerator<BaiRecord> {
  let open: (Omit<BaiRecord, 'fields'> & { text: string }) | undefined;
  const ended = (text: string) => text.trimEnd().replace(/\/$/, '');
  const whole = ({ text, ...record }: NonNullable<typeof open>) => ({
    ...record,
    fields: ended(text)
      .split(',')
      .map((each) => each.trim()),
  });
  let line = 0;

  for await (const given of lines) {
    const text = given.trim();
    line++;
    for (let at = 0; at < text.length;) {
      const code = STARTS.exec(text.slice(at, at + 3))?.[0].slice(0, 2);
      const next = (code === '88' || !code ? open?.code : code) === '16' ? NEXT_AFTER_TEXT : NEXT;
      next.lastIndex = at;
      const found = next.exec(text);
      const piece = text.slice(code ? at + 3 : at, found?.index);
      at = found ? found.index + found[0].length : text.length;

      if (code && code !== '88') {
        if (open) yield whole(open);
        open = { code, line, count: 1, text: piece };
      } else if (!open || (!code && open.code !== '16')) throw refusal(line, 'is no BAI2 record');
      // A line with no code is text that the bank has wrapped.
      else
        Object.assign(
          open,
          code
            ? { text: `${ended(open.text)},${piece}`, count: open.count + 1 }
            : { text: `${open.text} ${piece}` },
        );
      if (open.text.length > MAX_RECORD_CHARACTERS)
        throw refusal(open.line, 'starts a record that never ends');
    }
  }
  if (open) yield whole(open);
}
