import type { Command } from 'commander';
import { type CommandGroup, type Commands, declared, type Operation } from '../../operations/declare';
import { allReports } from '../../reports/find-report';
import { addOperation, asHelp, type OnLedger, selectorOf } from './operation-command';
import { example } from './options';
import { addList, addReportCommand } from './report';

/** Adds the commands that the features declare: those that begin with `first` if any do, and otherwise all. */
export async function addFeatureCommands(
  gdn: Command,
  features: object,
  onLedger: OnLedger,
  args: string[],
): Promise<boolean> {
  const [first] = args;
  const all = declared<Operation>(features, 'operation').flatMap((operation) =>
    operation.cli.map((cli) => ({ name: cli.command.split(' ')[0], operation, cli })),
  );
  const chosen = all.find(
    ({ cli }) =>
      selectorOf(cli) && cli.command.split(' ').every((word) => word.startsWith('<') || args.includes(word)),
  );
  const offers = chosen ? [chosen] : all.filter(({ cli }) => !selectorOf(cli));
  const byHand = declared<Commands>(features, 'commands');
  const reports = allReports(features);
  const lists = reports.flatMap((report) =>
    report.cli ? { name: report.cli.command.split(' ')[0], report } : [],
  );
  const names = new Set([...[...offers, ...byHand, ...lists].map(({ name }) => name), 'report']);
  for (const name of names.has(first) ? [first] : names) {
    const group = declared<CommandGroup>(features, 'group').find((each) => each.name === name);
    const parent = group
      ? gdn
          .command(group.name)
          .description(asHelp(group.summary))
          .addHelpText('after', example(`gdn ${name} --help`))
      : gdn;
    if (name === 'report') addReportCommand(gdn, reports, onLedger);
    for (const { report } of lists.filter((each) => each.name === name)) addList(parent, report, onLedger);
    for (const { operation, cli } of offers.filter((each) => each.name === name))
      addOperation(parent, operation, cli, onLedger);
    for (const each of byHand.filter((each) => each.name === name))
      (await each.load()).register(parent as never);
  }
  return names.has(first);
}
