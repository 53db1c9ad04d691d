/** The SQL behind each of the books' indexes. Every one is served by an index of the database. */
import type { Books } from '../ledger/books';
import { MAX_STAND_INS } from '../ledger/core/verdict';
import { endsNear } from '../ledger/outages';
import type { Index } from '../ledger/rows';
import { sourceName } from '../ledger/settlement/names';
import type { Reading } from './database';
import { SECRET_NUMBERS } from './secrets/known-numbers';
import type { Key, Lookup } from './statements';
import {
  ACCOUNT_NUMBERS,
  ACCOUNTS,
  APPROVALS,
  CALLS,
  CORE_LINES,
  COVERAGE,
  DIFFERENCES,
  ENTRIES,
  EXCEPTIONS,
  FINANCE_DECISIONS,
  FORMER_CUSTOMERS,
  HOLDS,
  PROGRAMS,
  REMITTANCES,
  SETTLEMENT_LINES,
  WRITE_OFFS,
} from './tables';

export type IndexName = keyof Books['by'];
export type RowOf<Name extends IndexName> = Books['by'][Name] extends Index<infer Row> ? Row : never;

/** Gives the rows of some keys of one index. */
export type Fetch = <Name extends IndexName>(name: Name, keys: string[]) => Promise<RowOf<Name>[]>;

/** A till that gives one source reference to every deposit must not make each call load them all. */
export const MAX_HOLDS_OF_SOURCE = 50;

const exceptions = (condition: string, type: 'text' | 'bigint') => ({
  keys: [type],
  sql: `select id, ${EXCEPTIONS.columns} from exceptions where ${condition}`,
});

/** Green Dot tries a call about 200 times at most, even if each try has a RequestID of its own. */
const MAX_CALLS = 1000;

const calls = (condition: string, order = `id limit ${MAX_CALLS}`) => ({
  keys: ['text'] as const,
  sql: `select id, ${CALLS.columns} from calls where ${condition} and standing <> 'repeat' order by ${order}`,
});

const OF_SOURCE = 'loose = 1 and confirmation_id is not null and source_reference = ?';
const byNumber = (id: string) => [Number(id)];

const lines = (condition: string) => ({
  keys: ['text'] as const,
  sql: `select ${SETTLEMENT_LINES.columns}, first_date as "firstDate", last_date as "lastDate", through_call_id as "throughCallId"
    from settlement_lines cross join settlement_files where ${condition} and id = file_id and status = 'current'`,
});

