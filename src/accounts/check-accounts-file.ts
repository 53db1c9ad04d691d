/** The first pass of an import: every row is checked, against the rest of the file and the database. */
import { hash } from 'node:crypto';
import type { DateOrder } from '../files/cells';
import { type Observer, readTable, type Remark } from '../files/read-table';
import { PAGE_ROWS, type Pages, type Scratch } from '../files/scratch';
import { formatDollars } from '../ledger/money';
import { withoutNumbers } from '../security/redact';
import type { KeyedStore } from '../security/keyed-store';
import { InputError } from '../support/errors';
import { count } from '../support/text';
import type { AccountFields } from './account-fields';
import { planAccounts, type Step } from './account-plan';
import { ACCOUNT_LAYOUT, readAccountRow } from './account-row';
import { RoundedNumbers } from './rounded-numbers';

export interface ImportSummary {
  rows: number;
  added: number;
  updated: number;
  unchanged: number;
  openingCents: number;
}

interface CheckedFile {
  summary: ImportSummary;
  accounts: Pages<AccountFields>;
}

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
  dateOrder?: DateOrder,
): Promise<CheckedFile> {
  const { header, rows } = await readTable(path, ACCOUNT_LAYOUT, (fraction) =>
    observer.progress('Checking', fraction),
  );
  const has = (column: (typeof header.columns)[number]) => header.columns.includes(column);
  if (!has('account_reference') && !(has('account_number') && has('program_number'))) {
    throw new InputError(
      `line ${header.line}: there is no ${has('account_number') ? 'program_number' : 'account_number'} column`,
    );
  }
  const ignored = header.headings.filter((heading, index) => heading.trim() !== '' && !header.columns[index]);
  if (ignored.length > 0)
    observer.remark({
      severity: 'warning',
      line: header.line,
      message: `these columns are not read: ${withoutNumbers(ignored.join(', '))}`,
    });

  const check = new FileCheck(store, scratch, observer);
  const notation = { decimalComma: header.delimiter !== ',', dateOrder };
  let page: Row[] = [];
  let lines = 0;
  for await (const row of rows) {
    const fields = readAccountRow(row, notation, check.remark);
    if (fields) page.push({ line: row.line, fields });
    if (++lines % PAGE_ROWS !== 0) continue;
    await check.page(page);
    page = [];
  }
  await check.page(page);
  return check.finish();
}

class FileCheck {
  private readonly summary: ImportSummary = { rows: 0, added: 0, updated: 0, unchanged: 0, openingCents: 0 };
  private readonly rounded = new RoundedNumbers();
  private remarks: Remark[] = [];
  private errors = 0;
  private readonly accounts: Pages<AccountFields>;

  constructor(
    private readonly store: KeyedStore,
    private readonly scratch: Scratch,
    private readonly observer: Observer,
  ) {
    this.accounts = scratch.newPages(store.vault);
  }

  readonly remark = (remark: Remark): void => void this.remarks.push(remark);

  async page(rows: Row[]): Promise<void> {
    const { database, vault } = this.store;
    const inputs = rows.map((row) => row.fields);
    const plans = await planAccounts(database.knex, vault, inputs);
    rows.forEach((row, index) => {
      const plan = plans[index];
      const error = (column: string, message: string) =>
        this.remark({ severity: 'error', line: row.line, column, message });
      if (!plan || this.isListedTwice(row, error)) return;
      if (plan.action === 'refused') for (const { field, problem } of plan.problems) error(field, problem);
      else this.tally(row, plan, error);
    });
    this.flush();
    if (this.errors === 0) for (const input of inputs) this.accounts.add(input);
  }

  finish(): CheckedFile {
    this.remarks = this.rounded.remarks();
    this.flush();
    if (this.errors > 0) throw new InputError(`${count(this.errors, 'error')}; nothing was imported`);
    return { summary: this.summary, accounts: this.accounts };
  }

  private flush(): void {
    for (const remark of this.remarks.sort((a, b) => a.line - b.line)) {
      if (remark.severity === 'error') this.errors++;
      this.observer.remark(remark);
    }
    this.remarks = [];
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
  private tally(
    { line, fields }: Row,
    { action, profile }: Step,
    error: (column: string, message: string) => void,
  ): void {
    const { summary } = this;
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
      this.remark({ severity: 'warning', line, column: 'opening_balance', message });
    }
  }
}
