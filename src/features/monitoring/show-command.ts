/** `gdn alerts show`, which first judges the latest deposits by this command's settings. */
import type { Command } from 'commander';
import { requireLedger, withStore } from '../../cli/with-store';
import { monitoringRulesOf } from '../../service/settings';
import { example, formatOption, whole } from '../../surfaces/cli/options';
import { printList } from '../../surfaces/cli/print-list';
import { print, printJson, printRow } from '../../surfaces/cli/terminal';
import { LISTS, showAlert } from './cases';
import { cashAlertsReport } from './cash-alerts-report';
import { catchUpAlerts } from './monitor';

export function register(alerts: Command): void {
  alerts
    .command('show')
    .description('show an alert with its notes, and its deposits or declined tries')
    .argument('<id>', "the alert's number", whole)
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn alerts show 1 --sandbox'))
    .action((id: number, { format }: { format: string }, command: Command) => {
      requireLedger(command);
      return withStore(command, async (context) => {
        await catchUpAlerts({ ...context, rules: monitoringRulesOf(context.settings) });
        const alert = await showAlert(context.database, id);
        if (format === 'json') return printJson(alert);
        printRow(cashAlertsReport.row.parse(alert));
        for (const [name, columns] of LISTS.filter(([each]) => alert[each].length > 0)) {
          print('');
          await printList(alert[name], columns, 'table');
        }
      });
    });
}
