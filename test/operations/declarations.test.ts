import { z } from 'zod';
import { declarationProblems } from '../../scripts/declaration-problems';
import * as features from '../../src/features';
import { operation } from '../../src/operations/declare';
import { cents } from '../../src/platform/schemas';
import { rowLines } from '../../src/platform/text';
import { field } from '../../src/platform/wording';
import { inFlags } from '../../src/surfaces/cli/terminal';
import { report } from '../../src/reports/report';

const anOperation = (given) =>
  operation({ name: 'thing.do', schema: z.strictObject({ id: z.int() }), ...given });
const aReport = (given) =>
  report({ name: 'things', row: z.object({ id: z.int() }), view: 'things', ...given });

test('the features are declared without a mistake', () => expect(declarationProblems(features)).toEqual([]));

test.each([
  [anOperation({ name: 'account.freeze' }), 'The operation account.freeze is declared twice'],
  [
    anOperation({ http: 'POST /accounts/{id}/freeze' }),
    'The route POST /accounts/{}/freeze is declared twice',
  ],
  [
    anOperation({ http: '/things' }),
    'The route /things must be like POST /things/{id}, and not under /v1 or /reports',
  ],
  [
    anOperation({ schema: z.object({ actor: z.string() }) }),
    'In the operation thing.do: the field name actor is taken',
  ],
  [
    anOperation({ http: 'POST /things/{key}' }),
    'In the operation thing.do: No field is named key, or ends with it',
  ],
  [anOperation({ cli: 'accounts freeze <id>' }), 'The command accounts freeze is declared twice'],
  [anOperation({ cli: 'things do <id>' }), "The command things do needs commandGroup('things', …)"],
  [aReport({ name: 'holds' }), 'The report holds is declared twice'],
  [aReport({ filters: ['program'] }), 'The report things has a filter by program_number, but no such column'],
  [aReport({ filters: ['from'] }), 'The report things has a filter by business_date, but no such column'],
])('a mistake is named: %#', (added, problem) =>
  expect(declarationProblems({ ...features, added })).toEqual([problem]),
);

test('the command line says every amount in dollars', () => {
  expect(rowLines({ due_cents: 425, paid_cents: 100, paid_usd: '1.00', memo: null, by: { id: 1 } })).toEqual([
    'due_usd   4.25',
    'paid_usd  1.00',
    'by        {"id":1}',
  ]);
  expect(inFlags(field('fee_cents', 600))).toBe('--fee 6.00');
  expect(cents(1, 100_000).safeParse(500_000).error.issues[0].message).toBe('must be at most $1,000.00');
});
