import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describeWith, eventually, ROOT } from '../../support/environment';
import { schemaErrors, validateEveryResponse } from '../../support/schemas';
import { useService } from '../../support/service';
import { CARD, deposit, ENVELOPE, envelope, FIELDS, post, WRAPPER } from '../../support/wire';

const s = useService();
const clean = (fields = {}) => envelope('Auth', deposit(CARD, { Amount: '10.5', ...fields }));
const withHeader = (header) => clean().replace('<s:Body>', `<s:Header>${header}</s:Header><s:Body>`);
const inRequest = (xml) => clean().replace('</request>', `${xml}</request>`);
const amount = (xml) => clean().replace('<a:Amount>10.5</a:Amount>', xml);
const APPROVED = { status: 200, ResponseCode: '00', AuthorizedAmount: '10.5000' };

describe('tolerant reading', () => {
  test.each([
    [
      'other prefixes',
      () =>
        clean()
          .replace(/(?<=<\/?|xmlns:)a\b/g, 'ns7')
          .replace(/(?<=<\/?|xmlns:)s\b/g, 'soapenv'),
    ],
    [
      'default namespaces',
      () =>
        `<Envelope xmlns="${ENVELOPE}"><Body><w:Auth xmlns:w="${WRAPPER}"><w:request xmlns="${FIELDS}">${/<request[^>]*>(.*)<\/request>/.exec(clean())[1].replaceAll('a:', '')}</w:request></w:Auth></Body></Envelope>`,
    ],
    ['elements out of order', () => amount('').replace('<a:Authentication>', '<a:Amount>10.5</a:Amount>$&')],
    [
      'unknown elements',
      () =>
        inRequest(
          '<a:New><a:Amount>9</a:Amount></a:New><__proto__><x>1</x></__proto__><constructor/><attributes>1</attributes>',
        ),
    ],
    ["another namespace's Amount", () => inRequest('<x:Amount xmlns:x="urn:other">99</x:Amount>')],
    ['a BOM and a declaration', () => `\ufeff<?xml version="1.0" encoding="utf-8"?>\n${clean()}`],
    ['CDATA', () => amount('<a:Amount><![CDATA[10]]>.5</a:Amount>')],
    ['a comment inside a value', () => amount('<a:Amount>1<!--x-->0.5</a:Amount>')],
    ['whitespace around values', () => clean().replace(/>([^<>]+)</g, '>\n\t $1 \r\n<')],
    [
      'attributes on a value',
      () =>
        amount(
          '<a:Amount i:nil="false" i:type="x:decimal" xmlns:x="http://www.w3.org/2001/XMLSchema">10.5</a:Amount>',
        ),
    ],
    [
      'id="__proto__", and href',
      () => amount('<a:Amount id="__proto__">10.5</a:Amount><a:Customer href="#__proto__"/>'),
    ],
    [
      'nil and empty fields',
      () =>
        clean({
          AuthLifeSpan: null,
          PaymentType: '',
          SourceAccount: null,
          Audit: null,
          DictionaryEntry: null,
        }),
    ],
    [
      'no optional fields',
      () =>
        clean({
          AuthLifeSpan: undefined,
          PaymentType: undefined,
          SourceAccount: undefined,
          Channel: undefined,
          RequestDateTime: undefined,
        }),
    ],
    [
      'a control character as .NET writes it',
      () => clean({ SourceAccount: { SubAccountNumber: 'A?B' } }).replace('A?B', 'A&#x1F;&#0;B'),
    ],
    [
      "WCF's headers",
      () =>
        withHeader(
          '<Action s:mustUnderstand="1" xmlns="http://schemas.microsoft.com/ws/2005/05/addressing/none">x</Action><ActivityId CorrelationId="1" xmlns="http://schemas.microsoft.com/2004/09/ServiceModel/Diagnostics">2</ActivityId>',
        ),
    ],
    [
      'WS-Addressing',
      () => withHeader('<w:To s:mustUnderstand="1" xmlns:w="http://www.w3.org/2005/08/addressing">x</w:To>'),
    ],
    ...['2001-01-01T00:00:00Z', '2026-01-15T10:00:00.5-08:00', '2026-01-15T18:00:00'].map(
      (RequestDateTime) => [`the date ${RequestDateTime}`, () => clean({ RequestDateTime })],
    ),
    ...['10.50', '10.5000', '010.500000'].map((Amount) => [`the amount ${Amount}`, () => clean({ Amount })]),
    ['nesting 32 deep', () => inRequest('<x>'.repeat(28) + '</x>'.repeat(28))],
  ])('approves a request with %s', async (_form, make) => {
    expect(await post(s.url, make())).toMatchObject(APPROVED);
  });

  test.each([
    ['no charset', { 'Content-Type': 'text/xml' }],
    ['another content type', { 'Content-Type': 'application/soap+xml' }],
    ["another operation's SOAPAction", { SOAPAction: `"${WRAPPER}IGDNPartnerAPI/AuthCommit"` }],
  ])('approves a request with %s, and answers in text/xml', async (_form, headers) => {
    expect(await post(s.url, clean(), { headers })).toMatchObject({
      ...APPROVED,
      headers: { 'content-type': 'text/xml; charset=utf-8' },
    });
  });

  test('waits to be asked for the body, and takes it in chunks that split a character', async () => {
    const bytes = Buffer.from(clean({ SourceAccount: { SubAccountNumber: 'é' } }));
    const middle = bytes.indexOf(0xa9);
    const send = (request) =>
      request.on('continue', () =>
        request.write(bytes.subarray(0, middle), () => request.end(bytes.subarray(middle))),
      );
    expect(await post(s.url, send, { headers: { Expect: '100-continue' } })).toMatchObject({
      ...APPROVED,
      SourceAccount: { SubAccountNumber: 'é' },
    });
  });

  test.each([
    ['iso-8859-1', 'latin1', ''],
    ['utf-16', 'utf16le', '\ufeff'],
  ])('reads %s', async (charset, encoding, mark) => {
    const body = Buffer.from(mark + clean({ SourceAccount: { SubAccountNumber: 'café' } }), encoding);
    expect(
      (await post(s.url, body, { headers: { 'Content-Type': `text/xml; charset=${charset}` } }))
        .SourceAccount,
    ).toEqual({ SubAccountNumber: 'café' });
  });

  test('takes the sample messages through a deposit and its reversal', async () => {
    const sample = (name) => readFileSync(join(ROOT, `test/messages/${name}-request.xml`), 'utf8');
    const auth = await post(s.url, sample('auth'));
    const others = [
      sample('ping'),
      sample('commit').replace('example-confirmation-0001', auth.ConfirmationID),
      sample('void'),
    ];
    for (const xml of others) expect((await post(s.url, xml)).ResponseText).toBe('Success');
    expect(await s.hold(auth)).toMatchObject({ state: 'reversed', retailer: 'Corner Market & Deli' });
  });

  test('does not join the digits on the two sides of an element', async () => {
    expect((await post(s.url, amount('<a:Amount>1<x/>0</a:Amount>'))).ResponseCode).toBe('01');
  });
});

