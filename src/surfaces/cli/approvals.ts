import { type Command, Option } from 'commander';
import { APPROVAL_STATUSES, type ApprovalView, listApprovals } from '../../features/people/approvals';
import { printable } from '../../platform/text';
import { checkedAction } from './checked-action';
import { example, formatOption, whole } from './options';
import { printList } from './print-list';
import { print } from './terminal';
import { withStore } from '../../cli/with-store';

const PAGE_ROWS = 1000;
const COLUMNS = [
  'id',
  'status',
  'action',
  'amount_usd',
  'account_reference',
  'requested_by',
  'requester',
  'expires_at',
  'asks',
];

export function register(gdn: Command): void {
  const approvals = gdn
    .command('approvals')
    .description('see and decide the requests that wait for a second person')
    .addHelpText('after', example('gdn approvals list'));

  approvals
    .command('list')
    .description('list the requests')
    .addOption(new Option('--status <status>').choices(APPROVAL_STATUSES).default('pending'))
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example('gdn approvals list --format json'))
    .action(({ status, format }: { status: ApprovalView['status']; format: string }, command: Command) =>
      withStore(command, async ({ database, clock }) => {
        const all: ApprovalView[] = [];
        for (
          let page;
          (page = await listApprovals(database, { status, after: all.at(-1)?.id, limit: PAGE_ROWS }, clock()))
            .length > 0;
        )
          all.push(...page);
        const asks = ({ details }: ApprovalView) =>
          Object.entries(details)
            .map((pair) => pair.join(' '))
            .join(', ');
        await printList(
          format === 'json' ? all : all.map((each) => ({ ...each, asks: asks(each) })),
          COLUMNS,
          format,
        );
        for (const { id, story, note } of format === 'json' ? [] : all)
          for (const text of [story, note]) if (text) print(`\n${id}: ${printable(text)}`);
      }),
    );

  for (const verb of ['approve', 'reject'] as const) {
    approvals
      .command(verb)
      .argument('<id>', "the request's number", whole)
      .description(
        verb === 'approve' ? "approve someone else's request, which carries it out" : 'reject a request',
      )
      .requiredOption('--note <text>', 'why; it is kept, and audited')
      .addHelpText('after', example(`gdn approvals ${verb} 3 --note "Checked against the receipt"`))
      .action((id: number, { note }: { note: string }, command: Command) => {
        const action = checkedAction(`approval.${verb}`, { approval_id: id, note });
        return withStore(command, async ({ perform }) =>
          print(`Request ${id} is ${(await perform(action)).status}`),
        );
      });
  }
}
