// Each endpoint here is the real service behind a proxy that plants one fault.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DOMParser } from '@xmldom/xmldom';
import { certify } from '../../src/simulator/certify/certify';
import { Client } from '../../src/simulator/client';
import { gdn } from '../support/cli';
import { newFolder, testMeanwhile } from '../support/environment';
import { withProxy } from '../support/proxy';
import { useService } from '../support/service';
import { CARD, FIELDS, WRAPPER } from '../support/wire';
import { contractInForce } from '../../src/green-dot/protocol/contract-in-force';

const s = useService({ clock: Date.now });

async function breachesOf(tamper) {
  const account = await s.account();
  return withProxy(
    s.url,
    (call) => tamper(call, account),
    async (url) => {
      const client = new Client({
        contract: await contractInForce(),
        url,
        login: { partnerCode: 'SANDBOX', userName: 'sandbox', password: 'sandbox' },
      });
      const plan = {
        program: '1000',
        account: account.card,
        amountCents: 2000,
        signal: new AbortController().signal,
      };
      const { passed, checks } = await certify(client, plan, () => undefined).finally(() => client.close());
      const found = (severity) =>
        checks.flatMap(({ id, findings }) =>
          findings.filter((each) => each.severity === severity).map(({ rule }) => ({ id, rule })),
        );
      return { passed, fails: found('fail'), warns: found('warn') };
    },
  );
}

const editing =
  (pattern, replacement) =>
  async ({ forward }) =>
    (await forward()).replace(pattern, replacement);
const withCode = (xml, code) => xml.replace(/(?<=<a:ResponseCode>)\d\d/, code);
const credit = (account, amount) =>
  s.writer.submit({
    type: 'adjust',
    at: Date.now(),
    actor: 'fault',
    key: randomUUID(),
    accountReference: account.reference,
    amountCents: Math.round(amount * 100),
    reason: 'planted',
  });

/** Does something to a commit that is not the first of its hold: after that one was answered, or while it was not. */
function onRetry(when, act) {
  const seen = new Map();
  return async (call, account) => {
    if (call.operation !== 'AuthCommit' || call.field('Password') !== 'sandbox') return call.forward();
    const id = call.field('OriginalConfirmationID');
    const earlier = seen.get(id);
    if (!earlier) seen.set(id, 'in flight');
    const [xml] = await Promise.all([call.forward(), sleep(when === 'in flight' ? 200 : 0)]);
    seen.set(id, 'answered');
    return earlier === when ? act(xml, call, account) : xml;
  };
}
const creditAgain = async (xml, { field }, account) => (await credit(account, field('Amount')), xml);

test.each([
  ['credits each retry', 'commit-retry', 'money', onRetry('answered', creditAgain)],
  ['credits twice only in a race', 'commit-race', 'money', onRetry('in flight', creditAgain)],
  [
    'calls a retry a duplicate',
    'commit-retry',
    'commit-retry',
    onRetry('answered', (xml) => withCode(xml, '03')),
  ],
  [
    'declines a void that it cannot find',
    'void-unknown',
    'void',
    async ({ forward }, _account, xml = forward()) =>
      /Success: the Auth was not found/.test(await xml) ? withCode(await xml, '01') : xml,
  ],
  [
    'declines a second void',
    'void-repeated',
    'void',
    async ({ forward }, _account, xml = forward()) =>
      /already voided</.test(await xml) ? withCode(await xml, '03') : xml,
  ],
  [
    'says that it voided, and does not',
    'void-after-commit-by-auth',
    'money',
    ({ body, forward }) => forward(body.replace(/(?<=<a:OriginalRequestID>)[^<]*/, randomUUID())),
  ],
  [
    'takes any password',
    'wrong-credentials',
    'credentials',
    ({ body, forward }) => forward(body.replace(/(?<=<a:Password>)[^<]*/, 'sandbox')),
  ],
  [
    'takes any account',
    'unknown-account',
    'decline',
    ({ body, forward }) => forward(body.replace(/(?<=<a:AccountNumber>)9999\d{12}/, CARD)),
  ],
  [
    'breaks on an ampersand',
    'swipe-pharmacy',
    'answer',
    ({ body, forward }) => (body.includes('&amp;') ? { status: 500, xml: 'error' } : forward()),
  ],
  [
    "puts its fields in the wrapper's namespace",
    'connection',
    'namespace',
    editing(`xmlns:a="${FIELDS}"`, `xmlns:a="${WRAPPER}"`),
  ],
  [
    'puts its fields out of order',
    'connection',
    'order',
    editing(/(<a:FirstName>.*?<\/a:FirstName>)(<a:LastName>.*?<\/a:LastName>)/, '$2$1'),
  ],
  ['names its result wrongly', 'ping', 'envelope', editing(/PingResult/g, 'return')],
  [
    'sends an empty number',
    'unknown-account',
    'value',
    editing('<a:AuthorizedAmount>0.0000</a:AuthorizedAmount>', '<a:AuthorizedAmount/>'),
  ],
  ['leaves out the zip code', 'connection', 'required', editing(/<a:ZipCode>.*?<\/a:ZipCode>/, '')],
  ['sends a name that is too long', 'connection', 'length', editing('Ada', 'A'.repeat(26))],
  ['does not echo the RequestID', 'connection', 'echo', editing('<a:RequestID>', '$&x')],
  ['drops the cents', 'connection', 'amount', editing(/(?<=<a:AuthorizedAmount>\d+)\.\d+/, '')],
  [
    'answers as SOAP 1.2 would',
    'connection',
    'content-type',
    async ({ forward }) => ({ xml: await forward(), type: 'application/soap+xml' }),
  ],
  ['sends too much', 'ping', 'size', editing('<PingResult', `${' '.repeat(66_000)}$&`)],
  [
    'is slow to decline',
    'unknown-program',
    'deadline',
    async ({ field, forward }) => (await sleep(field('ProgramNumber')?.length > 4 ? 4100 : 0), forward()),
  ],
])('an endpoint that %s fails the case %s, by the rule %s', async (_fault, id, rule, tamper) => {
  const { passed, fails } = await breachesOf(tamper);
  expect(passed).toBe(false);
  expect(fails).toContainEqual({ id, rule });
  expect(
    [...new Set(fails.map((each) => each.rule))].filter(
      (other) => other !== rule && !['decline', 'money'].includes(other),
    ),
  ).toEqual([]);
});

