import type { Knex } from 'knex';
import { z } from 'zod';
import { eachLookingUp, spellingFor } from '../../store/spelling';
import { date, int, maybeText, money, moneyColumns, text, time } from '../../reports/columns';
import type { ReportFilter } from '../../reports/filters';
import { report, type Stretch } from '../../reports/report';
import { edgeId } from '../../reports/edge-id';

const FUNDS = `ledger_account = 'customer_funds'`;
const NET = 'credit_cents - debit_cents';

/** The page's rows, without their balances. It goes from account to account, and takes each one's entries of the dates. */
function linesOf(
  knex: Knex,
  { from, to, account }: ReportFilter,
  { limit, newestFirst, place }: Stretch,
): Knex.Raw {
  const [order, beyond] = newestFirst ? ['desc', '<'] : ['asc', '>'];
  const all = (...conditions: (string | false | undefined)[]) => conditions.filter(Boolean).join(' and ');
  const { postgres } = spellingFor(knex);
  const ofAccount = all(
    // Told that the account is one value, PostgreSQL may read all entries in the order of their ids, for each account.
    `${FUNDS} and account_reference = ${postgres ? 'any(array[a.reference])' : 'a.reference'}`,
    from && 'id >= :low and coalesce(business_date >= :from, false)',
    to && 'id <= :high and coalesce(business_date <= :to, false)',
    place &&
      `id ${beyond} case when a.reference = :reference then :id else ${newestFirst ? Number.MAX_SAFE_INTEGER : 'cast(0 as bigint)'} end`,
  );
  const entries = postgres
    ? `lateral (select * from entries where ${ofAccount} order by account_reference ${order}, id ${order} limit :limit) e`
    : `entries e on ${ofAccount}`;
  return knex.raw(
    `select id, a.reference as account_reference, e.program_number, business_date, posted_at, kind, confirmation_id, memo, ${NET} as amount_cents
    from accounts a cross join ${entries}
    where ${all('true', account !== undefined && 'a.reference = :account', place && `a.reference ${beyond}= :reference`)}
    order by a.reference ${order}, id ${order} limit :limit`,
    {
      low: edgeId(knex, 'min', 'entries', 'business_date', { from, to }),
      high: edgeId(knex, 'max', 'entries', 'business_date', { from, to }),
      from: from ?? null,
      to: to ?? null,
      account: account ?? null,
      reference: place?.[0] ?? null,
      id: place?.[1] ?? null,
      limit,
    },
  );
}

/** The view's running balance reads every entry, where this reads those near the page. */
function statementPage(knex: Knex, filter: ReportFilter, stretch: Stretch): Knex.QueryBuilder {
  const net = (side: string) =>
    `(select coalesce(sum(${NET}), 0) from entries where ${FUNDS} and account_reference = holder and id ${side} low)`;
  // From the nearer end of the account's history. `gdn verify` checks that the stored balance is its entries' sum.
  const opening =
    stretch.newestFirst || filter.from
      ? `(select posted_cents from accounts where reference = holder) - ${net('>=')}`
      : net('<');
  const between = `found.${FUNDS} and found.account_reference = holder and found.id between low and high`;
  return knex.select('*').from(
    knex.raw(
      `(with lines as materialized (?), openings as materialized (
        select holder, low, high, ${opening} as opening
        from (select account_reference as holder, min(id) as low, max(id) as high from lines group by account_reference) spans
      ), balances as materialized (
        select id, cast(opening + sum(${NET}) over (partition by holder order by id) as bigint) as balance_cents
        from openings ${eachLookingUp(knex, 'entries', between)}
      )
      select id, account_reference, program_number, business_date, ${spellingFor(knex).time('posted_at')} as posted_at,
        kind, confirmation_id, memo, ? from lines join balances using (id)) report`,
      [linesOf(knex, filter, stretch), moneyColumns(knex, 'amount', 'balance')],
    ),
  );
}

export const statementReport = report({
  name: 'statement',
  title: 'Statement',
  summary: "An account's postings, with its running balance",
  permission: 'read',
  view: 'report_statement',
  row: z.object({
    id: int,
    account_reference: text,
    program_number: maybeText,
    business_date: date,
    posted_at: time,
    kind: text,
    confirmation_id: maybeText,
    memo: maybeText,
    ...money('amount', 'balance'),
  }),
  order: ['account_reference', 'id'],
  brief: [
    'account_reference',
    'business_date',
    'kind',
    'confirmation_id',
    'memo',
    'amount_usd',
    'balance_usd',
  ],
  totals: ['amount_usd'],
  filters: ['from', 'to', 'account'],
  page: ({ knex, filter, stretch, inOrder }) => ({
    rows: inOrder(statementPage(knex, filter, stretch)),
    summable: knex.select('*').from(knex.raw('(?) lines', [linesOf(knex, filter, stretch)])),
  }),
});
