/** Tells when a fixed-width row's fields cannot be trusted to be in their places. */
import { byBytes, cellAt } from './find-header';
import type { Span } from './fixed-width';
import { field, type Text, worded } from '../wording';

interface Problem {
  line: number;
  message: Text;
}

/** The rows of one length. */
interface Rows {
  count: number;
  line: number;
  isPadded: boolean;
  endsInText: boolean;
}

/** Text without its padding may be of any length, so rows that end in it are alike only by chance. */
const isRagged = ({ isPadded, endsInText }: Rows) => endsInText && !isPadded;
const TOO_MANY_FOR_CHANCE = 5;

const UNEVEN = worded`If its fields are in their places, give ${field('uneven_rows')}`;

export class LineLengths {
  /** Where the layout's last field ends. */
  private readonly width: number;
  private readonly lengths = new Map<number, Rows>();
  private readonly characterLengths = new Set<number>();
  private readonly byteLengths = new Set<number>();
  /** The first row whose fields depend on whether places count characters or bytes. */
  private doubtful: number | null = null;

  /** `mayBeBytes` is for a file in UTF-8 whose layout does not say what its places count. */
  constructor(
    private readonly spans: Span[],
    private readonly mayBeBytes: boolean,
    private readonly mayBeUneven: boolean,
  ) {
    this.width = Math.max(0, ...spans.map(({ to }) => to));
  }

  see(text: string, line: number): void {
    // The last field need not be filled out.
    const length = Math.max(text.length, this.width);
    const rows = this.lengths.get(length) ?? { count: 0, line, isPadded: false, endsInText: false };
    rows.count++;
    rows.isPadded ||= text.endsWith(' ');
    rows.endsInText ||= text.length > this.width && !/[\d ]/.test(text.slice(-1));
    this.lengths.set(length, rows);
    if (!this.mayBeBytes) return;
    const bytes = Buffer.byteLength(text);
    this.characterLengths.add(text.length);
    this.byteLengths.add(bytes);
    if (this.doubtful !== null || bytes === text.length) return;
    const spread = [byBytes(text)];
    if (this.spans.some((span) => cellAt([text], span) !== cellAt(spread, span))) this.doubtful = line;
  }

  /** For a file's only line, which has no other to be compared with. */
  problemOfOnly(text: string): Text | null {
    return text.trimEnd().length >= 2 * this.width && !this.mayBeUneven
      ? worded`has ${text.length} characters, and its layout ends at ${this.width}: the line breaks may be missing. ${UNEVEN}`
      : null;
  }

  /** Once every row has been seen. */
  oddRow(): Problem | null {
    const byCount = [...this.lengths].sort(([a, x], [b, y]) => y.count - x.count || a - b);
    const [usual, odd] = byCount;
    if (!usual) return null;
    const areCharacters =
      this.characterLengths.size === 1 &&
      this.byteLengths.size > 1 &&
      (!isRagged(usual[1]) || usual[1].count >= TOO_MANY_FOR_CHANCE);
    if (this.doubtful !== null && !areCharacters)
      return {
        line: this.doubtful,
        message:
          'has a letter of several bytes, so its fields depend on what the places count. Put "widths": "bytes" or "characters" in the layout',
      };
    if (!odd || this.mayBeUneven) return null;
    const problem = ([length, { line }]: typeof odd, others: string) => ({
      line,
      message: worded`has another length than the other rows (${length} and ${others}): a field has moved, or a line break is missing. ${UNEVEN}`,
    });
    const rowCount = byCount.reduce((sum, [, { count }]) => sum + count, 0);
    if (!isRagged(usual[1]) && usual[1].count > rowCount / 2) return problem(odd, String(usual[0]));
    const [longest = odd, [next] = odd] = byCount.sort(([a], [b]) => b - a);
    return longest[0] >= next + this.width ? problem(longest, `at most ${next}`) : null;
  }
}
