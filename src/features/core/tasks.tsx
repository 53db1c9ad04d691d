import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import { Facts } from '../../surfaces/console/parts';
import { Table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { CORE_COLUMNS } from './core-file';
import { reconcileCore } from './operations';

export const tasks = [
  task(reconcileCore, {
    title: 'Tie out your core',
    lead: "Compares the postings that your core took on one date with ours. A date's new file replaces its last.",
    button: 'Record this file',
    section: 'settlements',
    fields: ['date'],
    differences: { date: { label: 'Business date' } },
    columns: CORE_COLUMNS,
    input: ({ name }) => ({ name }),
    preview: ({ summary, findings }) => (
      <>
        <Facts
          of={[
            ['Rows', `${count(summary.rows, 'row')}, ${summary.agreed.toLocaleString('en-US')} agreed`],
            ['Your core took', formatDollars(summary.file_cents)],
            ['We posted', formatDollars(summary.ledger_cents)],
            ['Findings', summary.finding_count],
          ]}
        />
        <Table columns={['kind', 'confirmation_id', 'detail']} rows={findings} />
      </>
    ),
    done: ({ summary }) =>
      summary.open_count > 0
        ? 'The file is recorded. Its differences are among the open exceptions.'
        : 'The file is recorded, and agrees with our postings.',
    back: () => '/reports/core-files',
  }),
];
