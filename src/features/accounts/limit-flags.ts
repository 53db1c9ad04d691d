/** The limits on the command line, which programs and accounts share. */
import { formatDollars } from '../../ledger/money';
import type { Flag } from '../../operations/declare';
import { LIMIT_NAMES, type LimitName } from './limit-fields';

const MEANINGS: Record<LimitName, string> = {
  min_cents: 'the least for one deposit',
  max_cents: 'the most for one deposit',
  max_balance_cents: 'the most that an account may hold, live holds included',
  daily_count: 'deposits in any 24 hours',
  daily_amount_cents: 'dollars in any 24 hours',
  weekly_count: 'deposits in any 7 days',
  weekly_amount_cents: 'dollars in any 7 days',
  monthly_count: 'deposits in any 30 days',
  monthly_amount_cents: 'dollars in any 30 days',
};

/** Each takes a number, `none`, or one of `others`. */
export function limitFlags(...others: string[]): Record<string, Flag> {
  const words = { none: null, ...Object.fromEntries(others.map((word) => [word, word])) };
  const choices = Object.keys(words).map((word) => `"${word}"`);
  return Object.fromEntries(
    LIMIT_NAMES.map((field) => [field, { words, help: [MEANINGS[field], ...choices].join(', or ') }]),
  );
}

export function describeLimits(limits: Record<string, number | null | undefined>): string | null {
  const phrases = Object.entries(limits).map(([field, value]) => {
    const shown = value == null ? 'none' : field.endsWith('_cents') ? formatDollars(value) : value;
    return `${field.replace(/_cents$/, '').replaceAll('_', '-')} ${shown}`;
  });
  return phrases.join(', ') || null;
}
