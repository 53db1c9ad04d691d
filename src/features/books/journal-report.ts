import { z } from 'zod';
import type { GlAccounts } from '../../ledger/postings';
import { date, money, text } from '../../reports/columns';
import { type Reader, report } from '../../reports/report';
import { JOURNAL } from './totals/daily-totals';
import { pagedByTotals } from './totals/dated-pages';
import { journalUnder } from './journal/queries';

export const journalReport = report({
  name: 'journal',
  title: 'Journal',
  summary: 'Balanced lines for your general ledger, by business date, program and account',
  permission: 'read',
  view: 'report_journal',
  row: z.object({
    business_date: date,
    program_number: text.describe('Empty for postings that have no program'),
    ledger_account: text,
    gl_account: text,
    ...money('debit', 'credit'),
  }),
  order: ['business_date', 'program_number', 'ledger_account'],
  brief: ['business_date', 'program_number', 'ledger_account', 'gl_account', 'debit_usd', 'credit_usd'],
  totals: ['debit_usd', 'credit_usd'],
  filters: ['from', 'to', 'program'],
  ...pagedByTotals(JOURNAL),
  // A command may have codes of its own, in place of the stored ones.
  query: (knex, _, { glAccounts }: Reader & { glAccounts?: GlAccounts }) =>
    glAccounts ? journalUnder(knex, glAccounts) : knex('report_journal'),
});