test('what is only our advice warns', async () => {
  const result = await breachesOf(async ({ body, forward }) => {
    const xml = await forward();
    const coded = xml.includes('Fault>')
      ? withCode(
          await forward(
            body.replace(/(?<=<a:Password>)[^<]*/, 'sandbox').replace(/(?<=<a:Original\w+>)[^<]*/, 'x'),
          ),
          '02',
        )
      : xml;
    return coded
      .replace(/<a:Balance>.*?<\/a:Balance>/, '')
      .replace('Z</a:ResponseDateTime>', '</a:ResponseDateTime>');
  });
  expect([result.passed, [...new Set(result.warns.map(({ rule }) => rule))].sort()]).toEqual([
    true,
    ['balance', 'credentials-retry', 'utc'],
  ]);
});

test("an endpoint that answers in the manner of the specification's samples passes", async () => {
  const nil = (name) =>
    `<${name} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"></${name}>`;
  const result = await breachesOf(async ({ operation, forward }) => {
    const xml = (await forward())
      .replace(` xmlns:a="${FIELDS}"`, '')
      .replace(`xmlns="${WRAPPER}"`, `xmlns="${FIELDS}" xmlns:ns2="${WRAPPER}"`)
      .replace(new RegExp(`(?<=</?)${operation}Res`, 'g'), 'ns2:$&')
      .replace(/(?<=<\/?)a:/g, '')
      .replace(/\.\d+Z/, 'Z')
      .replace(/(?<=<ResponseText>Success)[^<]*/, '')
      .replace('<FirstName>', `${nil('DLNumber')}${nil('DLState')}$&`)
      .replace('</Customer>', `$&${nil('DictionaryEntry')}`)
      .replace(/<AccountReferenceNumber>acct-[^<]*/, '<AccountReferenceNumber>')
      .replaceAll(
        '</AccountType>',
        `$&${nil('SubAccountNumber')}<SubAccountReferenceNumber></SubAccountReferenceNumber>`,
      );
    return (operation === 'AuthCommit' ? xml.replace(/<Balance>.*?<\/Balance>/, '') : xml).replace(
      /></g,
      '>\n<',
    );
  });
  expect(result).toEqual({ passed: true, fails: [], warns: [] });
});

const flags = (card) => `--partner-code SANDBOX --username sandbox --program 1000 --account ${card}`;

test('a failure exits 1, and shows the rule, the request and the response, with secrets masked', async () => {
  const account = await s.account({ ssn: '078051120' });
  const junit = join(newFolder(), 'junit.xml');
  const secretly = async ({ body, forward }) =>
    (await forward(body.replace('s3cret', 'sandbox'))).replace(
      'Ada',
      `s3cret ${account.card} <![CDATA[]]>too long`,
    );
  const { code, stdout } = await withProxy(s.url, secretly, (url) =>
    gdn(`certify ${url} ${flags(account.card)} --junit ${junit}`, { GDN_PASSWORD: 's3cret' }),
  );
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /FAIL .*\n +Required \(length\).*\n +Customer.FirstName has \d+ characters.*\n +Request: +<s:Envelope.*\n +Response: /,
  );
  const report = readFileSync(junit, 'utf8');
  expect(stdout + report).not.toMatch(new RegExp(`s3cret|${account.card}|078051120|83\\d{28}`));
  const suite = new DOMParser().parseFromString(report, 'text/xml').documentElement;
  expect(Number(suite.getAttribute('failures'))).toBe(suite.getElementsByTagName('failure').length);
});

testMeanwhile(
  'this product passes every case, a real expiry included, and is left as it was',
  async () => {
    const account = await s.account();
    const { code, stdout, stderr } = await gdn(
      `certify ${s.url} ${flags(account.card)} --declined-account 4111110000002209 --slow --format json`,
      { GDN_PASSWORD: 'sandbox' },
    );
    expect([code, new Set(JSON.parse(stdout).checks.map(({ status }) => status))]).toEqual([
      0,
      new Set(['pass']),
    ]);
    expect(stderr).toContain('moves money');
    expect(await s.balance(account)).toEqual({ posted_cents: 0, pending_cents: 0 });
  },
  180_000,
);