describe('strict writing', () => {
  test.each([
    '<![CDATA[</a:RequestID><a:X/>]]>',
    `&amp; "'$&$'`,
    'a\rb',
    '<?xml version="1.0"?><x/>',
    '日本語😀',
  ])('echoes %j as text', async (RequestID) => {
    const xml = clean({ RequestID }).replace('\r', '&#13;');
    expect(await post(s.url, xml)).toMatchObject({ ...APPROVED, RequestID });
  });

  test('keeps a reply small, and leaves out an AccountType that is not a number', async () => {
    const reply = await s.auth(CARD, {
      SourceAccount: { SubAccountNumber: '&'.repeat(40_000), AccountType: '99999999999' },
    });
    expect(reply.SourceAccount).toEqual({ SubAccountNumber: '&'.repeat(50) });
  });

  test('answers Ping with the header alone', async () => {
    const { xml, ...reply } = await s.ping({ RequestID: 'p-1' });
    expect(reply).toMatchObject({ ResponseCode: '00', RequestID: 'p-1' });
    expect(xml.match(/(?<=<a:)\w+/g)).toEqual([
      'RequestID',
      'ResponseCode',
      'ResponseDateTime',
      'ResponseID',
      'ResponseText',
      'Version',
    ]);
    expect((await s.ping({ RequestID: null })).ResponseCode).toBe('01');
  });

  describeWith(['xmllint'], 'the schema check', () => {
    test('fails a field that is out of order, or in the wrong namespace', async () => {
      const { xml } = await s.ping();
      expect(
        schemaErrors([xml.replace(/(<a:RequestID>.*?<\/a:RequestID>)(.*<\/a:Version>)/, '$2$1')]),
      ).not.toEqual([]);
      expect(schemaErrors([xml.replaceAll('a:Version', 'Version')])).not.toEqual([]);
    });
  });
});

