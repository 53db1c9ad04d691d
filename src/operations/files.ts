/** What the operations that read a file share: their flags, and what they say of the file. */
import { existsSync, readFileSync } from 'node:fs';
import { z } from 'zod';
import { codeOf, InputError, messageOf } from '../platform/errors';
import { LAYOUT } from '../platform/files/layout';
import { type FileAccount, LINE_KINDS, type LineKind } from '../platform/files/remarks';
import { problemsOf } from '../platform/schemas';
import { count, printable } from '../platform/text';
import type { Flag } from './declare';
import { shortName } from './fields';

export const FILE_ACCOUNT = {
  lines: z.record(z.enum(LINE_KINDS), z.int()).describe('How many lines of the file are of each kind'),
  unread_columns: z.array(z.string()),
  warnings: z.array(z.string()),
  layout: z.string().optional().describe('The saved layout that its headings were recognized as'),
};

const LINE_NOUNS: Record<LineKind, string> = {
  row: 'in rows',
  title: 'title',
  heading: 'heading',
  control: 'control',
  footer: 'footer',
  blank: 'blank',
  error: 'in error',
};

export function accountOfFile({ lines, unread_columns: unread, layout }: FileAccount): string {
  const kinds = LINE_KINDS.filter((kind) => kind === 'row' || lines[kind] > 0);
  const total = kinds.reduce((sum, kind) => sum + lines[kind], 0);
  const parts = kinds.map((kind) => count(lines[kind], LINE_NOUNS[kind], LINE_NOUNS[kind]));
  return `${layout ? `Read by the layout ${layout}. ` : ''}The file has ${count(total, 'line')}: ${parts.join(', ')}.${unread.length > 0 ? ` Columns not read: ${printable(unread.join(', '))}.` : ''}`;
}

export function layoutIn(path: string): unknown {
  let layout: unknown;
  try {
    layout = JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, ''));
  } catch (error) {
    const position = /position \d+/.exec(messageOf(error))?.[0];
    throw new InputError(
      `Cannot read the layout ${path}: ${codeOf(error) || `it is not JSON${position ? `, at ${position}` : ''}`}`,
    );
  }
  const { error } = LAYOUT.safeParse(layout);
  if (!error) return layout;
  throw new InputError(
    `The layout ${path} is wrong: ${problemsOf(error)
      .map(({ field, problem }) => `${field} ${problem}`.trim())
      .join('; ')}`,
  );
}

export const layoutNamed = (given: string) =>
  shortName.safeParse(given).success && !existsSync(given) ? given : layoutIn(given);

/** For `FILE_OPTIONS`. `columns` are our headings. */
export function fileFlags(columns: string[]): Record<string, Flag> {
  return {
    map: {
      flag: '--map <ours=theirs>',
      help: `the file's heading for one of: ${columns.join(', ')}; may be repeated`,
      parse(text, earlier?: object) {
        const pairs = text.split(/,(?=\s*\w+\s*=)/).map((pair) => {
          const [, ours = '', theirs = ''] = /^\s*(\w+)\s*=(.+)$/.exec(pair) ?? [];
          if (!columns.includes(ours))
            throw new InputError(`Write ours=theirs, where ours is one of ${columns.join(', ')}.`);
          return [ours, theirs] as const;
        });
        return { ...earlier, ...Object.fromEntries(pairs) };
      },
    },
    layout: {
      flag: '--layout <layout>',
      help: 'the name of a saved layout, or a JSON file that says where each column is; see docs/reference/files.md',
      load: layoutNamed,
    },
    ignore: { flag: '--ignore <heading>', help: 'set a column aside, whatever it holds; may be repeated' },
  };
}

export const REPLACES_FLAG: Flag = {
  flag: '--replaces <id>',
  parse(text, earlier: number[] = []) {
    if (!/^(none|\d{1,15})$/.test(text)) throw new InputError('It is not a whole number, or none.');
    return text === 'none' ? [] : [...earlier, Number(text)];
  },
};
