/** Each check is a query for the rows that break one invariant. */
import { PERIODS } from '../../ledger/limits';
import { CORE_PREFIX } from '../../ledger/settlement/names';
import { countOf } from '../../store/count';
import type { Database, Reading } from '../../store/database';
import { spellingFor } from '../../store/spelling';
import { totalsChecks } from '../books/totals/checks';
import { judgedDifferences, judgedProof } from '../settlement/difference-queries';
import { stateOf } from '../settlement/queries';

const MAX_PROBLEMS_PER_CHECK = 100;

const sum = (value: string, from: string) => `(select coalesce(sum(${value}), 0) from ${from})`;
const OF_ACCOUNT = 'account_reference = a.reference';

/** A stored total of every account, against what it should be the sum of. */
function total(column: string, recomputed: string, of: string, joined = ''): string {
  return `select 'account ' || reference || ': ${column} is ' || ${column} || ', but ${of} come to ' || recomputed as problem
    from (select reference, ${column}, ${recomputed} as recomputed from accounts a ${joined}) totals where ${column} <> recomputed`;
}

/** Gives `total` each account's `cents`. Summed account by account, they would be picked from its whole history. */
const byAccount = (value: string, rows: string) =>
  `left join (select account_reference || '' as holder, sum(${value}) as cents from ${rows} group by 1) s on holder = a.reference`;

const POSTING_SHAPES = {
  deposit: ['green_dot_receivable', 'customer_funds'],
  reversal: ['green_dot_receivable', 'customer_funds', 'core_clearing'],
  opening: ['opening_balances', 'customer_funds'],
  adjustment: ['core_clearing', 'customer_funds'],
  remittance: ['bank', 'fees', 'green_dot_receivable'],
  write_off: ['write_offs', 'green_dot_receivable'],
};
const ALLOWED_SIDES = Object.entries(POSTING_SHAPES).flatMap(([kind, accounts]) =>
  accounts.map((account) => `'${kind} ${account}'`),
);

/** The rows that are checked: all, or those that a close left open to change. `since` is a close's own date. */
function scopeOf(since: string | null) {
  if (since === null)
    return {
      dated: 'true',
      holds: 'true',
      ofHolds: 'true',
      writeOffs: 'true',
      files: 'true',
      authorized: 'true',
      auths: 'true',
    };
  const dated = `business_date > '${since}' and business_date <= '9999-12-31'`;
  const holds = `confirmation_id in (select confirmation_id from holds where ${dated}
    union all select confirmation_id from holds where state = 'held' union all select confirmation_id from entries where ${dated})`;
  return {
    dated,
    holds,
    // A hold's earlier entries are found by the names of its postings, since nothing else is indexed.
    ofHolds: `id in (select id from entries where ${dated} union all select id from entries where posting_id in (
      with recursive own(name, n) as (select confirmation_id, adjustment_count from holds where ${holds} union all select name, n - 1 from own where n > 0)
      select kind || case n when 0 then '' else '.' || n end || ':' || name from own, (select 'deposit' as kind union all select 'reversal') kinds))`,
    writeOffs: `posting_id in (select posting_id from entries where ${dated})`,
    files: `recorded_at >= ${Date.parse(since)}`,
    // The close's own date is read too, since two nodes' clocks can differ at the cut-off.
    authorized: `${holds} and created_at >= (select min(received_at) from calls where ${dated})`,
    auths: `business_date between '${since}' and '9999-12-31'`,
  };
}

type Scope = ReturnType<typeof scopeOf>;

function carried(ledgerAccount: string, holder: string, since: string | null): string {
  if (since === null) return '0';
  return `coalesce((select balance_cents from carried_balances where ledger_account = '${ledgerAccount}'
    and account_reference = ${holder} and business_date <= '${since}' order by business_date desc limit 1), 0)`;
}

