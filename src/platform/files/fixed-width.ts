import type { Position } from './find-header';

export type Span = Exclude<Position, number>;

/** The parts of a fixed-width line that the layout does not read. */
export class Gaps {
  private readonly spans: Span[] = [];

  constructor(places: (Position | string)[]) {
    let from = 1;
    for (const span of places.filter((place) => typeof place === 'object').sort((a, b) => a.from - b.from)) {
      if (span.from > from) this.spans.push({ from, to: span.from - 1 });
      from = Math.max(from, span.to + 1);
    }
    this.spans.push({ from, to: Infinity });
  }

  get names(): string[] {
    return this.spans.map(({ from }) => `from character ${from}`);
  }

  textsIn(line: string): string[] {
    return this.spans.map(({ from, to }) => line.slice(from - 1, to).trim());
  }

  /** A line may have lost its last spaces, but an amount must be whole, and its sign must be inside its place. */
  problemOfAmount(line: string, { from, to }: Span, hasImpliedPoint: boolean): string | null {
    const isUnread = (at: number) => this.spans.some((span) => span.from <= at && at <= span.to);
    if (hasImpliedPoint && line.length >= from && line.length < to)
      return `ends inside its amount, after ${line.length} characters`;
    if (
      hasImpliedPoint &&
      /^ +00/.test(line.slice(from - 1, to)) &&
      isUnread(to + 1) &&
      /\d/.test(line.charAt(to))
    )
      return 'has an amount that has moved out of its place';
    const isSignBefore = isUnread(from - 1) && /[-(]/.test(line.charAt(from - 2));
    const isSignAfter = isUnread(to + 1) && /^(-(?!\d)| ?DR\b)/i.test(line.slice(to, to + 4));
    return isSignBefore || isSignAfter ? 'has a sign beside its amount that is not read' : null;
  }
}
