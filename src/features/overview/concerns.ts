/** What someone should do today, and what is known to be fine. */
import type { Knex } from 'knex';
import { Calendar, type Instant } from '../../ledger/calendar';
import { formatDollars } from '../../ledger/money';
import { count } from '../../platform/text';
import type { Database, Reading } from '../../store/database';
import { describeLoss, lostSpans } from '../../store/restores';
import { openBankLineCount } from '../bank/queries';
import { totalledReceivableCents } from '../books/totals/queries';
import { pendingApprovalCount } from '../closing/queries';
import { currentFiles } from '../core/queries';
import { openAlertCount } from '../monitoring/alert-queries';
import { hasCoverage, judgedProof } from '../settlement/difference-queries';
import { openDifferenceCents, stateOf } from '../settlement/queries';
import { awaited, cashToCome, type OddPayment, paymentsInQuestion } from '../sources/overdue';
import { allSources, hasRemittances, waitingFileCount } from '../sources/queries';
import { openExceptionsTotal } from './queries';

export interface Concern {
  text: string;
  path: string;
  isFine: boolean;
}

const MAX_NAMED = 5;
const toDo = (text: string, path: string): Concern => ({ text, path, isFine: false });
/** The first of some things to do, or else that all is well. */
const either = (texts: (string | false)[], fine: string | false, path: string): Concern[] => {
  const all = texts.filter((text) => text !== false);
  const named =
    all.length > MAX_NAMED
      ? [...all.slice(0, MAX_NAMED), `And ${all.length - MAX_NAMED} more like those`]
      : all;
  return all.length > 0
    ? named.map((text) => toDo(text, path))
    : fine
      ? [{ text: fine, path, isFine: true }]
      : [];
};

/** From one snapshot, or a deposit between two readings would look like a fault. */
async function standing(reading: Reading) {
  const { knex } = reading;
  const [owedCents, { revision, judgedRevision }] = [
    await totalledReceivableCents(reading),
    await stateOf(knex),
  ];
  const isJudged = revision === judgedRevision;
  // Without a file, the proof is only the list of every deposit.
  const lines =
    isJudged && (await hasCoverage(knex)) ? ((await judgedProof(knex)) as { amount_cents: number }[]) : null;
  return {
    owedCents,
    isJudged,
    gapCents: lines?.reduce((rest, line) => rest - line.amount_cents, owedCents) ?? null,
  };
}

export function describePayment({ payment, likely, feeCents }: OddPayment): string {
  const {
    reference,
    business_date: date,
    amount_cents: cents,
    status,
    files_outstanding_cents: owed,
  } = payment;
  const name = `Payment ${reference}${reference.includes(date) ? '' : ` of ${date}`}, for ${formatDollars(cents)},`;
  const by = (gap: number) =>
    gap === 0 ? '' : `, and ${formatDollars(Math.abs(gap))} ${gap > 0 ? 'short' : 'over'}`;
  if (status === 'unmatched')
    return `${name} is unmatched${likely ? `. It may be for file ${likely.id}, of ${likely.last_date}${by(cashToCome(likely) - cents)}` : ''}`;
  if (status === 'fee_differs') return `${name} has other fees than its files state`;
  return status === 'partly_matched'
    ? `${name} is only partly matched`
    : `${name} pays file ${payment.file_ids}${by((owed ?? 0) - feeCents).replace('and', 'and is')}${feeCents ? `, after ${formatDollars(feeCents)} of fees that are not booked yet` : ''}`;
}

