import { Router } from 'express';
import { z } from 'zod';
import { formatDollars } from '../../ledger/money';
import { note } from '../../operations/fields';
import { validated } from '../../platform/invalid-fields';
import { oneOf, plainText } from '../../platform/schemas';
import { words } from '../../platform/text';
import { Page } from '../../surfaces/console/page';
import { Badge, type Fact, Facts, Panel, TaskLink } from '../../surfaces/console/parts';
import { inWords } from '../../surfaces/console/plain-words';
import { accountPath } from '../../surfaces/console/site';
import type { ConsoleContext } from '../../surfaces/console/submit';
import type { PartnerContext } from '../../surfaces/http/context';
import { accountPage, STATUS_FORM } from './account-page';
import { LIMIT_NAMES } from './limit-fields';
import { setProgram } from './program-operations';
import { listPrograms } from './programs';
import { LIMIT_LABELS } from './tasks';

const ACCOUNT = z.object({ reference: plainText(200) });
const STATUS_CHANGE = z.object({ status: oneOf(['blocked', 'active']), note });

async function programsPage({ store }: PartnerContext) {
  const limitOf = (name: string, limit: number | null): Fact => [
    LIMIT_LABELS[name] ?? words(name.replace(/_cents$/, '')),
    limit !== null && (name.endsWith('_cents') ? formatDollars(limit) : limit),
  ];
  return (
    <Page
      title="Programs"
      section="programs"
      actions={<TaskLink operation={setProgram}>Add a program</TaskLink>}
    >
      {(await listPrograms(store.database.knex)).map((program) => (
        <Panel
          title={`Program ${program.program_number}`}
          aside={
            <TaskLink operation={setProgram} about={{ program_number: program.program_number }}>
              Change
            </TaskLink>
          }
        >
          <Facts
            of={[
              ['Status', <Badge value={program.status} />],
              ['Accounts from', inWords(program.accounts_from)],
              ['Limits count by', inWords(program.limits_per)],
              ...LIMIT_NAMES.map((name) => limitOf(name, program[name])),
            ]}
          />
        </Panel>
      ))}
    </Page>
  );
}

export function routes({ context, view, submit }: ConsoleContext): Router {
  return Router()
    .get(
      '/programs',
      view(() => programsPage(context)),
    )
    .get(
      '/accounts/:reference',
      view((site, request) => accountPage(site, context, validated(ACCOUNT, request.params).reference)),
    )
    .post(
      '/accounts/:reference/status',
      submit({
        form: STATUS_FORM,
        async act({ request, input, perform }) {
          const { status } = validated(STATUS_CHANGE, { ...input, note: input.note ?? '' });
          const reference = String(request.params.reference);
          // The page may be older than a report that the card was stolen.
          await perform({
            account_reference: reference,
            from_status: status === 'active' ? 'blocked' : 'active',
          });
          return { to: accountPath(reference), done: `The account is ${status}.` };
        },
      }),
    );
}
