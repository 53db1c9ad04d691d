/** The SQL behind each of the books' indexes. Every one is served by an index of the database. */
import type { Books } from '../ledger/books';
import type { Index } from '../ledger/rows';
import { identifiersIn } from '../ledger/settlement/names';
import type { Reading } from './database';
import { SECRET_NUMBERS } from './secrets/known-numbers';
import type { Key, Lookup } from './statements';
import {
  ACCOUNT_NUMBERS,
  ACCOUNTS,
  APPROVALS,
  CALLS,
  COVERAGE,
  DIFFERENCES,
  ENTRIES,
  EXCEPTIONS,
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

const lines = (condition: string) => ({
  keys: ['text'] as const,
  sql: `select ${SETTLEMENT_LINES.columns}, first_date as "firstDate", last_date as "lastDate"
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
  owners: ACCOUNT_NUMBERS.where('number_hash = ?', 'text'),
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
  bindingCalls: CALLS.where(`request_key = ? and standing = 'binding' order by id`, 'text'),
  notedCalls: CALLS.where(`request_key = ? and standing = 'noted' limit ${MAX_HOLDS_OF_SOURCE}`, 'text'),
  takenCalls: {
    keys: ['text'],
    sql: `select min(id) as id, confirmation_id as "confirmationId", min(received_at) as "receivedAt",
        min(business_date) as "businessDate", case operation when 'AuthVoid' then 'reversed' else 'committed' end as outcome
      from calls where confirmation_id = ? and operation <> 'Auth' and outcome in ('committed', 'reversed', 'already_reversed')
      group by confirmation_id, operation`,
  },
  approval: { ...APPROVALS.where('id = ?', 'bigint'), valuesOf: (id) => [Number(id)] },
  posting: ENTRIES.where('posting_id = ?', 'text'),
  remittancesLike: REMITTANCES.where('likeness = ?', 'text'),
  exception: { ...exceptions('id = ?', 'bigint'), valuesOf: (id) => [Number(id)] },
  exceptionsOfDeposit: exceptions('deposit = ?', 'text'),
  exceptionsNaming: exceptions('confirmation_id = ?', 'text'),
  exceptionsOfSource: exceptions(`source_reference = ? order by id limit ${MAX_HOLDS_OF_SOURCE}`, 'text'),
  exceptionsOfRequest: exceptions(`request_id = ? order by id limit ${MAX_HOLDS_OF_SOURCE}`, 'text'),
  writeOffs: { ...WRITE_OFFS.where('exception_id = ?', 'bigint'), valuesOf: (id) => [Number(id)] },
  linesOfDeposit: lines('deposit = ?'),
  linesNaming: lines('loose = 1 and confirmation_id = ?'),
  difference: DIFFERENCES.where('deposit = ?', 'text'),
  coverage: COVERAGE.where('business_date = ?', 'date'),
  inQuestion: {
    keys: ['text', 'text', 'text', 'text'],
    sql: `select ? as name where exists (select 1 from settlement_lines where deposit = ?)
      or exists (select 1 from exceptions where deposit = ?) or exists (select 1 from exceptions where source_reference = ?)`,
    valuesOf: (name) => [name, name, name, identifiersIn(name).sourceReference ?? ''],
  },
};

export function fetchFrom(reading: Reading): Fetch {
  return (name, keys) => {
    const lookup = LOOKUPS[name];
    return reading.select(lookup, keys.map(lookup.valuesOf ?? ((key) => [key])));
  };
}
