import type { Knex } from 'knex';
import type { ReportFilter } from '../../reports/filters';
import type { PageRequest, QuickPage } from '../../reports/report';
import { listPage } from '../../reports/list-page';

function fewIds(knex: Knex, { account, state }: ReportFilter): Knex.Raw | undefined {
  const conditions = [
    state === 'held' && `state = 'held'`,
    account !== undefined && 'account_reference = :account',
  ].filter(Boolean);
  if (conditions.length === 0) return undefined;
  return knex.raw(`select id from holds where ${conditions.join(' and ')}`, { account: account ?? null });
}

function leading(knex: Knex, { store, state, payment_type: type }: ReportFilter): Knex.Raw | undefined {
  if (store !== undefined) return knex.raw(`store is not null and (store || '') = ?`, [store]);
  if (state !== undefined && state !== 'committed')
    return knex.raw(`state in ('voided', 'expired', 'reversed') and state = ?`, [state]);
  if (type !== undefined && type !== 1) return knex.raw('payment_type <> 1 and payment_type = ?', [type]);
  return undefined;
}

export function holdsPage(request: PageRequest, view: string): QuickPage {
  const { knex, filter } = request;
  return listPage(request, {
    table: 'holds',
    view,
    few: fewIds(knex, filter),
    leading: leading(knex, filter),
  });
}
