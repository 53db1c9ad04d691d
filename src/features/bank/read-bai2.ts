/** Reads a bank statement in BAI2, and checks each of its control totals. */
import { isDate } from '../../ledger/calendar';
import { MAX_CENTS } from '../../ledger/money';
import { count } from '../../platform/text';
import { type BaiRecord, baiRecords, refusal } from './bai2-records';
import { addLine, last4Of, payerFinder, type Statement } from './statement';

/** The records that may come after each. */
const FOLLOWERS: Record<string, string> = {
  '': '01',
  '01': '02 99',
  '02': '03 98',
  '03': '16 49',
  '16': '16 49',
  '49': '03 98',
  '98': '02 99',
  '99': '01',
};
const NAMES: Record<string, string> = { '49': 'account', '98': 'group', '99': 'file' };
const [DELETION, CORRECTION, TEST] = ['2', '3', '4'];
/** A same-day or interim statement's items come again in the final one. */
const FINAL = ['', '2'];

interface Tally {
  cents: bigint;
  records: number;
  parts: number;
}

function numberIn({ line, code }: BaiRecord, text = ''): bigint {
  if (!/^([+-]?\d{1,18})?$/.test(text))
    throw refusal(line, `a ${code} record has something else where a number belongs`);
  return BigInt(text);
}

/** Where the fields go on, after a funds type and what it brings. */
function afterFunds(record: BaiRecord, at: number): number {
  const type = (record.fields[at] ?? '').toUpperCase();
  if (!/^[012SVDZ]?$/.test(type)) throw refusal(record.line, 'has a funds type that BAI2 does not');
  return (
    at +
    1 +
    (type === 'D' ? 1 + 2 * Number(numberIn(record, record.fields[at + 1])) : ({ S: 3, V: 2 }[type] ?? 0))
  );
}

function summaryTotal(record: BaiRecord): bigint {
  let cents = 0n;
  for (let at = 2; at < record.fields.length; at = afterFunds(record, at + 3))
    cents += numberIn(record, record.fields[at + 1]);
  return cents;
}

/** Credits, debits, and the codes that banks define themselves. The rest move no money of the account's. */
function signOf(code: number): number {
  if ((code >= 100 && code < 400) || (code >= 920 && code < 960)) return 1;
  return (code >= 400 && code < 700) || code >= 960 ? -1 : 0;
}

function checkTrailer(record: BaiRecord, tally: Tally): void {
  const { code, line, fields } = record;
  const figures = {
    total: tally.cents,
    ...(code !== '49' && { [`count of ${code === '98' ? 'accounts' : 'groups'}`]: tally.parts }),
    'count of records': tally.records,
  };
  for (const [index, [name, counted]] of Object.entries(figures).entries()) {
    const stated = numberIn(record, fields[index]);
    if (stated !== BigInt(counted))
      throw refusal(line, `the ${NAMES[code]}'s ${name} is ${stated}, but its records come to ${counted}`);
  }
}

export async function readBai2(lines: AsyncIterable<string>, payer: string): Promise<Statement> {
  const statement: Statement = { format: 'bai2', lines: [], restated: [], otherCount: 0, warnings: [] };
  const matchOf = payerFinder(payer);
  /** Of the file, the group and the account that are open. */
  const tallies: Tally[] = [];
  let [last, lastLine, unusedGroups] = ['', 1, 0];
  let group = { date: '', status: '', currency: '', counts: false };
  let account = { number: '', currency: '' };

  for await (const record of baiRecords(lines)) {
    const { code, fields, line } = record;
    if (!FOLLOWERS[last]?.includes(code))
      throw refusal(line, `a ${code} record cannot come ${last ? `after a ${last}` : 'first'}`);
    [last, lastLine] = [code, line];
    const outer = tallies.at(-1);
    if (code < '16') {
      if (outer) outer.parts++;
      tallies.push({ cents: 0n, records: 0, parts: 0 });
    }
    const cents = code === '03' ? summaryTotal(record) : code === '16' ? numberIn(record, fields[1]) : 0n;
    for (const tally of tallies)
      Object.assign(tally, { cents: tally.cents + cents, records: tally.records + record.count });

    if (code === '02') {
      const [, , status = '', day = '', , currency = '', modifier = ''] = fields;
      const date = day.replace(/^(\d\d)(\d\d)(\d\d)$/, '20$1-$2-$3');
      if (!isDate(date) || !/^[1-4]$/.test(status))
        throw refusal(line, "the group's status must be 1 to 4, and its date YYMMDD");
      group = { date, status, currency, counts: status !== TEST && FINAL.includes(modifier) };
      unusedGroups += Number(!group.counts);
    } else if (code === '03') {
      account = { number: fields[0] ?? '', currency: fields[1] || group.currency };
      if (group.counts && [DELETION, CORRECTION].includes(group.status))
        statement.restated.push({ date: group.date, accountLast4: last4Of(account.number) });
    } else if (code === '16') {
      if (!/^\d{3}$/.test(fields[0] ?? '') || cents < 0n || cents > MAX_CENTS)
        throw refusal(line, 'a 16 record needs a code of three digits, and an amount with no sign');
      const [reference = '', ...text] = fields.slice(afterFunds(record, 2));
      const signed = Number(cents) * signOf(Number(fields[0]));
      const match = group.counts && group.status !== DELETION && signed !== 0 && matchOf(text.join(' '));
      if (match)
        addLine(statement, {
          date: group.date,
          cents: signed,
          account: account.number,
          currency: account.currency,
          reference,
          text: text.join(' '),
          match,
        });
      else statement.otherCount++;
    } else if (code !== '01' && outer) {
      checkTrailer(record, outer);
      tallies.pop();
    }
  }
  if (last !== '99')
    throw refusal(lastLine, 'is the last, and no 99 record ends the file: it may be cut short');
  if (unusedGroups > 0)
    statement.warnings.push(
      `${count(unusedGroups, 'group is', 'groups are')} same-day, interim or a test, and not used. Only a final prior-day statement counts`,
    );
  return statement;
}
