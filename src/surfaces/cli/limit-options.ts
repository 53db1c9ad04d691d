/** The flags for limits, which programs and accounts share. */
import { Option } from 'commander';
import { LIMIT_NAMES, type LimitName } from '../../features/accounts/limit-fields';
import { formatDollars } from '../../ledger/money';
import { dollars, flagOf, whole } from './options';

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

export const NONE = 'none';

/** Each takes a number, or one of `words`. */
export function limitOptions(...words: string[]) {
  return LIMIT_NAMES.map((field) => {
    const [unit, parse] = field.endsWith('_cents') ? ['dollars', dollars] : ['count', whole];
    const help = [MEANINGS[field], ...words.map((word) => `"${word}"`)].join(', or ');
    const option = new Option(`${flagOf(field)} <${unit}>`, help);
    return [field, option.argParser((text) => (words.includes(text) ? text : parse(text)))] as const;
  });
}

export function describeLimits(limits: Record<string, number | null | undefined>): string | null {
  const phrases = Object.entries(limits).map(([field, value]) => {
    const shown = value == null ? NONE : field.endsWith('_cents') ? formatDollars(value) : value;
    return `${flagOf(field).slice(2)} ${shown}`;
  });
  return phrases.join(', ') || null;
}
