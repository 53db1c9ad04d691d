/** `gdn alerts show`, which first judges the latest deposits by this command's settings. */
import type { Command } from 'commander';
import { showAlert } from './alerts';
import { catchUpAlerts } from './monitor';
import { ALERT_DEPOSIT_COLUMNS } from './alert-deposit';
import { monitoringRulesOf } from '../../service/settings';
import { example, formatOption, whole } from '../../surfaces/cli/options';
import { printList } from '../../surfaces/cli/print-list';
import { print, printJson, printRow } from '../../surfaces/cli/terminal';
import { requireLedger, withStore } from '../../cli/with-store';

export function register(alerts: Command): void {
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
}