async function ofFiles(knex: Knex, calendar: Calendar, now: Instant): Promise<Concern[]> {
  const [sources, all] = [await allSources(knex), await awaited(knex, calendar, now)];
  const isFetched = (kind: string) => sources.some((source) => source.kind === kind);
  // Without a source, someone must fetch even a file that is not late.
  const lacking = (kind: string, what: string) => {
    const dates = all
      .filter((each) => each.kind === kind && !each.source && (each.isOverdue || !isFetched(kind)))
      .map(({ date }) => date);
    return dates.length > 0 && `No ${what} for ${count(dates.length, 'day')}, the first ${dates[0]}`;
  };
  const [waiting, bankLines, { odd }] = [
    await waitingFileCount(knex),
    await openBankLineCount(knex),
    await paymentsInQuestion(knex),
  ];
  const late = all.flatMap(({ file, isOverdue, date }) =>
    file && isOverdue
      ? `File ${file.id}, of ${date}, is overdue: ${formatDollars(file.outstanding_cents)} is unpaid`
      : [],
  );

  return [
    ...either(
      [lacking('settlement', 'settlement file')],
      `No settlement file is ${isFetched('settlement') ? 'overdue' : 'missing'}`,
      '/reports/receivable',
    ),
    ...either(
      [lacking('core', "file of your core's postings")],
      (await currentFiles(knex)).length > 0 &&
        `Your core is tied out for every day${isFetched('core') ? ' that is due' : ''}`,
      '/reports/core-files',
    ),
    ...sources.flatMap(({ name, problem }) =>
      problem === null ? [] : toDo(`The source ${name} fails. ${problem}`, '/reports/source-files'),
    ),
    ...all.flatMap(({ source, date }) =>
      source ? toDo(`The source ${source} has had no new file since ${date}`, '/reports/source-files') : [],
    ),
    ...either(
      [waiting > 0 && `${count(waiting, 'fetched file waits', 'fetched files wait')} for a person`],
      false,
      '/reports/source-files?status=waiting',
    ),
    ...either(
      [
        bankLines > 0 &&
          `${count(bankLines, 'line of a bank statement waits', 'lines of bank statements wait')} for a person`,
      ],
      false,
      '/reports/bank-lines?status=open',
    ),
    ...either(
      odd.map(describePayment),
      (await hasRemittances(knex)) && 'Every payment is matched',
      '/reports/remittances',
    ),
    ...either(late, false, '/reports/settlement-files'),
  ];
}

export async function concernsOf(database: Database, calendar: Calendar, now: Instant, seesAlerts: boolean) {
  const { knex } = database;
  const [waiting, { number: exceptions }] = [
    await pendingApprovalCount(knex, now),
    await openExceptionsTotal(knex),
  ];
  const alerts = seesAlerts ? await openAlertCount(knex) : 0;
  const { owedCents, isJudged, gapCents } = await database.snapshot(standing);
  // The stored differences are behind the files until then.
  const openCents = isJudged ? await openDifferenceCents(knex) : 0;
  const differences = openCents
    ? `; the net open difference with the files is ${formatDollars(openCents)}`
    : '';

  const concerns = [
    ...(await lostSpans(knex)).map((span) =>
      toDo(`${describeLoss(span)}. An admin must confirm that it is made good`, '/reports/restores'),
    ),
    ...(await ofFiles(knex, calendar, now)),
    ...either(
      [exceptions > 0 && `${count(exceptions, 'exception')} to resolve${differences}`],
      'No difference is open',
      '/reports/exceptions?status=open',
    ),
    ...either(
      [waiting > 0 && `${count(waiting, 'request')} waiting for approval`],
      'Nothing waits for approval',
      '/approvals',
    ),
    ...either(
      [alerts > 0 && `${count(alerts, 'cash alert')} to review`],
      seesAlerts && 'No cash alert is open',
      '/reports/cash-alerts?status=open',
    ),
    ...either(
      [
        Boolean(gapCents) &&
          `The proof is off by ${formatDollars(gapCents ?? 0)}. Have an operator verify the ledger`,
      ],
      gapCents === 0 && 'The proof ties',
      '/reports/proof',
    ),
    ...either(
      [
        !isJudged &&
          'The last change of the settlement files is not judged yet, so exceptions may be missing',
      ],
      false,
      '/reports/settlement-files',
    ),
  ];
  return { concerns, owedCents };
}