const LOOKUPS: { [Name in IndexName]: Lookup<RowOf<Name>> & { valuesOf?: (key: string) => Key[] } } = {
  program: PROGRAMS.where('number = ?', 'text'),
  account: ACCOUNTS.where('reference = ?', 'text'),
  fellows: {
    keys: ['text'],
    sql: `select a.reference as "fellowOf", f.reference from accounts a cross join accounts f
      where a.reference = ? and f.customer_reference = a.customer_reference and f.program_number = a.program_number`,
  },
  formerCustomers: FORMER_CUSTOMERS.where('account_reference = ? order by until_at desc limit 100', 'text'),
  outages: {
    keys: ['text', 'bigint', 'bigint'],
    sql: `select ? as "hour", started_at as "startedAt", ended_at as "endedAt" from outages
      where ended_at > ? and ended_at <= ? order by ended_at`,
    valuesOf: (hour) => [hour, ...endsNear(hour)],
  },
  owners: {
    keys: ['text'],
    sql: `select ${ACCOUNT_NUMBERS.columns}, is_alias as "isAlias" from account_numbers where number_hash = ?`,
  },
  secretNumbers: SECRET_NUMBERS,
  erasedEndings: {
    keys: ['text'],
    sql: 'select last4, account_reference as "accountReference" from erased_numbers where last4 = ?',
  },
  hold: HOLDS.where('confirmation_id = ?', 'text'),
  barcodes: {
    keys: ['text'],
    sql: `select barcode_key as "key", id, account_reference as "accountReference", expires_at as "expiresAt", blocked_at as "blockedAt"
      from barcode_keys cross join barcodes where barcode_key = ? and id = barcode_id`,
  },
  creditsOfBarcode: HOLDS.where(
    `barcode_id = ? and state = 'committed' limit ${MAX_HOLDS_OF_SOURCE}`,
    'text',
  ),
  holdOfCommit: HOLDS.where('commit_confirmation_id = ?', 'text'),
  holdsOfSource: HOLDS.where(`source_reference = ? order by id desc limit ${MAX_HOLDS_OF_SOURCE}`, 'text'),
  openHolds: HOLDS.where(`account_reference = ? and state = 'held' order by expires_at limit 50`, 'text'),
  standIns: HOLDS.where(
    `account_reference = ? and stand_in = 1 order by created_at desc limit ${MAX_STAND_INS}`,
    'text',
  ),
  bindingCalls: CALLS.where(`request_key = ? and standing = 'binding' order by id`, 'text'),
  callsOfRequest: calls('request_key = ?'),
  callsOfHold: calls(`confirmation_id = ? and operation <> 'Auth'`),
  callsOfDeposit: calls('deposit = ?'),
  callsOfSource: calls(
    'source_reference = ? and confirmation_id is null and deposit is not null',
    `id desc limit ${MAX_HOLDS_OF_SOURCE}`,
  ),
  approval: { ...APPROVALS.where('id = ?', 'bigint'), valuesOf: byNumber },
  requests: { ...APPROVALS.where(`exception_id = ? and status = 'pending'`, 'bigint'), valuesOf: byNumber },
  posting: ENTRIES.where('posting_id = ?', 'text'),
  remittancesLike: REMITTANCES.where('likeness = ?', 'text'),
  exception: { ...exceptions('id = ?', 'bigint'), valuesOf: byNumber },
  exceptionsOfDeposit: exceptions('deposit = ?', 'text'),
  exceptionsOfSource: exceptions(`source_reference = ? order by id limit ${MAX_HOLDS_OF_SOURCE}`, 'text'),
  decisions: { ...FINANCE_DECISIONS.where('exception_id = ?', 'bigint'), valuesOf: byNumber },
  decisionsNaming: FINANCE_DECISIONS.where('deposit = ?', 'text'),
  writeOffs: { ...WRITE_OFFS.where('exception_id = ?', 'bigint'), valuesOf: byNumber },
  linesOfDeposit: lines('deposit = ?'),
  linesNaming: lines('loose = 1 and confirmation_id = ?'),
  linesOfSource: {
    ...lines(OF_SOURCE),
    sql: `${lines(OF_SOURCE).sql} order by file_id desc, line limit ${2 * MAX_HOLDS_OF_SOURCE}`,
  },
  difference: DIFFERENCES.where('deposit = ?', 'text'),
  coverage: COVERAGE.where('business_date = ?', 'date'),
  coreLines: {
    keys: ['text'],
    sql: `select ${CORE_LINES.columns}, business_date as "date" from core_lines cross join core_files
      where confirmation_id = ? and id = file_id and status = 'current'`,
  },
  coreDay: {
    keys: ['date'],
    sql: `select business_date as "date", through_at as "throughAt" from core_files where business_date = ? and status = 'current'`,
  },
  inQuestion: {
    keys: Array<'text'>(6).fill('text'),
    sql: `select ? as "key" where exists (select 1 from settlement_lines where deposit = ?)
      or exists (select 1 from exceptions where deposit = ?) or exists (select 1 from exceptions where source_reference = ?)
      or exists (select 1 from settlement_lines where deposit = ?) or exists (select 1 from settlement_lines where ${OF_SOURCE})`,
    valuesOf(key) {
      const [id = '', source = ''] = key.split(/ (.*)/s);
      return [key, id, id, source, sourceName(source), source];
    },
  },
};

export function fetchFrom(reading: Reading): Fetch {
  return (name, keys) => {
    const lookup = LOOKUPS[name];
    return reading.select(lookup, keys.map(lookup.valuesOf ?? ((key) => [key])));
  };
}
