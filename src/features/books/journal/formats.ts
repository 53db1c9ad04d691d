/** How each accounting system takes a journal. None has been tried against its system. */

export interface JournalLine {
  /** The same for one business date in every export. */
  number: string;
  account: string;
  memo: string;
  /** Dollars, or empty. A line has one side. */
  debit: string;
  credit: string;
  /** Dollars, negative for a credit. */
  signed: string;
  date: string;
  title: string;
}

interface JournalFormat {
  /** Each heading, with its field or its constant. */
  columns: Record<string, keyof JournalLine | { value: string }>;
  /** As luxon writes it. */
  dateFormat: string;
  maxLines?: number;
}

export const JOURNAL_FORMATS = {
  netsuite: {
    columns: {
      'External ID': 'number',
      Date: 'date',
      Account: 'account',
      Debit: 'debit',
      Credit: 'credit',
      Memo: 'memo',
    },
    dateFormat: 'MM/dd/yyyy',
  },
  quickbooks: {
    columns: {
      'Journal No.': 'number',
      'Journal Date': 'date',
      'Account Name': 'account',
      Description: 'memo',
      Debits: 'debit',
      Credits: 'credit',
    },
    dateFormat: 'MM/dd/yyyy',
    maxLines: 1000,
  },
  xero: {
    columns: {
      '*Narration': 'title',
      '*Date': 'date',
      Description: 'memo',
      '*AccountCode': 'account',
      '*TaxRate': { value: 'Tax Exempt' },
      '*Amount': 'signed',
    },
    dateFormat: 'd MMM yyyy',
    maxLines: 300,
  },
} satisfies Record<string, JournalFormat> as Record<'netsuite' | 'quickbooks' | 'xero', JournalFormat>;
