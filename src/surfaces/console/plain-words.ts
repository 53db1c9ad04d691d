/** What people call our columns and codes. */
import { formatDollars } from '../../ledger/money';
import { withoutNumbers } from '../../platform/keys/redact';
import { words } from '../../platform/text';
import { asTyped, type Text, wordedBy } from '../../platform/wording';

const LABELS: Record<string, string> = {
  id: 'No.',
  confirmation_id: 'ConfirmationID',
  commit_confirmation_id: "Commit's ConfirmationID",
  request_id: 'RequestID',
  account_reference: 'Account',
  account_last4: 'Last\u00a04',
  last4: 'Last\u00a04',
  address1: 'Address',
  address2: 'Address, second line',
  ids: 'Event ids',
  account_count: 'Accounts',
  customer_reference: 'Customer',
  program_number: 'Program',
  posting_id: 'Posting',
  exception_id: 'Exception',
  file_id: 'File',
  file_ids: 'Files',
  gl_account: 'GL account',
  age_minutes: 'Age',
  resolved_usd: 'Amount resolved',
  concerns_date: 'Date',
  deposit_count: 'Deposits',
  reversal_count: 'Reversals',
  decline_count: 'Declines',
  row_count: 'Rows',
  principal: 'Signed in as',
  actor: 'By',
  url: 'Address',
  q: 'The search',
};

const CODES: Record<string, string> = {
  kyc_incomplete: 'Identity check not complete',
  lost_stolen: 'Lost or stolen',
  green_dot_receivable: 'Due from Green Dot',
  only_ours: "Not in Green Dot's file",
  only_theirs: "Only in Green Dot's file",
  reversal_only_ours: "Reversal not in Green Dot's file",
  reversal_only_theirs: "Reversal only in Green Dot's file",
  mdy: 'Month first',
  dmy: 'Day first',
  netsuite: 'NetSuite',
  quickbooks: 'QuickBooks Online',
};

export const labelOf = (column: string) => LABELS[column] ?? words(column.replace(/_(usd|at)$/, ''));

/** `in_transit`, `account.adjust` or `user:maria`. */
export function inWords(code: string): string {
  const [, kind, name] = /^([a-z]+):(.*)$/s.exec(code) ?? [];
  if (kind)
    return kind === 'shared'
      ? `The shared ${name} token`
      : `${kind === 'cli' ? 'Command line,' : words(kind)} ${name}`;
  return Object.hasOwn(CODES, code) ? String(CODES[code]) : words(code.replace('.', ': '));
}

export const isAbout = (name: string, field = '') =>
  field.replace(/_cents$/, '') === name.replace(/_cents$/, '');

/** A refusal, with each field that it names as the form's label. */
export function sentence(text: Text, fields: { name: string; label: string }[] = []): string {
  const plain = wordedBy(text, ({ field, value, isAsked }) => {
    if (field === 'map') return 'the choice of columns below';
    const label =
      fields.find(({ name }) => isAbout(name, field))?.label ?? labelOf(field.replace(/_cents$/, ''));
    return `${isAsked ? 'tick ' : ''}"${label}"${value === undefined ? '' : ` ${asTyped({ field, value })}`}`;
  });
  return withoutNumbers(plain.charAt(0).toUpperCase() + plain.slice(1)).replace(/\.?$/, '.');
}

/** A write-off's amount is positive for a loss. */
export const gainOrLoss = (cents: number) =>
  `${formatDollars(Math.abs(cents))}, a ${cents < 0 ? 'gain' : 'loss'}`;
