import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { listPrograms } from '../features/accounts/programs';
import { PAGE_ROWS } from '../platform/files/scratch';
import { formatDollars } from '../ledger/money';
import { type LoadReport, runLoad } from '../simulator/load/run-load';
import {
  LOAD_PROGRAM,
  loadAccount,
  loadAccountNumber,
  loadScenario,
  SCENARIO,
  scenarioNames,
} from '../simulator/load/scenario';
import { giveWay } from '../store/give-way';
import { count } from '../platform/text';
import type { GlobalOptions } from './environment';
import { checked, example, formatOption, whole } from '../surfaces/cli/options';
import { printList } from '../surfaces/cli/print-list';
import { addTargetOptions, httpUrl, interruption, refuseRemote, withClient } from './target';
import { markFailed, print, printJson, progress, say, UsageError } from '../surfaces/cli/terminal';
import { withKeyedStore } from './with-store';

interface LoadOptions extends GlobalOptions {
  scenario: string;
  rate?: number;
  duration?: number;
  accounts?: number;
  account?: string[];
  program: string;
  seed?: boolean;
  allowFaults?: boolean;
  format: string;
  json?: string;
}

function seed(command: Command, program: string, total: number): Promise<void> {
  return withKeyedStore(command, async ({ database, perform }) => {
    if ((await listPrograms(database.knex, program)).length === 0)
      await perform({ type: 'program.save', program_number: program, show_balance: true });
    for (let first = 0; first < total; first += PAGE_ROWS) {
      const length = Math.min(PAGE_ROWS, total - first);
      const accounts = Array.from({ length }, (_, index) => loadAccount(first + index, program));
      await perform({ type: 'accounts.save', accounts });
      progress('Seeding accounts', first / total);
      await giveWay(database);
    }
  });
}

async function printTable(report: LoadReport): Promise<void> {
  const brief = [
    'operation',
    'answer',
    'call_count',
    'p50_ms',
    'p99_ms',
    'p99.9_ms',
    'max_ms',
    'threshold_ms',
    'late_count',
  ];
  const latencies = report.latencies.map((row) => ({ ...row, 'p99.9_ms': row.p999_ms }));
  await printList(latencies, brief, 'table');
  print(
    `\n${count(report.calls, 'call')} credited ${formatDollars(report.credited_cents)}; ${count(report.balances_checked, 'balance')} checked to the cent.`,
  );
  for (const line of report.examples) say(line);
  const { limited, lag_p99_ms: lag } = report.generator;
  if (limited)
    print(
      `The generator was the limit: 1% of calls left over ${lag} ms late, which their times include. Lower --rate, or run it on another machine.`,
    );
  print(report.passed ? 'PASSED' : `FAILED: ${report.failures.join('; ')}`);
}

export function register(gdn: Command): void {
  const load = gdn
    .command('load')
    .argument('<url>', 'the endpoint', httpUrl)
    .description(
      "send traffic at a fixed rate, check every answer, and time it against Green Dot's thresholds; it moves money",
    )
    .option('--scenario <name>', `${scenarioNames().join(', ')}, or a JSON file`, 'steady')
    .option('--rate <calls>', "calls a second, in place of the scenario's", whole)
    .option('--duration <seconds>', "in place of the scenario's", (text) => whole(text.replace(/s$/, '')))
    .option('--accounts <count>', "how many generated accounts, in place of the scenario's", whole)
    .option(
      '--seed',
      'first add the generated accounts to the ledger that the settings name (--sandbox does so anyway)',
    )
    .option(
      '--account <number>',
      'use this account of --program instead; may be repeated',
      (number, others: string[] = []) => [...others, number],
    )
    .option('--program <number>', 'the program of the accounts', LOAD_PROGRAM)
    .option('--new-connections', 'open a new connection for each call')
    .option(
      '--allow-faults',
      'pass although calls were shed, if every commit and void got through in the end',
    )
    .option('--allow-remote', 'allow a target that is not loopback')
    .addOption(formatOption(['table', 'json']))
    .option('--json <file>', 'also write the report to a file, as JSON');
  addTargetOptions(load)
    .addHelpText('after', example('gdn load http://127.0.0.1:8080/GDNPartnerAPI --sandbox --scenario peak'))
    .action((url: string, _options, command: Command) => {
      const options = command.optsWithGlobals<LoadOptions>();
      const { account, program, allowFaults } = options;
      refuseRemote(command, url);
      if (account && command.getOptionValueSource('program') === 'default')
        throw new UsageError('--account needs --program');
      const ready = loadScenario(options.scenario);
      const accounts = account?.length ?? options.accounts ?? ready.accounts;
      const scenario = checked(SCENARIO, {
        ...ready,
        rate: options.rate ?? ready.rate,
        seconds: options.duration ?? ready.seconds,
        accounts,
      });

      return withClient(command, url, async (client) => {
        if (!account && (options.seed ?? options.sandbox)) await seed(command, program, accounts);
        say(
          `${scenario.rate} calls a second for ${scenario.seconds} s, over ${count(accounts, 'account')}. ${scenario.description}`,
        );
        const report = await runLoad(client, {
          scenario,
          program,
          allowFaults,
          signal: interruption(),
          accountAt: (index) => account?.[index] ?? loadAccountNumber(index),
          onProgress: (fraction, { calls, faults, wrong }) =>
            progress(`${calls} calls, ${faults} faults, ${wrong} wrong`, fraction),
        });
        if (options.format === 'json') printJson(report);
        else await printTable(report);
        if (options.json) writeFileSync(options.json, `${JSON.stringify(report, null, 2)}\n`);
        if (!report.passed) markFailed();
      });
    });
}
