import type { Command } from 'commander';
import { settingsOf } from '../../cli/environment';
import { actorOf, requireLedger, withStore } from '../../cli/with-store';
import { InputError } from '../../platform/errors';
import { isPostgresUrl } from '../../store/postgres/postgres-url';
import { describeLoss, recordRestore } from '../../store/restores';
import { example } from '../../surfaces/cli/options';
import { markFailed, print, UsageError } from '../../surfaces/cli/terminal';
import { printVerification } from '../verification/verify-command';
import { restore } from './restore';

interface Options {
  done?: true;
  confirm?: true;
  note?: string;
}

const NEXT_STEPS = `That was step 1 of docs/operate/restoring.md. Next:
  2. Start the service, so that Green Dot's retries are answered.
  3. Make again what people did in that span, such as freezes, erasures and revoked tokens. Each is an "audit" line of the log.
  4. Give your core's postings for those dates (gdn core reconcile), and book what they find.
  5. Say that it is done: gdn restore --confirm --note TEXT. Until then, finance cannot credit or reverse a deposit.
  6. See that Green Dot's files and the bank's statements of that span are in again, and resolve what is open.
  7. Give your core's postings once more, and close again the dates that had been closed.`;

async function fromFile(file: string, command: Command): Promise<void> {
  const { GDN_DATABASE_URL: url, GDN_DATA_KEY: dataKey } = settingsOf(command);
  if (isPostgresUrl(url))
    throw new InputError(
      'This puts a SQLite backup in place. For PostgreSQL, use its own restore and then: gdn restore --done',
    );
  const actor = actorOf(command);
  const { span, verification, setAside } = await restore(file, url, dataKey, {
    at: Date.now(),
    actor,
    principal: `command:${actor}`,
  });
  printVerification({ ...verification, lost: undefined });
  if (setAside) print(`The ledger that was in its place is now ${setAside}`);
  print(`${describeLoss(span)}.\n${NEXT_STEPS}`);
  if (verification.problems.length > 0) markFailed();
}

export function register(gdn: Command): void {
  gdn
    .command('restore [file]')
    .description("put a SQLite backup in the ledger's place; the service must be stopped")
    .option(
      '--done',
      "the database was restored by other means, such as PostgreSQL's own; run this before any node starts",
    )
    .option('--confirm', 'what the restore lost has been made again')
    .option('--note <text>', 'with --confirm: what was done. It is kept, and audited')
    .addHelpText(
      'after',
      example(
        'gdn restore backups/gdn-2026-03-02.db',
        'gdn restore --done',
        'gdn restore --confirm --note "Two freezes made again"',
      ),
    )
    .action(async (file: string | undefined, { done, confirm, note }: Options, command: Command) => {
      if ([file, done, confirm].filter(Boolean).length !== 1)
        throw new UsageError('Give a backup file, or --done, or --confirm');
      if ((note === undefined) === Boolean(confirm)) throw new UsageError('--confirm and --note go together');
      if (file) return fromFile(file, command);
      requireLedger(command);
      return withStore(command, async ({ database, perform, act }) => {
        if (note === undefined)
          return print(`${describeLoss(await recordRestore(database, act()))}.\n${NEXT_STEPS}`);
        for (const { from, to } of (await perform({ type: 'restore.confirm', note })).confirmed)
          print(`Confirmed: the loss from ${from} to ${to} is made good`);
      });
    });
}