/** What each sealed close added to a balance, against its dates' entries. */
export const CARRIED_CHECK = `select 'the close of ' || closed || ': what it carried for ' || ledger_account || case when holder = '' then '' else ' of ' || holder end
    || ' is off by ' || sum(cents) || ' cents' as problem from (
    select (select min(s.business_date) from seals s where s.business_date >= e.business_date) as closed, ledger_account,
      case when ledger_account = 'customer_funds' then account_reference else '' end as holder, credit_cents - debit_cents as cents
    from entries e where business_date <= (select max(business_date) from seals)
    union all select business_date, ledger_account, account_reference,
      balance_cents - coalesce(lag(balance_cents) over (partition by ledger_account, account_reference order by business_date), 0)
    from carried_balances where business_date <= (select max(business_date) from seals)
  ) both_sides group by closed, ledger_account, holder having sum(cents) <> 0`;

const settlementChecks = ({ dated, writeOffs, files }: Scope) => [
  `select 'settlement file ' || id || ': its total is ' || net_cents || ' cents, but its lines come to ' || cents as problem from (
      select id, net_cents, (select coalesce(sum(cents), 0) from settlement_lines where file_id = f.id) as cents
      from settlement_files f where status = 'current' and ${files}
    ) files where net_cents <> cents`,
  `select 'posting ' || posting_id || ': its entries and its record as a write-off or remittance differ by ' || sum(cents) || ' cents' as problem from (
      select posting_id, credit_cents - debit_cents as cents from entries
      where kind in ('write_off', 'remittance') and ledger_account = 'green_dot_receivable' and ${dated}
      union all select posting_id, -cents from write_offs where ${writeOffs}
      union all select 'remittance:' || reference, -amount_cents - fee_cents from remittances where ${dated}
    ) both_sides group by posting_id having sum(cents) <> 0`,
  `select 'remittance ' || reference || ': its date or its fee is not that of its entries' as problem
    from (select * from remittances where ${dated}) r where not exists (select 1 from entries e
      where posting_id = 'remittance:' || reference and e.business_date = r.business_date)
    or fee_cents <> ${sum('debit_cents - credit_cents', `entries where posting_id = 'remittance:' || reference and ledger_account = 'fees'`)}`,
];

/** These hold only once the last change of the files has been judged. */
const judgedCheck = (
  differences: string,
) => `select 'deposit ' || deposit || ': ' || case when status = 'open'
      then 'it has an open difference of ' || difference_cents || ' cents, and no open exception'
      else 'a current file covers its commit and lacks it, but it is shown as in transit' end as problem
  from ${differences} d where (status = 'open' and exception_id is null)
    or (status = 'in_transit' and not exists (select 1 from differences s where s.deposit = d.deposit) and not exists (
      select 1 from calls c left join coverage v on v.business_date = c.business_date and v.program_number = (
        select max(program_number) from coverage o where o.business_date = c.business_date and o.program_number in ('', d.program_number))
      where c.id = (select min(id) from calls f where f.confirmation_id = d.deposit and f.operation <> 'Auth' and f.outcome = 'committed')
        and (v.through_call_id is null or c.id > v.through_call_id or c.received_at >= v.grace_from)))`;

const STRAY_CHECK = `select 'exception ' || id || ': it is open for a difference that deposit ' || deposit || ' does not have' as problem
  from exceptions x where status = 'open' and basis = 'files' and deposit not like '${CORE_PREFIX}%' and not exists (select 1 from differences d where d.deposit = x.deposit)`;

