/** Each report is a view of the same name, with a fixed order. */

export type Cell = string | number | null;
export type ReportRow = Record<string, Cell>;

export const FILTERS = [
  'from',
  'to',
  'as_of',
  'program',
  'account',
  'customer_reference',
  'store',
  'payment_type',
  'state',
  'status',
  'threshold_cents',
] as const;
export type FilterName = (typeof FILTERS)[number];

export interface Report {
  view: string;
  title: string;
  summary: string;
  /** Together they are unique, so a page can start after any row. */
  order: string[];
  /** The columns that a table shows. `amount_usd` stands for the pair that it makes with `amount_cents`. */
  brief: string[];
  /** The columns that it makes sense to add up. */
  totals: string[];
  filters: FilterName[];
}

const words = (text: string) => text.split(' ').filter(Boolean);

function report(
  view: string,
  title: string,
  summary: string,
  columns: Record<'order' | 'brief' | 'totals' | 'filters', string>,
): Report {
  const { order, brief, totals, filters } = columns;
  return {
    view,
    title,
    summary,
    order: words(order),
    brief: words(brief),
    totals: words(totals),
    filters: words(filters) as FilterName[],
  };
}

export const REPORTS = {
  settlement: report(
    'report_settlement',
    'Daily settlement',
    'What Green Dot owes for each business date and program',
    {
      order: 'business_date program_number',
      brief: 'business_date program_number deposit_count deposit_usd reversal_count reversal_usd net_due_usd',
      totals: 'deposit_count deposit_usd reversal_count reversal_usd net_due_usd',
      filters: 'from to program',
    },
  ),
  receivable: report(
    'report_receivable',
    'Receivable',
    "Green Dot's debt rolled forward by day, and the days with no settlement file",
    {
      order: 'business_date',
      brief:
        'business_date opening_usd deposit_usd reversal_usd paid_usd fee_usd written_off_usd closing_usd settlement_file',
      totals: 'deposit_usd reversal_usd paid_usd fee_usd written_off_usd',
      filters: 'from to',
    },
  ),
  proof: report(
    'report_proof',
    'Proof',
    'What Green Dot owes, as unpaid files, deposits in transit and differences',
    {
      order: 'id',
      brief: 'line amount_usd',
      totals: 'amount_usd',
      filters: '',
    },
  ),
  differences: report(
    'report_differences',
    'Differences',
    'The deposits on which our books and the settlement files differ',
    {
      order: 'business_date deposit',
      brief:
        'business_date confirmation_id source_reference ours_usd theirs_usd written_off_usd difference_usd status exception_id',
      totals: 'difference_usd',
      filters: 'from to program account status',
    },
  ),
  'settlement-files': report(
    'report_settlement_files',
    'Settlement files',
    'Each file that was reconciled, whether it counts, and what is paid of it',
    {
      order: 'id',
      brief:
        'id name status first_date last_date program_number row_count net_usd fee_usd paid_usd fee_kept_usd outstanding_usd payment',
      totals: '',
      filters: '',
    },
  ),
  remittances: report(
    'report_remittances',
    'Remittances',
    "Green Dot's payments, and the files that each one pays",
    {
      order: 'business_date reference',
      brief:
        'business_date reference amount_usd fee_usd file_ids unmatched_usd files_outstanding_usd fee_difference_usd status',
      totals: 'amount_usd fee_usd unmatched_usd',
      filters: 'from to',
    },
  ),
  exceptions: report('report_exceptions', 'Exceptions', 'What finance must settle with Green Dot', {
    order: 'id',
    brief:
      'id concerns_date kind status confirmation_id source_reference account_reference amount_usd difference_usd',
    totals: 'amount_usd',
    filters: 'from to program account status',
  }),
  holds: report('report_holds', 'Holds', 'Every approved Auth, and what became of it', {
    order: 'id',
    brief:
      'confirmation_id created_at state amount_usd credited_usd reversed_usd account_reference account_last4 source_reference retailer store',
    totals: 'amount_usd credited_usd reversed_usd',
    filters: 'from to program account store payment_type state',
  }),
  'open-holds': report('report_open_holds', 'Open holds', 'Holds that await a commit or void, oldest first', {
    order: 'id',
    brief: 'confirmation_id created_at age_minutes age_band expires_at amount_usd account_reference',
    totals: 'amount_usd',
    filters: 'from to program account store payment_type',
  }),
  balances: report(
    'report_balances',
    'Balances',
    "Each account's posted and pending money, now or as of a date",
    {
      order: 'account_reference',
      brief:
        'account_reference account_last4 customer_reference program_number status posted_usd pending_usd',
      totals: 'posted_usd pending_usd',
      filters: 'as_of to program account customer_reference',
    },
  ),
  statement: report('report_statement', 'Statement', "An account's postings, with its running balance", {
    order: 'account_reference id',
    brief: 'account_reference business_date kind confirmation_id memo amount_usd balance_usd',
    totals: 'amount_usd',
    filters: 'from to account',
  }),
  'trial-balance': report(
    'report_trial_balance',
    'Trial balance',
    'Debits and credits of each ledger account',
    {
      order: 'ledger_account',
      brief: 'ledger_account debit_usd credit_usd balance_usd',
      totals: 'debit_usd credit_usd balance_usd',
      filters: 'as_of from to',
    },
  ),
  entries: report('report_entries', 'Entries', 'Each side of every posting', {
    order: 'id',
    brief: 'posting_id business_date ledger_account account_reference debit_usd credit_usd',
    totals: 'debit_usd credit_usd',
    filters: 'from to program account',
  }),
  journal: report(
    'report_journal',
    'Journal',
    'Balanced lines for your general ledger, by business date, program and account',
    {
      order: 'business_date program_number ledger_account',
      brief: 'business_date program_number ledger_account gl_account debit_usd credit_usd',
      totals: 'debit_usd credit_usd',
      filters: 'from to program',
    },
  ),
  retailers: report('report_retailers', 'Retailers', 'Volume by business date and retailer', {
    order: 'business_date retailer',
    brief: 'business_date retailer deposit_count deposit_usd reversal_usd net_usd',
    totals: 'deposit_count deposit_usd reversal_usd net_usd',
    filters: 'from to',
  }),
  declines: report('report_declines', 'Declines', 'Declined Auths by business date, program and outcome', {
    order: 'business_date program_number outcome',
    brief: 'business_date program_number outcome decline_count amount_usd',
    totals: 'decline_count amount_usd',
    filters: 'from to program',
  }),
  'large-cash': report(
    'report_large_cash',
    'Large cash',
    'Customers whose cash in one business day is over $10,000, or another threshold',
    {
      order: 'business_date customer_reference',
      brief: 'business_date customer_reference account_count deposit_count cash_usd',
      totals: 'deposit_count cash_usd',
      filters: 'from to threshold_cents',
    },
  ),
  'cash-alerts': report('report_cash_alerts', 'Cash alerts', 'Patterns of cash for compliance to review', {
    order: 'id',
    brief: 'id rule status customer_reference retailer store first_date last_date deposit_count cash_usd',
    totals: '',
    filters: 'from to customer_reference store status',
  }),
  calls: report('report_calls', 'Calls', 'Every Auth, commit and void that passed the credentials', {
    order: 'id',
    brief: 'received_at operation request_id outcome replay confirmation_id amount_usd',
    totals: '',
    filters: 'from to program account',
  }),
  outages: report(
    'report_outages',
    'Outages',
    'When no node could take a commit, and the holds whose customers may have paid meanwhile',
    {
      order: 'id hold_id',
      brief: 'started_at ended_at seconds confirmation_id source_reference account_reference amount_usd',
      totals: 'amount_usd',
      filters: '',
    },
  ),
  closes: report('report_closes', 'Closes', 'Each close of the books, with its proof and its seal', {
    order: 'business_date',
    brief: 'business_date closed_at closed_by failed_checks closing_usd seal',
    totals: '',
    filters: 'from to',
  }),
  audit: report('report_audit', 'Audit', 'Who changed what, and when', {
    order: 'id',
    brief: 'changed_at actor action subject detail',
    totals: '',
    filters: 'from to',
  }),
} satisfies Record<string, Report>;

export type ReportName = keyof typeof REPORTS;

export const REPORT_NAMES = Object.keys(REPORTS) as ReportName[];

export const needsCompliance = (name: ReportName) => name === 'cash-alerts';

export const reportsFor = (isCompliance: boolean) =>
  REPORT_NAMES.filter((name) => isCompliance || !needsCompliance(name));

export const ALERT_DEPOSIT_COLUMNS = words(
  'confirmation_id cash_date created_at customer_reference account_reference retailer store state cash_usd',
);

/** `open_holds` and `report_open_holds` name the same report as `open-holds`. */
export function reportNamed(name: string): ReportName | undefined {
  return REPORT_NAMES.find((each) => each === name.replace(/^report_/, '').replaceAll('_', '-'));
}
