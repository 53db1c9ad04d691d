/** Holds a control record's count and total against the rows above it. */
import { BadCell, errorIn, type Notation, readAmount } from './cells';
import type { Totals } from './controls';
import type { FullLayout } from './layout';
import type { Remarks } from './remarks';
import type { Row } from './row';

interface HowTotalled {
  decimals?: number | undefined;
  /** It is of all the rows, and not just those since a subtotal. */
  isGrand?: boolean;
}

export class ControlChecks<Column extends string> {
  constructor(
    private readonly totals: Totals,
    private readonly names: Partial<Record<Column, string[]>>,
    private readonly rules: FullLayout['columns'],
    private readonly notation: Notation,
    private readonly remarks: Remarks,
  ) {}

  checkCount(row: Row<Column>, cell: string): void {
    // After a bad row the figures would differ anyway.
    if (!/^\d+$/.test(cell)) row.error(undefined, 'has no count where the layout says');
    else if (this.remarks.errorCount === 0 && !this.totals.is(Number(cell), ['rows']))
      row.error(undefined, this.totals.wrongCount());
  }

  checkTotal(row: Row<Column>, column: Column, cell: string, how: HowTotalled): void {
    if (this.remarks.errorCount === 0 && !this.isTotal(column, cell, how))
      row.error(column, errorIn(cell) ?? this.totals.wrongTotal(this.names[column]?.[0] ?? column));
  }

  isTotal(
    column: Column,
    cell: string,
    { decimals = this.rules[column]?.decimals, isGrand }: HowTotalled = {},
  ): boolean {
    try {
      return this.totals.is(
        readAmount(cell, this.notation, { ...this.rules[column], decimals }),
        this.names[column] ?? [],
        isGrand,
      );
    } catch (error) {
      if (error instanceof BadCell) return false;
      throw error;
    }
  }
}
