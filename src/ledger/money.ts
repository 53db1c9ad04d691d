/** 999,999,999.99: the most that one message or posting may carry. */
export const MAX_CENTS = 99_999_999_999;

export type AmountProblem = 'is not a plain decimal' | 'has a fraction of a cent' | 'is above 999999999.99';

/** Reads `10`, `10.5` or `10.0000` digit by digit, so that no float ever holds the amount. */
export function parseCents(text: string): number | AmountProblem {
  const match = /^(\d+)(?:\.(\d+))?$/.exec(text);
  if (!match) return 'is not a plain decimal';
  const [, dollars = '', fraction = ''] = match;
  if (/[1-9]/.test(fraction.slice(2))) return 'has a fraction of a cent';
  const cents = Number(dollars + fraction.slice(0, 2).padEnd(2, '0'));
  return cents > MAX_CENTS ? 'is above 999999999.99' : cents;
}

/** `-1234.50` */
export function formatCents(cents: number): string {
  const digits = String(Math.abs(cents)).padStart(3, '0');
  return `${cents < 0 ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

/** `-$1,234.50`, for people. */
export function formatDollars(cents: number): string {
  return `${cents < 0 ? '-' : ''}$${formatCents(Math.abs(cents)).replace(/\B(?=(\d{3})+\.)/g, ',')}`;
}
