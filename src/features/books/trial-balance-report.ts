import { z } from 'zod';
import { spellingFor, sum } from '../../store/spelling';
import { money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { JOURNAL, NET, parts, within } from './totals/daily-totals';
import { withDates } from './totals/dated-pages';

export const trialBalanceReport = report({
  name: 'trial-balance',
  title: 'Trial balance',
  summary: 'Debits and credits of each ledger account',
  permission: 'read',
  view: 'report_trial_balance',
  row: z.object({ ledger_account: text, ...money('debit', 'credit', 'balance') }),
  order: ['ledger_account'],
  brief: ['ledger_account', 'debit_usd', 'credit_usd', 'balance_usd'],
  totals: ['debit_usd', 'credit_usd', 'balance_usd'],
  filters: ['as_of', 'from', 'to'],
  query: (knex, filter) =>
    withDates(
      knex,
      filter,
      (dates) => `
      select ledger_account, ${sum('debit_cents')} as debit_cents, ${sum('credit_cents')} as credit_cents, ${sum(NET)} as balance_cents
      from ${parts(spellingFor(knex), JOURNAL)} where ${within(dates)}
      group by ledger_account having sum(debit_cents + credit_cents) <> 0`,
    ),
  withinDates: (rows) => rows,
  console: { isForward: true },
});
