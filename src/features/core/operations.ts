import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import { commandGroup, commands, operation, pages } from '../../operations/declare';
import { FILE_OPTIONS, path, readOptionsOf } from '../../operations/fields';
import { accountOfFile, fileFlags } from '../../operations/files';
import { job } from '../../operations/job';
import { isoDate, plainText } from '../../platform/schemas';
import { count } from '../../platform/text';
import { CORE_COLUMNS } from './core-file';
import { depositsThatMoved } from './queries';
import { TIE_OUT, type TieOut, tieOut } from './tie-out';

export const coreCommands = commandGroup('core', "Check your core's two handlers, and tie out its postings");
export const coreCheckCommand = commands('core', () => import('./check-command.js'));

function describeTieOut({ summary }: TieOut) {
  const {
    date,
    rows,
    agreed,
    finding_count: findings,
    open_count: open,
    cleared_count: cleared,
    file_id: id,
  } = summary;
  return [
    `The core took ${formatDollars(summary.file_cents)}, and we posted ${formatDollars(summary.ledger_cents)} on ${date}.`,
    `${count(rows, 'row')}, ${agreed.toLocaleString('en-US')} in agreement; ${count(findings, 'finding')}, ${open} open${cleared > 0 ? `; ${count(cleared, 'earlier exception')} closed` : ''}.`,
    accountOfFile(summary),
    id === null ? 'Dry run: nothing was written.' : `Recorded as the core's file for ${date}.`,
  ];
}

export const reconcileCore = operation({
  name: 'core.reconcile',
  summary:
    "Compare the postings that your core took on one date with ours. Each finding becomes an exception. A date's new file replaces its last",
  permission: 'finance',
  schema: z.strictObject({
    path,
    name: plainText(255).optional().describe("What to call the file. The default is its path's last part"),
    date: isoDate.describe('The business date that the file is for'),
    ...FILE_OPTIONS,
  }),
  output: TIE_OUT,
  run: async (given, performing) =>
    tieOut(performing, given.path, await readOptionsOf(performing.store.database, given)),
  http: { route: 'POST /core/reconciliations', isCreated: ({ summary }) => summary.file_id !== null },
  cli: {
    command: 'core reconcile <file>',
    examples: ['gdn core reconcile postings.csv --date 2026-03-02'],
    flags: { ...fileFlags(CORE_COLUMNS), name: false },
    needsLedger: true,
    say: (result) => [
      ...result.findings.map(
        ({ exception_id: id, status, detail }) =>
          `${id === null ? 'New' : `Exception ${id}`}${status === 'resolved' ? ', resolved' : ''}: ${detail}`,
      ),
      ...describeTieOut(result),
    ],
    warn: ({ summary }) => [
      summary.open_count > 0 &&
        summary.file_id !== null &&
        'To see what to do about one: gdn exceptions show ID',
    ],
    isFinding: ({ summary }) => summary.open_count > 0,
  },
});

/** An ordinary call does not look at the tie-out, so this keeps its exceptions up with their deposits. */
export const tieOutJob = job('tie_out', ({ every, store, background, clock }) =>
  every({ restMs: 2000, restsFirst: true }, async () => {
    const cause = { at: clock(), actor: 'gdn serve', note: 'Its postings changed' };
    const deposits = await depositsThatMoved(background.knex);
    await Promise.all(
      deposits.map((confirmationId) => store.writer.submit({ type: 'tie', confirmationId, ...cause })),
    );
    return false;
  }),
);

export const corePages = pages(() => import('./tasks.js'));
