/** The first pass of an import: every row is checked, against the rest of the file and the database. */
import { hash } from 'node:crypto';
import type { ReadOptions } from '../../platform/files/layout';
import { readTable, type Table } from '../../platform/files/read-table';
import type { FileAccount, Observer } from '../../platform/files/remarks';
import { PAGE_ROWS, type Pages, type Scratch } from '../../platform/files/scratch';
import { formatDollars } from '../../ledger/money';
import type { KeyedStore } from '../../store/keyed-store';
import { InputError } from '../../platform/errors';
import type { AccountFields } from './account-fields';
import { planAccounts, type Step } from './account-plan';
import { ACCOUNT_COLUMNS, type AccountColumn, lacksRequired, readAccountRow } from './account-row';
import { accountsNamed } from './queries';
import { RoundedNumbers } from './rounded-numbers';
import { field, worded } from '../../platform/wording';

const MAX_NAMED = 100;

/** Accounts that would take deposits again: how many, and the references of the first. */
export interface Revived {
  count: number;
  references: string[];
}

interface Changes {
  rows: number;
  added: number;
  updated: number;
  unchanged: number;
  /** Rows of erased accounts. */
  skipped: number;
  openingCents: number;
  /** In how many existing accounts each field changes. */
  changed_fields: Record<string, number>;
  unblocked: Revived;
  reopened: Revived;
}

export type ImportSummary = Changes & FileAccount;

interface Row {
  line: number;
  fields: AccountFields;
}

/** Gives the rows, encrypted in `scratch`, and what they would change. Throws if any row is bad. */
export async function checkAccountsFile(
  store: KeyedStore,
  path: string,
  scratch: Scratch,
  observer: Observer,
  options: ReadOptions,
): Promise<{ summary: ImportSummary; accounts: Pages<AccountFields> }> {
  const accounts = scratch.newPages<AccountFields>(store.vault);
  const [unblocked, reopened] = [
    { count: 0, references: [] },
    { count: 0, references: [] },
  ];
  const changes = {
    rows: 0,
    added: 0,
    updated: 0,
    unchanged: 0,
    skipped: 0,
    openingCents: 0,
    changed_fields: {},
    unblocked,
    reopened,
  };

  async function read(table: Table<AccountColumn>): Promise<void> {
    const line = table.header.line || 1;
    if (!table.has('account_reference') && !(table.has('account_number') && table.has('program_number')))
      throw new InputError(
        worded`line ${line}: there is no ${table.has('account_number') ? 'program_number' : 'account_number'} column. Name it with ${field('map')} or ${field('layout')}`,
      );
    if (table.unread.length > 0)
      table.remarks.add({
        severity: 'warning',
        line,
        message: `these columns are not read: ${table.unread.join(', ')}`,
      });

    const check = new FileCheck(store, scratch, table, changes, accounts);
    const page: Row[] = [];
    for await (const row of table.rows()) {
      const isErased = lacksRequired(row) && (await isErasedAccount(store, row.cells.account_reference));
      const fields = readAccountRow(row, table.source.isEncodingGuessed, isErased);
      if (page.length === PAGE_ROWS) await check.page(page.splice(0));
      if (fields) page.push({ line: row.line, fields });
      table.totals.add({ balances: fields?.opening_balance_cents ?? 0 });
    }
    await check.page(page);
    for (const remark of check.rounded.remarks()) table.remarks.add(remark);
  }
  const reader = {
    columns: ACCOUNT_COLUMNS,
    totals: { opening_balance: ['balances'] },
    refusal: 'nothing was imported',
    read,
  };
  const account = await readTable(path, reader, options, observer);
  return { summary: { ...changes, ...account }, accounts };
}

async function isErasedAccount({ database }: KeyedStore, reference: string | undefined): Promise<boolean> {
  if (!reference || reference.includes('\0')) return false;
  return (await accountsNamed(database.knex, [reference])).some((account) => account.erasedAt !== null);
}

