/** The barcodes that we have issued. Whether one is used follows from the holds. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { int, key, strict, postgres } = spellingFor(knex);
  const statements = [
    // It has no `expires_at` until Green Dot has answered. `due_at` is when the expiry job is to look at it.
    `create table barcodes (
      id ${key} not null primary key,
      idempotency_key ${key} not null unique,
      account_reference ${key} not null references accounts,
      retailer_key ${int} not null,
      amount_cents ${int},
      created_at ${int} not null,
      asked_at ${int},
      sealed_number text,
      last4 text,
      expires_at ${int},
      blocked_at ${int},
      due_at ${int}
    ) ${strict}`,
    'create index barcodes_by_account on barcodes (account_reference, created_at)',
    'create index barcodes_due on barcodes (due_at) where due_at is not null',
    // What a till's call may know a barcode by: our id, or the keyed hash of a form of its number.
    `create table barcode_keys (
      barcode_key ${key} not null,
      barcode_id ${key} not null,
      primary key (barcode_key, barcode_id)
    ) ${postgres ? '' : 'strict, without rowid'}`,
    'create index barcode_keys_by_barcode on barcode_keys (barcode_id)',
    `alter table holds add column barcode_id ${key}`,
    'create index holds_by_barcode on holds (barcode_id) where barcode_id is not null',
    // A number that we made up for Green Dot to send barcode deposits to. It is no card of the customer's.
    `alter table account_numbers add column is_alias ${int} not null default 0`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
