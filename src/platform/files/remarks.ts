/** What is said about a file while it is read. */
import { count } from '../text';
import { type Text, worded } from '../wording';

/** Something wrong with a file, or worth a warning. It never repeats a cell, which may be a card number. */
export interface Remark {
  severity: 'error' | 'warning';
  line: number;
  column?: string | undefined;
  message: Text;
}

export const LINE_KINDS = ['row', 'title', 'heading', 'control', 'footer', 'blank', 'error'] as const;
export type LineKind = (typeof LINE_KINDS)[number];

/** What became of every line and column of a file. */
export interface FileAccount {
  lines: Record<LineKind, number>;
  unread_columns: string[];
  warnings: string[];
  /** The saved layout that its headings were recognized as. */
  layout?: string | undefined;
}

/** What a command tells its user while it reads a file. */
export interface Observer {
  remark(remark: Remark): void;
  progress(stage: string, fraction: number): void;
  /** For a file that was read to its end, and has errors. */
  refused?(account: FileAccount): void;
}

export const placeOf = ({ line, column }: Remark) => `line ${line}${column ? `, column ${column}` : ''}`;

const LINES_NAMED = 5;
const MAX_CAUSES = 50;

/** Gathers the remarks that have one cause, so that a million bad rows make one line. */
export class Remarks {
  errorCount = 0;
  private readonly causes = new Map<string, { first: Remark; lines: number[]; total: number }>();

  readonly add = (given: Remark): void => {
    if (given.severity === 'error') this.errorCount++;
    const keyOf = ({ severity, column, message }: Remark) =>
      `${severity} ${column} ${String(message).replace(/\S*\d\S*/g, '')}`;
    const isOneTooMany = this.causes.size >= MAX_CAUSES && !this.causes.has(keyOf(given));
    const remark = isOneTooMany
      ? { ...given, column: undefined, message: 'has a cause not listed above' }
      : given;
    const cause = this.causes.get(keyOf(remark)) ?? { first: remark, lines: [], total: 0 };
    this.causes.set(keyOf(remark), cause);
    cause.total++;
    if (remark.line < cause.first.line) cause.first = remark;
    cause.lines = [...cause.lines, remark.line].sort((a, b) => a - b).slice(0, LINES_NAMED);
  };

  /** The warnings, as a summary gives them. */
  warnings(): string[] {
    return this.grouped().flatMap((each) =>
      each.severity === 'warning' ? `${placeOf(each)}: ${String(each.message)}` : [],
    );
  }

  /** One for each cause, in the order of their first lines. */
  grouped(): Remark[] {
    return [...this.causes.values()]
      .sort((a, b) => a.first.line - b.first.line)
      .map(({ first, lines, total }) =>
        total === 1
          ? first
          : {
              ...first,
              message: worded`${first.message} (${count(total, 'row')}: lines ${lines.join(', ')}${total > lines.length ? ' and more' : ''})`,
            },
      );
  }
}
