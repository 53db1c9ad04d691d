import { Table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { describeStatement } from './import-statement';
import { importBankStatement, resolveBankLine } from './operations';
import { STATEMENT_COLUMNS } from './read-statement';

export const tasks = [
  task(importBankStatement, {
    title: 'Load a bank statement',
    lead: "Books Green Dot's payments from a statement in BAI2, or from your bank's table. None is booked twice.",
    button: 'Book them',
    fields: ['payer'],
    differences: { payer: { label: "Green Dot's name, as your bank writes it" } },
    columns: STATEMENT_COLUMNS,
    input: ({ name }) => ({ name }),
    preview: (result) => (
      <>
        <p class="inset">
          {describeStatement(result)}. {result.warnings.join('. ')}
        </p>
        <Table columns={['date', 'reference', 'amount_usd', 'result', 'reason']} rows={result.lines} />
      </>
    ),
    section: 'remittances',
    done: (result) => `${describeStatement(result)}.`,
    back: () => '/remittances',
  }),
  task(resolveBankLine, {
    title: 'Resolve a line of the bank statement',
    lead: 'Booking it makes a remittance. Dismissing it moves nothing.',
    button: 'Resolve the line',
    about: ['line_id'],
    fields: ['resolution', 'note'],
    done: ({ status }) => `The line is ${status}.`,
    back: () => '/reports/bank-lines?status=open',
    inRows: {
      report: 'bank-lines',
      label: 'Resolve',
      query: ({ id, status }) => status === 'open' && { line_id: String(id) },
    },
  }),
];
