// The partner's side of the tie-out, and a ledger's backup on either database.
import { copyFileSync } from 'node:fs';
import { formatCents } from '../../src/ledger/money';
import { newDatabaseUrl, newFile } from './environment';
import { createDatabase } from './postgres';
import { wholeBody } from '../../src/store/event-row';

/** A core that keeps only postings. */
export class PostingsCore {
  postings = new Map();

  take({
    posting,
    posting_date: date,
    confirmation_id: id,
    account_reference: account,
    source_reference: source,
  }) {
    if (!posting) return;
    const row = { postingId: posting.id, id, account, cents: posting.amount_cents, source, date };
    expect(this.postings.get(posting.id) ?? row).toMatchObject({ id, account, cents: row.cents });
    if (!this.postings.has(posting.id)) this.postings.set(posting.id, row);
  }

  /** Every event that a ledger has. */
  async takeFrom(store) {
    for (const row of await store.rows('events').orderBy('id'))
      this.take(JSON.parse(wholeBody(row)).data[0].payload);
  }

  rows = (date = undefined) => [...this.postings.values()].filter((row) => (date ?? row.date) === row.date);
  centsOf = (id = undefined) =>
    this.rows().reduce((sum, row) => sum + ((id ?? row.id) === row.id ? row.cents : 0), 0);
}

export function coreFile(rows) {
  const line = ({ postingId, id, account, cents, source }) =>
    [postingId, id, account, formatCents(cents), source].join();
  return newFile(
    ['posting_id,confirmation_id,account_reference,amount,source_reference', ...rows.map(line)].join('\n'),
  );
}

/** Nothing may have the ledger open. */
export async function copyOf(url) {
  if (url.startsWith('postgres'))
    return createDatabase(process.env.TEST_POSTGRES_URL, `template ${url.split('/').at(-1)}`);
  const copy = await newDatabaseUrl();
  copyFileSync(url, copy);
  return copy;
}