const ledgerChecks = ({ dated, holds, ofHolds, authorized, auths }: Scope, since: string | null) => [
  `select 'posting ' || posting_id || ' (entries ' || min(id) || ' to ' || max(id) || '): debits are ' || sum(debit_cents) || ' cents and credits ' || sum(credit_cents) as problem
    from entries where ${dated} group by posting_id having sum(debit_cents) <> sum(credit_cents)`,
  `select 'posting ' || posting_id || ': its entries differ in date, kind, account or program, or repeat a ledger account' as problem
    from entries where ${dated} group by posting_id
    having min(business_date) <> max(business_date) or min(kind) <> max(kind) or min(account_reference) <> max(account_reference)
      or min(program_number) <> max(program_number) or min(ledger_account) = max(ledger_account)`,
  `select 'entry ' || id || ' of ' || posting_id || ': a ' || kind || ' does not post to ' || ledger_account as problem
    from entries where ${dated} and kind || ' ' || ledger_account not in (${ALLOWED_SIDES.join(', ')})`,
  `select 'entry ' || id || ' of ' || posting_id || ': it has no hold, or no account' as problem from entries e
    where ${dated} and ((kind in ('deposit', 'reversal') and not exists (select 1 from holds h where h.confirmation_id = e.confirmation_id
        and h.account_reference = e.account_reference and h.program_number = e.program_number))
      or (ledger_account = 'customer_funds' and not exists (select 1 from accounts a where a.reference = e.account_reference)))`,

  total(
    'posted_cents',
    `coalesce(cents, 0) - ${carried('customer_funds', 'a.reference', since)}`,
    'its entries',
    byAccount(
      'credit_cents - debit_cents',
      `entries where ledger_account || '' = 'customer_funds' and ${dated}`,
    ),
  ),
  total(
    'pending_cents',
    'coalesce(cents, 0)',
    'its open holds',
    byAccount('amount_cents', `holds where state || '' = 'held' and ${holds}`),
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
      total(`${name}_cents`, sum('coalesce(credited_cents, amount_cents)', counted), 'its deposits'),
    ];
  }),

  `select 'hold ' || confirmation_id || ': it has ' || sum(stored) || ' cents credited and ' || sum(stored_from_core)
      || ' taken from the core, but its postings come to ' || sum(posted) || ' and ' || sum(posted_from_core) as problem from (
      select confirmation_id, case when state = 'committed' then credited_cents else 0 end as stored, from_core_cents as stored_from_core,
        0 as posted, 0 as posted_from_core from holds where ${holds}
      union all select confirmation_id, 0, 0, credit_cents - debit_cents, case when ledger_account = 'core_clearing' then debit_cents else 0 end
      from entries where kind in ('deposit', 'reversal') and ledger_account <> 'green_dot_receivable' and ${ofHolds}
    ) both_sides group by confirmation_id having sum(stored) <> sum(posted) or sum(stored_from_core) <> sum(posted_from_core)`,
  `select 'hold ' || confirmation_id || ': it has ' || sum(stored) || ' cents taken back, but its reversals come to ' || sum(posted) as problem from (
      select confirmation_id, reversed_cents as stored, 0 as posted from holds where reversed_cents <> 0 and ${holds}
      union all select confirmation_id, 0, debit_cents from entries where kind = 'reversal' and ${ofHolds}
    ) both_sides group by confirmation_id having sum(stored) <> sum(posted)`,
  `select 'hold ' || h.confirmation_id || ': it is ' || h.state || ' for ' || coalesce(h.credited_cents, h.amount_cents) || ' cents on ' || h.business_date || ', but '
      || coalesce('entry ' || e.id || ' of ' || e.posting_id || ' has ' || e.credit_cents || ' cents on ' || e.business_date, 'it has no deposit posting') as problem
    from (select * from holds where ${holds}) h left join entries e on e.posting_id = 'deposit:' || h.confirmation_id and e.line = 2
    where (h.credited_cents is not null) <> (e.id is not null) or e.business_date <> h.business_date
      or (h.adjustment_count = 0 and e.credit_cents <> h.credited_cents)`,
  `select 'hold ' || confirmation_id || ': it is ' || state || ', which does not fit its times or what its commit was told' as problem
    from (select * from holds where ${holds}) h where (state = 'held') <> (settled_at is null) or (state = 'expired' and settled_at <> expires_at)
      or (state = 'voided' and settled_at >= expires_at) or (commit_answer = 'committed' and credited_cents is null)`,

  // What Green Dot was told is the one record that does not follow from the others.
  `select 'hold ' || c.confirmation_id || ': Green Dot was told ' || c.outcome || ' in call ' || c.id || coalesce(', for ' || c.amount_cents || ' cents', '') || ', but '
      || coalesce('the hold is ' || h.state || ' for ' || h.amount_cents || ' cents on account ' || h.account_reference, 'the hold is gone') as problem
    from (select * from calls where ${dated}) c left join holds h on h.confirmation_id = c.confirmation_id
    where c.outcome in ('approved', 'committed', 'voided', 'reversed') and (h.id is null
      or (c.outcome = 'approved' and (c.amount_cents <> h.amount_cents or c.account_reference <> h.account_reference))
      or (c.outcome = 'committed' and h.credited_cents is null)
      or (c.outcome = 'voided' and h.state in ('held', 'expired'))
      or (c.outcome = 'reversed' and h.state <> 'reversed' and h.adjustment_count = 0))`,
  `select 'hold ' || confirmation_id || ': no Auth was approved for it' as problem from (
      select confirmation_id, 0 as approvals from holds where origin = 'auth' and ${authorized}
      union all select confirmation_id, 1 from calls where outcome = 'approved' and ${auths}
    ) both_kinds group by confirmation_id having sum(approvals) = 0`,
];

