import type { Remark } from './remarks';

/** A fixed-width file without a trailer shows that it was cut short only by the length of its last line. */
export class LastLine {
  private last: { line: number; text: string } | null = null;
  private shortest = Infinity;
  private longest = 0;
  private isPadded = false;

  constructor(private readonly header: string) {}

  see(line: number, text: string): void {
    if (this.last) {
      this.shortest = Math.min(this.shortest, this.last.text.length);
      this.longest = Math.max(this.longest, this.last.text.length);
      this.isPadded ||= this.last.text.endsWith(' ');
    }
    this.last = { line, text };
  }

  /** `unended` is the number of the file's last line, if no line break follows it. */
  remark(unended: number | null): Remark | null {
    if (!this.last) return null;
    const { line, text } = this.last;
    const [shortest, longest] =
      this.longest > 0 ? [this.shortest, this.longest] : [this.header.trimEnd().length, 0];
    const short = `is the last row, and has only ${text.length} characters: the file may be cut short`;
    if (text.length < shortest && this.isPadded && shortest === longest)
      return { severity: 'error', line, message: `${short}. The other rows have ${longest}` };
    if (line !== unended || text.length >= Math.max(shortest, longest)) return null;
    // Where rows have lost their last spaces, a whole one may be shorter than some. Only its line break tells.
    return { severity: 'error', line, message: `${short}. If it is whole, end it with a line break` };
  }
}