class FileCheck {
  readonly rounded = new RoundedNumbers();

  constructor(
    private readonly store: KeyedStore,
    private readonly scratch: Scratch,
    private readonly table: Table<AccountColumn>,
    private readonly summary: Changes,
    private readonly accounts: Pages<AccountFields>,
  ) {}

  async page(rows: Row[]): Promise<void> {
    const { database, vault } = this.store;
    const inputs = rows.map((row) => row.fields);
    const plans = await planAccounts(database.knex, vault, inputs, 'import');
    rows.forEach((row, index) => {
      const plan = plans[index];
      let lines = 1;
      const error = (column: string, message: string) => {
        this.table.failRow(row.line, column, message, lines);
        lines = 0;
      };
      if (plan?.action === 'skipped') return this.skip(row);
      if (!plan || this.isListedTwice(row, error)) return;
      if (plan.action === 'refused') for (const { field, problem } of plan.problems) error(field, problem);
      else this.tally(row, plan, error);
      if (plan.action !== 'refused' && plan.isRetired)
        this.table.remarks.add({
          severity: 'warning',
          line: row.line,
          message: 'has a number that was retired, and stays so',
        });
    });
    if (this.table.remarks.errorCount === 0) for (const input of inputs) this.accounts.add(input);
  }

  private skip({ line }: Row): void {
    this.summary.rows++;
    this.summary.skipped++;
    this.table.remarks.add({ severity: 'warning', line, message: 'is skipped: the account was erased' });
  }

  private noteChanges({ before, profile, changedFields }: Step): void {
    const { changed_fields: counts, unblocked, reopened } = this.summary;
    for (const field of changedFields) counts[field] = (counts[field] ?? 0) + 1;
    if (!before || before.status === profile.status) return;
    const revived = before.status === 'closed' ? reopened : profile.status === 'active' ? unblocked : null;
    if (revived && revived.count++ < MAX_NAMED) revived.references.push(profile.reference);
  }

  private isListedTwice({ line, fields }: Row, error: (column: string, message: string) => void): boolean {
    if (fields.account_number === undefined) return false;
    this.rounded.see(fields.account_number, line);
    const first = this.scratch.see(
      `${this.store.vault.hashNumber(fields.account_number)}:${fields.program_number}`,
      String(line),
    );
    if (first) error('account_number', `is listed twice: it is also on line ${first}`);
    return first !== undefined;
  }

  /** An account with several numbers has several rows, and they must agree. */
  private tally({ line, fields }: Row, step: Step, error: (column: string, message: string) => void): void {
    const [{ summary }, { action, profile }] = [this, step];
    const opening = fields.opening_balance_cents;
    const isNamed = action !== 'added' || fields.account_reference !== undefined;
    const details =
      isNamed &&
      hash(
        'sha1',
        JSON.stringify({ ...fields, account_number: '', account_reference: '', opening_balance_cents: 0 }),
        'base64',
      );
    const earlier = details
      ? this.scratch.see(`@${profile.reference}`, `${line} ${details}`)?.split(' ')
      : undefined;
    if (earlier && earlier[1] !== details)
      error('account_reference', `is also the account of line ${earlier[0]}, where its details differ`);

    summary.rows++;
    if (!earlier) this.noteChanges(step);
    summary[earlier && action === 'added' ? 'updated' : action]++;
    if (opening === undefined) return;
    const first = isNamed
      ? this.scratch.see(`$${profile.reference}`, `${line} ${opening}`)?.split(' ')
      : undefined;
    if (first) {
      if (Number(first[1]) !== opening)
        error('opening_balance', `differs from that of the same account on line ${first[0]}`);
    } else if (profile.openingCents === null) {
      summary.openingCents += opening;
    } else if (profile.openingCents !== opening) {
      const message = `is ignored: the account was opened with ${formatDollars(profile.openingCents)}`;
      this.table.remarks.add({ severity: 'warning', line, column: 'opening_balance', message });
    }
  }
}