const SQLITE_CHECK = `select 'the file is damaged: ' || integrity_check as problem from pragma_integrity_check where integrity_check <> 'ok'`;

export function problemsOf({ knex }: Pick<Reading, 'knex'>, check: string): Promise<string[]> {
  return knex.fromRaw(`(${check}) found`).limit(MAX_PROBLEMS_PER_CHECK).pluck<string[]>('problem');
}

export const checksOfLedger = ({ dialect }: Database, since: string | null) => [
  ...(dialect === 'sqlite' && since === null ? [SQLITE_CHECK] : []),
  ...ledgerChecks(scopeOf(since), since),
  ...settlementChecks(scopeOf(since)),
];
export const checksOfTotals = ({ knex }: Database, since: string | null) =>
  totalsChecks(spellingFor(knex), scopeOf(since).dated);
export const judgingProblems = async (reading: Reading, isQuick: boolean) => [
  ...(await problemsOf(
    reading,
    judgedCheck(isQuick ? `(${judgedDifferences(reading.knex).toQuery()})` : 'report_differences'),
  )),
  ...(await problemsOf(reading, STRAY_CHECK)),
];

export async function rowCounts(
  { knex }: Reading,
  since: string | null,
): Promise<Record<'accounts' | 'holds' | 'entries', number>> {
  const { dated, holds } = scopeOf(since);
  return {
    accounts: await countOf(knex('accounts')),
    holds: await countOf(knex('holds').whereRaw(holds)),
    entries: await countOf(knex('entries').whereRaw(dated)),
  };
}

interface ProofLine {
  line: string;
  amount_cents: number;
}

/** `isQuick` sums only the deposits that can differ, which are known once the last change of the files is judged. */
export async function proofLines({ knex }: Reading, isQuick: boolean): Promise<ProofLine[]> {
  const { revision, judgedRevision } = await stateOf(knex);
  return (await (isQuick && revision === judgedRevision ? judgedProof(knex) : knex('report_proof')).orderBy(
    'id',
  )) as ProofLine[];
}

export async function receivableCents({ knex }: Reading, since: string | null = null): Promise<number> {
  const moved = sum(
    'debit_cents - credit_cents',
    `entries where ledger_account = 'green_dot_receivable' and ${scopeOf(since).dated}`,
  );
  const [cents = 0] = await knex
    .fromRaw(
      `(select cast(${carried('green_dot_receivable', `''`, since)} + ${moved} as bigint) as cents) owed`,
    )
    .pluck<number[]>('cents');
  return cents;
}

export function depositsWithDifferences({ knex }: Reading, after: string, limit: number): Promise<string[]> {
  return knex('differences')
    .where('deposit', '>', after)
    .orderBy('deposit')
    .limit(limit)
    .pluck<string[]>('deposit');
}

export async function copySqliteFile({ knex }: Database, path: string): Promise<void> {
  await knex.raw('vacuum into ?', [path]);
}
