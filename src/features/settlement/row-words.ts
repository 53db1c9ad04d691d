/** The words with which a settlement file says what a row is. */
import { BadCell, hasValue } from '../../platform/files/cells';
import { headingKey } from '../../platform/files/find-header';
import type { Assumption } from '../../platform/files/unread';

export type Movement = 'deposit' | 'reversal';

const anyOf = (...words: string[]) => new RegExp(`^(?:${words.join('|')})$`, 'i');

export const FEE = /^(\w+ )?fees?$/i;
/** Words for money that came in. Beside one of these any other word is its opposite, which is not so for `swipe` or Oklahoma. */
const CAME_IN =
  '(cash )?(deposit|load|reload|credit)|cr|crdt|\\+|(auth)?commit|committed|settled|completed?|approved|accepted|posted|paid|cleared|processed|success(ful)?|succeeded';
const DEPOSIT = anyOf(CAME_IN, '(cash )?(sale|swipe|barcode)|cash|ok');
const REVERSAL = anyOf('reversal|reversed|reverted|(auth)?void|voided|refund(ed)?|debit|dr|dbit');

const DEBIT = '(d|dr|db|dbt|deb|debit)';
const CREDIT = '(c|cr|cd|cdt|crd|crdt|cred|credit)';
const CODE = '(code|cd|ind|indicator|flag|mark|desc|description)?';
const SIDE = `(${DEBIT}(or)?${CREDIT}|${CREDIT}(or)?${DEBIT}|(amount)?sign)${CODE}`;
const SIDE_HEADING = anyOf(SIDE);
const TRANSACTION = '(txn|trx|tx|tran|trans|transaction|entry|posting|movement|activity)';

/** Null for a cell with no value. Only under a heading such as Debit/Credit is D no deposit, and a dash no blank. */
export function typeOf(cell: string, heading: string): Movement | 'fee' | null {
  if (/^[cd-]$/i.test(cell) && SIDE_HEADING.test(headingKey(heading)))
    return /c/i.test(cell) ? 'deposit' : 'reversal';
  if (!hasValue(cell) && cell !== '-') return null;
  if (DEPOSIT.test(cell)) return 'deposit';
  if (REVERSAL.test(cell)) return 'reversal';
  if (FEE.test(cell)) return 'fee';
  throw new BadCell(
    "is not a word for a deposit (deposit, load, CR), a reversal (void, refund, DR) or a fee; a layout's values can translate it",
  );
}

const NO_DEPOSIT =
  /^(\w+ )?(revers(al|ed?)|reverted|void(ed)?|refund(ed)?|return(ed)?|chargeback|cancel(l?ed)?|declined|failed|rejected|pending|withdrawal)$|^(debit|dr|db|dbit|rev|rvsl|auth.?void)$|^(reversal|void|chargeback) (of|for) /i;
const TAKEN_BACK =
  /^(is.?|was.?)?(revers|rev.?(ind|flag)|void|refund|cancel|chargeback|returned|debit( amount)?$)/i;
const NOTHING = /^(n|no|f|false|none|[^\p{L}1-9]*)$/iu;
const NAMES = anyOf(
  '(store|retailer|merchant|location|chain|customer|cashier|first|last)?(name|city|address)',
  '(store|location)(state|status)?|retailer|merchant|chain|customer|cashier',
);
const OPPOSITES = ['c,d', '+,-', '-1,1', 'in,out', 'n,y', 'no,yes', 'false,true'];
const CAME_IN_WORD = anyOf(CAME_IN);

export const IS_DEPOSIT: Assumption = {
  what: 'a direction or a status',
  ours: 'type',
  isDenied: (cell, heading) =>
    NO_DEPOSIT.test(cell) ||
    (cell === '-' && SIDE_HEADING.test(headingKey(heading))) ||
    (TAKEN_BACK.test(heading) && hasValue(cell) && !NOTHING.test(cell)),
  headings: anyOf(
    SIDE,
    `.*(status|outcome|result|disposition|direction)${CODE}`,
    `${TRANSACTION}?(action|operation)${CODE}`,
    `${TRANSACTION}(type|kind|code|cd|state)${CODE}`,
    '(resp|response|reason)(code|cd)',
  ),
  agree: anyOf(DEPOSIT.source, 'c|00|in(bound|coming)?'),
  areOpposed: (values) =>
    OPPOSITES.includes(values.join()) ||
    (values.some((each) => CAME_IN_WORD.test(each)) &&
      values.some((each) => hasValue(each) && !DEPOSIT.test(each))),
  exempt: NAMES,
};

export const IS_REVERSAL: Assumption = {
  what: 'a status',
  ours: 'type',
  isDenied: (cell) => /^(\w+ )?(declined|failed|rejected|pending)$/i.test(cell),
  exempt: NAMES,
};

export const IS_IN_DOLLARS: Assumption = {
  what: 'another currency than US dollars',
  isDenied: (cell, heading) =>
    /^([a-z]{3}|\d{3})$/i.test(cell) &&
    /^(\w+ )?(currency|ccy|curr?)(.?code)?$/i.test(heading) &&
    !/^(usd|840)$/i.test(cell),
};
