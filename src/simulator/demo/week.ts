/** The last week's settlement files and bank statements, with the differences that docs/finance/exceptions.md walks through. */
import { formatCents } from '../../ledger/money';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { DEMO_ACCOUNTS, type Plot, sourceReference } from './traffic';

export const WEEK_DAYS = 7;
export const FEE_CENTS = 25;

export interface FileLine {
  id: string;
  source: string;
  date: string;
  cents: number;
}

/** The deposits that the week's differences are about. Each has an amount that no other has. */
const PLANTED = {
  misprinted: { ago: 6, ending: 'commit', account: 3, cents: 5001 },
  partlyRefunded: { ago: 5, ending: 'commit', account: 4, cents: 41_010 },
  voidLost: { ago: 4, ending: 'commit', account: 5, cents: 7502 },
  late: { ago: 3, ending: 'late', account: 1, cents: 12_003 },
  mismatched: { ago: 3, ending: 'mismatch', account: 2, cents: 6004 },
  swept: { ago: 3, ending: 'commit', account: DEMO_ACCOUNTS.length - 2, cents: 30_006 },
  short: { ago: 2, ending: 'commit', account: 6, cents: 9007 },
} as const satisfies Record<string, Omit<Plot, 'at'> & { ago: number }>;

/** Its whole balance goes to the core before the last files are written. */
export const SWEPT_ACCOUNT = DEMO_ACCOUNTS[PLANTED.swept.account]?.account_reference ?? '';

export function plantedOn(ago: number, at: number): Plot[] {
  return Object.values(PLANTED).flatMap((plot) => (plot.ago === ago ? { ...plot, at } : []));
}

export function csvOf(lines: FileLine[]): string {
  const rows = lines.map(({ id, source, date, cents }) =>
    [id, source, date, cents > 0 ? 'deposit' : 'reversal', formatCents(cents), formatCents(FEE_CENTS)].join(
      ',',
    ),
  );
  return `confirmation_id,source_reference,date,type,amount,fee\n${rows.join('\n')}\n`;
}

/** One day's statement in BAI2, with Green Dot's payment among other lines. */
export function statementOf(date: string, cents: number): string {
  const day = date.slice(2).replaceAll('-', '');
  const total = cents + 125_000;
  return `01,BANK,SANDBOX,${day},2359,1,,,2/
02,SANDBOX,BANK,1,${day},,USD,2/
03,000123456789,USD/
16,165,${cents},0,ACH${day},,ORIG CO NAME:GREEN DOT CORP ENTRY DESCR:SETTLEMENT
16,451,125000,0,RENT${day},,OFFICE RENT
49,${total},4/
98,${total},1,6/
99,${total},1,8/
`;
}

/**
 * Each file, with how many days ago its date was. `posted` has what we posted on each such date, and `refused` the
 * commits that we did not take.
 */
export function weekOfFiles(
  posted: Map<number, FileLine[]>,
  refused: FileLine[],
): { ago: number; suffix?: string; lines: FileLine[] }[] {
  const days = (...agos: number[]) => agos.flatMap((ago) => posted.get(ago) ?? []);
  const all = [...days(7, 6, 5, 4, 3, 2, 1), ...refused];
  const the = (name: keyof typeof PLANTED) => all.filter(({ cents }) => cents === PLANTED[name].cents);
  const changed = (lines: FileLine[], some: FileLine[], by: number) =>
    lines.map((line) => (some.includes(line) ? { ...line, cents: line.cents + by } : line));
  const stranger = ([{ date = '' } = {}]: Partial<FileLine>[]) => ({
    id: newConfirmationId(0),
    source: sourceReference(),
    date,
    cents: 20_000,
  });
  const takenBack = (lines: FileLine[], cents?: number) =>
    lines.map((line) => ({ ...line, date: days(2)[0]?.date ?? '', cents: -(cents ?? line.cents) }));

  const last = days(1);
  const [missing, altered, doubled] = last.filter((line) =>
    last.every((other) => other.id !== line.id || other === line),
  );
  return [
    { ago: 7, lines: days(7) },
    { ago: 6, lines: [...changed(days(6), the('misprinted'), 500), stranger(days(6))] },
    { ago: 6, suffix: '_corrected', lines: days(6) },
    { ago: 5, lines: days(5) },
    { ago: 4, lines: days(4).filter((line) => !the('voidLost').includes(line)) },
    { ago: 3, lines: [...days(3), ...the('late')] },
    {
      ago: 2,
      lines: [
        ...changed(days(2), the('short'), 1000),
        ...takenBack(the('partlyRefunded'), 1000),
        ...takenBack(the('swept')),
      ],
    },
    {
      ago: 1,
      lines: [
        ...changed(last, altered ? [altered] : [], 1000).filter((line) => line !== missing),
        ...(doubled ? [doubled] : []),
        stranger(last),
      ],
    },
  ];
}
