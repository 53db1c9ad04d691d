/** Judges past dates by other thresholds, and writes nothing. */
import { z } from 'zod';
import { addDays, Calendar } from '../../ledger/calendar';
import type { Database } from '../../store/database';
import { Pace } from '../../store/give-way';
import { touchedOn } from './queries';
import { hitOf, RULE_NAMES, type Rules } from './rules';
import { evidenceFor, inBatches, loadSubjects, viewFor } from './subjects';

export const TRIAL = z.object({
  from: z.iso.date(),
  to: z.iso.date(),
  customer_count: z.int().describe('Those who deposited, or tried past a limit, on these dates'),
  rules: z
    .array(z.object({ rule: z.enum(RULE_NAMES), alerts_now: z.int(), alerts_tried: z.int() }))
    .describe(
      'How many customers or stores each rule hits, with the thresholds in force and with those given',
    ),
});

export async function tryRules(
  database: Database,
  calendar: Calendar,
  inForce: Rules,
  tried: Rules,
  from: string,
  to: string,
): Promise<z.output<typeof TRIAL>> {
  // What is read must serve both.
  const widest = { ...tried, on: [...RULE_NAMES], storeMs: Math.max(inForce.storeMs, tried.storeMs) };
  const view = await viewFor(database.knex, widest, calendar, from, to);
  const rows = RULE_NAMES.map((rule) => ({ rule, hit: [new Set<string>(), new Set<string>()] }));
  const [customers, pace] = [new Set<string>(), new Pace(database)];

  for (let date = from; date <= to; date = addDays(date, 1)) {
    const touched = await database.snapshot((reading) => touchedOn(reading, date));
    for (const { customer } of touched) customers.add(customer);
    for (const [scope, , some] of inBatches(touched, widest)) {
      for (const subject of await database.snapshot((reading) =>
        loadSubjects(reading, { ...view, lastDate: date }, scope, date, some),
      ))
        for (const { rule, hit } of rows.filter((row) => subject.rules.includes(row.rule)))
          for (const [index, rules] of [inForce, tried].entries()) {
            const found = rules.on.includes(rule)
              ? hitOf(rule, evidenceFor(rule, subject), rules, subject.limitsOf)
              : undefined;
            if (found?.deposits.some((each) => each.date === date)) hit[index]?.add(subject.name);
          }
      await pace.restAfterWrite();
    }
  }
  const counts = rows.map(({ rule, hit: [now, other] }) => ({
    rule,
    alerts_now: now?.size ?? 0,
    alerts_tried: other?.size ?? 0,
  }));
  return { from, to, customer_count: customers.size, rules: counts };
}