describe('bad requests', () => {
  test.each([
    ['nothing', () => '', 'not well-formed'],
    ['JSON', () => '{"Amount": 10}', 'not well-formed'],
    ['half a request', () => clean().slice(0, 400), 'not well-formed'],
    ['a NUL', () => clean({ RequestID: 'a\0b' }), 'not well-formed'],
    ['an unknown entity', () => amount('<a:Amount>&x;</a:Amount>'), 'not well-formed'],
    ['two documents', () => clean() + clean(), 'not well-formed'],
    ['no envelope', () => /<s:Body>(.*)<\/s:Body>/.exec(clean())[1], 'not a SOAP 1.1 envelope'],
    ['a DOCTYPE', () => `<!DOCTYPE x [<!ENTITY a "b">]>${clean()}`, 'DOCTYPE'],
    ['an unknown operation', () => envelope('Transact'), 'Unknown operation Transact'],
    [
      'an operation in another namespace',
      () => clean().replace(WRAPPER, 'urn:other'),
      'Unknown operation Auth',
    ],
    [
      'an empty Body',
      () => `<s:Envelope xmlns:s="${ENVELOPE}"><s:Body/></s:Envelope>`,
      'no Body with an operation',
    ],
    ['two operations', () => clean().replace(/<Auth .*<\/Auth>/, '$&$&'), 'more than one operation'],
    ['two Bodies', () => clean().replace(/<s:Body>.*<\/s:Body>/, '$&$&'), 'more than one Body'],
    ['two requests', () => clean().replace(/<request .*<\/request>/, '$&$&'), 'more than one request'],
    ['nesting 33 deep', () => inRequest('<x>'.repeat(29) + '</x>'.repeat(29)), 'more than 32'],
    ['2,001 elements', () => inRequest('<x/>'.repeat(2001)), 'more than 2000 elements'],
  ])('faults %s, names the cause, and serves the next', async (_what, make, cause) => {
    const reply = await post(s.url, make());
    expect(reply).toMatchObject({
      status: 500,
      faultcode: 's:Client',
      faultstring: expect.stringContaining(cause),
    });
    expect(reply.xml).not.toMatch(/\.js|\.ts|node_modules/);
    expect(await post(s.url, clean())).toMatchObject(APPROVED);
  });

  test('tells SOAP 1.2 that the version is wrong', async () => {
    expect(
      await post(s.url, clean().replace(ENVELOPE, 'http://www.w3.org/2003/05/soap-envelope')),
    ).toMatchObject({ status: 500, faultcode: 's:VersionMismatch' });
  });

  test('faults a compressed body and an unknown charset', async () => {
    expect(
      (await post(s.url, gzipSync(clean()), { headers: { 'Content-Encoding': 'gzip' } })).faultstring,
    ).toContain('Content-Encoding');
    expect(
      (await post(s.url, clean(), { headers: { 'Content-Type': 'text/xml; charset=klingon' } })).faultstring,
    ).toContain('charset');
  });

  test('answers 02 to an operation with no request in it', async () => {
    expect((await post(s.url, clean().replace(/<request.*<\/request>/, ''))).ResponseCode).toBe('02');
  });

  test('takes 256 KiB, and answers 413 to more before the body has been sent', async () => {
    expect(await post(s.url, clean().padEnd(256 * 1024))).toMatchObject(APPROVED);
    expect((await post(s.url, clean().padEnd(256 * 1024 + 1))).status).toBe(413);
    expect(
      (await post(s.url, (request) => request.flushHeaders(), { headers: { 'Content-Length': 1e9 } })).status,
    ).toBe(413);
    expect((await post(s.url, (request) => request.write(' '.repeat(300_000)))).status).toBe(413);
  });

  test('survives a caller that hangs up half way', async () => {
    const socket = connect(new URL(s.url).port, '127.0.0.1');
    socket.write('POST /GDNPartnerAPI HTTP/1.1\r\nHost: x\r\nContent-Length: 999\r\n\r\n<s:', () =>
      socket.destroy(),
    );
    await eventually(() => expect(s.logLines().some((line) => line.outcome === 'aborted')).toBe(true));
    expect(await post(s.url, clean())).toMatchObject(APPROVED);
  });

  test('gives any mutation of a good request an answer or a Client fault, and then serves a good one', async () => {
    const snippets = [
      '<',
      '>',
      '&',
      '"',
      '\0',
      '\ud800',
      ']]>',
      '<![CDATA[',
      '<!--',
      '&#x0;',
      '&#xD800;',
      '&#1114112;',
      '<a:Amount>1</a:Amount>',
      ' id="__proto__"',
      ' href="#a"',
      ' i:nil="true"',
      '<a:TargetAccount/>',
      ' xmlns:a="urn:x"',
      '9'.repeat(70),
    ];
    const edit = fc.record({
      at: fc.nat(),
      remove: fc.oneof(fc.constant(0), fc.nat(30)),
      insert: fc.oneof(fc.constantFrom('', ...snippets), fc.string({ unit: 'binary', maxLength: 8 })),
      atTag: fc.boolean(),
    });
    const outcomes = new Set();
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom('Auth', 'AuthCommit', 'AuthVoid', 'Ping'),
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        async (operation, edits) => {
          let xml = envelope(
            operation,
            deposit(CARD, {
              OriginalConfirmationID: 'c',
              OriginalRequestID: 'r',
              DictionaryEntry: { RetailerName: 'x' },
            }),
          );
          for (const { at, remove, insert, atTag } of edits) {
            const ends = [...xml.matchAll(/>/g)].map((match) => match.index + (at % 2));
            const position = atTag ? ends[at % ends.length] : at % xml.length;
            xml = xml.slice(0, position) + insert + xml.slice(position + (atTag ? 0 : remove));
          }
          const reply = await post(s.url, xml, { signal: AbortSignal.timeout(4000) });
          outcomes.add(`${reply.status} ${reply.ResponseCode ?? reply.faultcode}`);
          expect(`${reply.status} ${reply.ResponseCode ?? reply.faultcode}`).toMatch(
            /^(200 \d\d|500 s:Client)$/,
          );
          expect(await post(s.url, clean())).toMatchObject(APPROVED);
        },
      ),
      { seed: 20_260_302, numRuns: 300 },
    );
    expect([...outcomes]).toEqual(expect.arrayContaining(['200 00', '200 01', '500 s:Client']));
  });
});

