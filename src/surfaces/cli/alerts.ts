import type { Command } from 'commander';
import { showAlert } from '../../features/monitoring/alerts';
import { catchUpAlerts } from '../../features/monitoring/monitor';
import { ALERT_DEPOSIT_COLUMNS } from '../../reports/catalog';
import { monitoringRulesOf } from '../../service/settings';
import { checkedAction } from './checked-action';
import { example, formatOption, whole } from './options';
import { printList } from './print-list';
import { print, printJson, printRow } from './terminal';
import { requireLedger, withStore } from '../../cli/with-store';

export function register(gdn: Command): void {
  const alerts = gdn
    .command('alerts')
    .description('show and close cash alerts; gdn report cash-alerts lists them')
    .addHelpText('after', example('gdn alerts show 1 --sandbox'));

  alerts
    .command('show')
    .description('show an alert and its deposits')
    .argument('<id>', "the alert's number", whole)
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn alerts show 1 --sandbox'))
    .action((id: number, { format }: { format: string }, command: Command) => {
      requireLedger(command);
      return withStore(command, async (context) => {
        await catchUpAlerts({ ...context, rules: monitoringRulesOf(context.settings) });
        const { alert, deposits } = await showAlert(context.database, id);
        if (format === 'json') return printJson({ ...alert, deposits });
        printRow(alert);
        print('');
        await printList(deposits, ALERT_DEPOSIT_COLUMNS, 'table');
      });
    });

  alerts
    .command('close')
    .description('close an alert, with what you found')
    .argument('<id>', "the alert's number", whole)
    .requiredOption('--note <text>', 'kept with the alert')
    .addHelpText('after', example('gdn alerts close 1 --note "Takings of a market stall" --sandbox'))
    .action((id: number, { note }: { note: string }, command: Command) => {
      const action = checkedAction('alert.close', { id, note });
      requireLedger(command);
      return withStore(command, async ({ perform }) => {
        print((await perform(action)).changed ? `Closed alert ${id}` : `Alert ${id} was already closed`);
      });
    });
}
