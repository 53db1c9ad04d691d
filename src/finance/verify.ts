/** Recomputes what the ledger stores. Each check is a query for the rows that break one invariant. */
import { PERIODS } from '../ledger/limits';
import { countOf } from '../store/count';
import type { Database } from '../store/database';

export interface Verification {
  /** Each names its row. */
  problems: string[];
  accounts: number;
  holds: number;
  entries: number;
}

const MAX_PROBLEMS_PER_CHECK = 100;

const sum = (value: string, from: string) => `(select coalesce(sum(${value}), 0) from ${from})`;
const OF_ACCOUNT = 'account_reference = a.reference';

/** A stored total of every account, against what it should be the sum of. */
function total(column: string, recomputed: string, of: string): string {
  return `select 'account ' || reference || ': ${column} is ' || ${column} || ', but ${of} come to ' || recomputed as problem
    from (select reference, ${column}, ${recomputed} as recomputed from accounts a) totals where ${column} <> recomputed`;
}

/** A hold's posting of one kind, against the state that calls for it. */
function postingOfHold(kind: string, side: string, expected: string): string {
  return `select 'hold ' || h.confirmation_id || ': it is ' || h.state || ' for ' || coalesce(h.credited_cents, h.amount_cents) || ' cents, but '
      || coalesce('entry ' || e.id || ' of ' || e.posting_id || ' has ' || e.${side} || ' cents for ' || e.account_reference || ' on ' || e.business_date, 'it has no ${kind} posting') as problem
    from holds h left join entries e on e.posting_id = '${kind}:' || h.confirmation_id and e.line = 2
    where (${expected}) <> (e.id is not null) or e.${side} <> h.credited_cents or e.account_reference <> h.account_reference
      or e.program_number <> h.program_number ${kind === 'deposit' ? 'or e.business_date <> h.business_date' : ''}`;
}

const POSTING_SHAPES = {
  deposit: ['green_dot_receivable', 'customer_funds'],
  reversal: ['green_dot_receivable', 'customer_funds'],
  opening: ['opening_balances', 'customer_funds'],
  adjustment: ['core_clearing', 'customer_funds'],
  remittance: ['bank', 'fees', 'green_dot_receivable'],
  write_off: ['write_offs', 'green_dot_receivable'],
};
const ALLOWED_SIDES = Object.entries(POSTING_SHAPES).flatMap(([kind, accounts]) =>
  accounts.map((account) => `'${kind} ${account}'`),
);

const CHECKS = [
  `select 'posting ' || posting_id || ' (entries ' || min(id) || ' to ' || max(id) || '): debits are ' || sum(debit_cents) || ' cents and credits ' || sum(credit_cents) as problem
    from entries group by posting_id having sum(debit_cents) <> sum(credit_cents)`,
  `select 'posting ' || posting_id || ': its entries differ in date, kind, account or program, or repeat a ledger account' as problem
    from entries group by posting_id
    having min(business_date) <> max(business_date) or min(kind) <> max(kind) or min(account_reference) <> max(account_reference)
      or min(program_number) <> max(program_number) or min(ledger_account) = max(ledger_account)`,
  `select 'entry ' || id || ' of ' || posting_id || ': a ' || kind || ' does not post to ' || ledger_account as problem
    from entries where kind || ' ' || ledger_account not in (${ALLOWED_SIDES.join(', ')})`,
  `select 'entry ' || id || ' of ' || posting_id || ': it has no hold, or no account' as problem from entries e
    where (kind in ('deposit', 'reversal') and not exists (select 1 from holds h where h.confirmation_id = e.confirmation_id and e.posting_id = e.kind || ':' || h.confirmation_id))
      or (ledger_account = 'customer_funds' and not exists (select 1 from accounts a where a.reference = e.account_reference))`,

  total(
    'posted_cents',
    sum('credit_cents - debit_cents', `entries where ledger_account = 'customer_funds' and ${OF_ACCOUNT}`),
    'its entries',
  ),
  total(
    'pending_cents',
    sum('amount_cents', `holds where state || '' = 'held' and ${OF_ACCOUNT}`),
    'its open holds',
  ),
  total(
    'opening_cents',
    sum('credit_cents', `entries where posting_id = 'opening:' || a.reference`),
    'its opening entries',
  ),
  ...PERIODS.flatMap(({ name }) => {
    const counted = `holds where ${OF_ACCOUNT} and created_at > a.${name}_since and state in ('held', 'committed')`;
    return [
      total(`${name}_count`, sum('1', counted), 'its deposits'),
      total(`${name}_cents`, sum('amount_cents', counted), 'its deposits'),
    ];
  }),

  postingOfHold('deposit', 'credit_cents', `h.state in ('committed', 'reversed')`),
  postingOfHold('reversal', 'debit_cents', `h.state = 'reversed'`),
  `select 'hold ' || confirmation_id || ': it is ' || state || ', which does not fit its times or what its commit was told' as problem from holds
    where (state = 'held') <> (settled_at is null) or (state = 'expired' and settled_at <> expires_at)
      or (state = 'voided' and settled_at >= expires_at) or (commit_outcome = 'committed' and credited_cents is null)`,

  // What Green Dot was told is the one record that does not follow from the others.
  `select 'hold ' || c.confirmation_id || ': Green Dot was told ' || c.outcome || ' in call ' || c.id || coalesce(', for ' || c.amount_cents || ' cents', '') || ', but '
      || coalesce('the hold is ' || h.state || ' for ' || h.amount_cents || ' cents on account ' || h.account_reference, 'the hold is gone') as problem
    from calls c left join holds h on h.confirmation_id = c.confirmation_id
    where c.outcome in ('approved', 'committed', 'voided', 'reversed') and (h.id is null
      or (c.outcome = 'approved' and (c.amount_cents <> h.amount_cents or c.account_reference <> h.account_reference))
      or (c.outcome = 'committed' and h.credited_cents is null)
      or (c.outcome = 'voided' and h.state in ('held', 'expired'))
      or (c.outcome = 'reversed' and h.state <> 'reversed'))`,
  `select 'hold ' || confirmation_id || ': no Auth was approved for it' as problem from (
      select confirmation_id, 0 as approvals from holds where origin = 'auth'
      union all select confirmation_id, 1 from calls where outcome = 'approved'
    ) both_kinds group by confirmation_id having sum(approvals) = 0`,
];

const SQLITE_CHECK = `select 'the file is damaged: ' || integrity_check as problem from pragma_integrity_check where integrity_check <> 'ok'`;

export function verify(database: Database): Promise<Verification> {
  return database.snapshot(async (knex) => {
    const problems: string[] = [];
    for (const check of database.dialect === 'sqlite' ? [SQLITE_CHECK, ...CHECKS] : CHECKS) {
      problems.push(
        ...(await knex.fromRaw(`(${check}) found`).limit(MAX_PROBLEMS_PER_CHECK).pluck<string[]>('problem')),
      );
    }
    return {
      problems,
      accounts: await countOf(knex('accounts')),
      holds: await countOf(knex('holds')),
      entries: await countOf(knex('entries')),
    };
  });
}
