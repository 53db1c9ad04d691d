import type { Knex } from 'knex';
import { DAY_MS } from '../../ledger/calendar';
import { PERIODS } from '../../ledger/limits';
import type { Limits } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { programsNumbered } from '../accounts/queries';
import { MONTH_DAYS, RULE_NAMES, type RuleName, type Rules } from './rules';

/** Which rules a program's limits keep from ever firing. */
export async function silentRules(knex: Knex, rules: Rules, storeKey: string | null): Promise<string[]> {
  const programs = (await programsNumbered(knex)).filter(({ status }) => status === 'active');
  const off = RULE_NAMES.filter((rule) => !rules.on.includes(rule));
  return [
    ...programs.flatMap((program) =>
      rules.on.flatMap((rule) => {
        const why = obstacles(program, rules)[rule];
        const whom = program.limitsPer === 'account' ? ' for one account' : '';
        return why
          ? `The rule ${rule} cannot fire${whom} under the limits of program ${program.number}: ${why}.`
          : [];
      }),
    ),
    ...(storeKey === null && rules.on.length > 0
      ? ['GDN_STORE_KEY is off, so no rule can count stores.']
      : []),
    ...(off.length > 0 ? [`Turned off: ${off.join(', ')}.`] : []),
  ];
}

/** The most deposits, and cents, that the limits let through in some days. */
function mostIn(days: number, limits: Limits) {
  const most = (field: 'count' | 'cents') =>
    Math.min(
      ...PERIODS.map(
        (period) => (limits[period[field]] ?? Infinity) * Math.ceil((days * DAY_MS) / period.lengthMs),
      ),
    );
  const deposits = most('count');
  return {
    deposits,
    cents: Math.min(most('cents'), deposits === 0 ? 0 : deposits * (limits.maxCents ?? Infinity)),
  };
}

function obstacles(limits: Limits, rules: Rules): Partial<Record<RuleName, string | false>> {
  const [day, month, quick] = [
    mostIn(1, limits),
    mostIn(MONTH_DAYS, limits),
    mostIn(rules.velocityMs / DAY_MS, limits),
  ];
  const fewest = Math.min(rules.velocityDeposits, rules.velocityStores);
  const { maxCents, dailyCents, dailyCount, maxBalanceCents } = limits;
  return {
    structuring:
      day.cents < rules.floorCents &&
      `it needs ${formatDollars(rules.floorCents)} in a day, and they allow ${formatDollars(day.cents)}`,
    velocity: quick.deposits < fewest && `it needs ${fewest} deposits, and they allow ${quick.deposits}`,
    near_limit:
      maxCents === null &&
      dailyCents === null &&
      (dailyCount ?? 0) < 2 &&
      'there is no limit on a deposit or a day',
    accumulation:
      month.cents <= rules.monthCents &&
      `it needs over ${formatDollars(rules.monthCents)} in ${MONTH_DAYS} days, and they allow ${formatDollars(month.cents)}`,
    repeated_declines:
      month.cents === Infinity &&
      month.deposits === Infinity &&
      maxCents === null &&
      maxBalanceCents === null &&
      'there is no limit to try past',
  };
}
