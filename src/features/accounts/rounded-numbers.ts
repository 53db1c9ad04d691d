import type { Remark } from '../../platform/files/remarks';

function passesLuhn(number: string): boolean {
  const sum = [...number].reverse().reduce((total, digit, index) => {
    const value = Number(digit) * (1 + (index % 2));
    return total + (value > 9 ? value - 9 : value);
  }, 0);
  return sum % 10 === 0;
}

const ENOUGH_TO_BE_SURE = 3;

/**
 * A spreadsheet keeps 15 digits of a number and writes zeros for the rest. One such card number may
 * be real, since not every partner's numbers have a check digit; a whole column of them is not.
 */
export class RoundedNumbers {
  private suspects: number[] | null = [];

  see(number: string | undefined, line: number): void {
    if (!this.suspects || number === undefined || !/^\d{16,}$/.test(number)) return;
    if (!/^\d{15}0+$/.test(number)) this.suspects = null;
    else if (!passesLuhn(number)) this.suspects.push(line);
  }

  remarks(): Remark[] {
    const lines = this.suspects ?? [];
    const severity = lines.length >= ENOUGH_TO_BE_SURE ? 'error' : 'warning';
    const message =
      'ends in zeros after 15 digits and fails its check digit, as when a spreadsheet has rounded it; export the column as text';
    return lines.map((line) => ({ severity, line, column: 'account_number', message }));
  }
}
