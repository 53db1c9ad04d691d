/** What an account's page shows beside the account itself. */
import type { Database } from '../../../store/database';
import type { ReportRow } from '../../../reports/report';
import { auditViewFor } from '../../people/audit-change';
import { callsOfAccounts } from '../../deposits/queries';
import { whyDeclined } from '../../deposits/sentences';

export const HISTORY_ROWS = 20;

/** Each list is newest first, and has one row more than `HISTORY_ROWS` if there are more. */
export function accountHistory(database: Database, reference: string, isCompliance = false) {
  return database.snapshot(async ({ knex }) => {
    const ofAccount = (table: string) => knex(table).where('account_reference', reference);
    const latest = async (view: string, ids: Promise<number[]>) =>
      knex(view)
        .select<ReportRow[]>()
        .whereIn('id', await ids)
        .orderBy('id', 'desc');
    const idsOf = (query: ReturnType<typeof ofAccount>, order = 'id') =>
      query
        .orderBy(order, 'desc')
        .limit(HISTORY_ROWS + 1)
        .pluck<number[]>('id');

    const declines = await latest(
      'report_calls',
      idsOf(callsOfAccounts(knex, [reference]).where('operation', 'Auth').whereNot('standing', 'repeat')),
    );
    const changes = knex('audit')
      .whereRaw('coalesce(account_reference, subject) = ?', [reference])
      .whereRaw(`(account_reference is not null or action like 'account.%')`);
    return {
      deposits: await latest('report_holds', idsOf(ofAccount('holds'), 'created_at')),
      declines: declines.map((call): ReportRow => ({ ...call, detail: whyDeclined(call) })),
      exceptions: await latest('report_exceptions', idsOf(ofAccount('exceptions'))),
      changes: await latest(auditViewFor(isCompliance), idsOf(changes)),
    };
  });
}
