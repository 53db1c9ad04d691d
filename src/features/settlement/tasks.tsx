import { formatDollars } from '../../ledger/money';
import { InputError } from '../../platform/errors';
import { count } from '../../platform/text';
import { Facts } from '../../surfaces/console/parts';
import { MAX_FILE_MIB } from '../../surfaces/console/read-upload';
import { factsOf, Table } from '../../surfaces/console/table';
import { task } from '../../surfaces/console/task';
import { notFound } from '../../surfaces/http/problem';
import type { ActionResult } from '../actions';
import { filesWithIds } from '../sources/queries';
import { resolveAsAdvised } from './exception-operations';
import { reconcileFile, withdrawSettlement } from './operations';
import { describeLeftOut } from './resolve-advised';
import { SETTLEMENT_COLUMNS } from './settlement-file';

const RESOLVED = ['exception_id', 'resolution', 'amount_usd'];

const FINDINGS = 'kind confirmation_id source_reference ours_usd theirs_usd difference_usd detail'.split(' ');

function findingsOf({ summary, findings }: ActionResult<'settlement.reconcile'>) {
  return (
    <>
      {summary.file_id !== null && (
        <p class="inset">This file is on record already, as number {summary.file_id}.</p>
      )}
      <Facts
        of={[
          ['Dates', summary.dates.join(', ') || 'None'],
          ['Rows', `${count(summary.rows, 'row')}, ${summary.agreed.toLocaleString('en-US')} agreed`],
          ["The file's total", formatDollars(summary.file_cents)],
          ['Fees', formatDollars(summary.fee_cents)],
          ['Our books', formatDollars(summary.ledger_cents)],
          ['Timing', formatDollars(summary.timing_cents)],
          ['Difference', formatDollars(summary.difference_cents)],
          [
            'Findings',
            findings.length < summary.finding_count
              ? `${summary.finding_count}, of which the first ${findings.length} are below`
              : summary.finding_count,
          ],
          ['Exceptions that it closes', summary.cleared_count],
          ['Files that it replaces', summary.replaces.join(', ')],
          ['Columns not read', summary.unread_columns.join(', ')],
        ]}
      />
      {summary.warnings.map((warning) => (
        <p class="inset">{warning}</p>
      ))}
      <Table columns={FINDINGS} rows={findings} />
    </>
  );
}

export const tasks = [
  task(reconcileFile, {
    title: 'Load a settlement file',
    lead: `Compares one of Green Dot's files with the books. You see its findings before anything is recorded. It may have up to ${MAX_FILE_MIB} MiB.`,
    button: 'Record this file',
    section: 'settlements',
    fields: ['date', 'program', 'replaces'],
    differences: {
      date: { label: 'Business date' },
      replaces: { label: 'Files that it corrects, or "none"' },
    },
    columns: SETTLEMENT_COLUMNS,
    input: ({ name }) => ({ name }),
    preview: findingsOf,
    done: ({ summary }) =>
      summary.recorded
        ? 'The file is recorded. Any difference is now an exception.'
        : 'That file was on record already.',
    next: ({ summary }) => `/settlements/${summary.file_id}`,
    back: () => '/settlements',
  }),
  task(resolveAsAdvised, {
    title: 'Resolve many exceptions',
    lead: 'Gives the chosen exceptions, or all open ones of a kind, their advised resolutions. You see the list first, and one that changes meanwhile is left out.',
    button: 'Resolve them',
    section: 'exceptions',
    fields: ['seen', 'kind', 'date', 'note'],
    differences: {
      seen: { label: 'Exceptions' },
      kind: { label: 'Or all of a kind' },
      date: { label: 'Only those of' },
      note: { optional: false },
    },
    preview: ({ resolved, left_out: leftOut, total_cents: cents, needs_approval: waits }) => (
      <>
        <p class="inset">
          {count(resolved.length, 'exception')}, for {formatDollars(cents)}.
          {waits && ' That waits for a second person.'}
          {describeLeftOut(leftOut)}
        </p>
        <Table columns={RESOLVED} rows={resolved} />
      </>
    ),
    carried: ({ seen }) => ({ seen: seen.join(' ') || 'none' }),
    input({ seen }) {
      if (seen === 'none') throw new InputError('There is nothing to resolve');
      return {};
    },
    onRows: {
      report: 'exceptions',
      field: 'seen',
      button: 'Resolve the chosen ones as advised',
      isOffered: ({ status }) => status === 'open',
    },
    done: ({ resolved, left_out: leftOut, total_cents: cents }) =>
      `${count(resolved.length, 'exception is', 'exceptions are')} resolved, for ${formatDollars(cents)}.${describeLeftOut(leftOut)}`,
    back: () => '/reports/exceptions?status=open',
  }),
  task(withdrawSettlement, {
    title: 'Withdraw a settlement file',
    lead: 'The file stays on record, but no longer counts. Its dates need a file again.',
    button: 'Withdraw the file',
    about: ['file_id'],
    fields: ['note'],
    confirm: 'This file is wrong',
    async subject({ store }, { file_id: id = '' }) {
      const [file] = /^\d{1,15}$/.test(id) ? await filesWithIds(store.database.knex, [Number(id)]) : [];
      if (!file) throw notFound('file');
      return (
        <>
          <Facts of={factsOf(file, 'name first_date last_date net_usd paid_usd')} />
          {file.paid_cents !== 0 && (
            <p class="inset">Its payment will be matched to no file, until another takes its place.</p>
          )}
        </>
      );
    },
    done: () => 'The file is withdrawn.',
    back: ({ file_id: id }) => `/settlements/${encodeURIComponent(id ?? '')}`,
  }),
];