describe('the listener', () => {
  const get = (url, headers = {}) => post(url, '', { method: 'GET', headers });
  const addressOf = async (headers) =>
    /soap:address location="([^"]*)"/.exec((await get(`${s.url}?wsdl`, headers)).xml)[1];

  test('serves the WSDL with the address at which it was reached', async () => {
    expect(await addressOf()).toBe(s.url);
    expect(await addressOf({ Host: 'gdn.bank.example:8443' })).toBe(
      'http://gdn.bank.example:8443/GDNPartnerAPI',
    );
    expect(await addressOf({ Host: '"/><x y="', 'X-Forwarded-Host': 'untrusted.example' })).toBe(s.url);
  });

  test('has nothing else', async () => {
    expect((await get(s.url)).status).toBe(405);
    for (const path of ['/metrics', '/v1/holds', '/authentication', '/webhooks'])
      expect((await post(new URL(path, s.url).href, '')).status).toBe(404);
  });

  test('logs one line for each call, and counts it', async () => {
    const auth = await s.auth(CARD, { RequestID: 'line\nbreak "x"' });
    const lines = await eventually(() => {
      const found = s.logLines().filter((line) => line.requestId === 'line\nbreak "x"');
      expect(found).toHaveLength(1);
      return found;
    });
    expect(lines[0]).toMatchObject({
      level: 'info',
      operation: 'Auth',
      outcome: 'approved',
      code: '00',
      confirmationId: auth.ConfirmationID,
      ms: expect.any(Number),
    });
    const metrics = await s.metrics();
    expect(metrics).toMatch(/gdn_calls_total\{operation="Auth",outcome="approved"\} [1-9]/);
    for (const edge of [4, 30])
      expect(metrics).toMatch(
        new RegExp(`gdn_call_duration_seconds_bucket\\{le="${edge}",operation="Auth"\\} [1-9]`),
      );
    for (const probe of ['healthz', 'readyz'])
      expect((await fetch(`${s.adminUrl}/${probe}`)).status).toBe(200);
  });
});

validateEveryResponse();
