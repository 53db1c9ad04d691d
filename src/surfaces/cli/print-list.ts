import type { Sheet } from '../../reports/sheet';
import { writeSheet } from '../../reports/write-sheet';
import { printJson, printStream } from './terminal';

/** A short list, whole as JSON or with some of its fields as a table. */
export async function printList(list: object[], columns: string[], format: string): Promise<void> {
  if (format === 'json') return printJson(list);
  const cellOf = (value: unknown) =>
    typeof value === 'number' || value === null
      ? value
      : Array.isArray(value)
        ? value.join()
        : typeof value === 'string'
          ? value
          : null;
  const rows = list.map((each) =>
    Object.fromEntries(Object.entries(each).map(([name, value]) => [name, cellOf(value)])),
  );
  await printStream(writeSheet({ columns, brief: columns, totals: [], pages: [rows] }, 'table'));
}

/** One JSON object: the fields that `head` spells out, then a sheet of any length under `name`. */
export function printJsonWith(head: string, name: string, sheet: Sheet): Promise<void> {
  async function* pieces(): AsyncGenerator<string> {
    yield `{${head},\n"${name}": `;
    yield* writeSheet(sheet, 'json');
    yield '}\n';
  }
  return printStream(pieces());
}
