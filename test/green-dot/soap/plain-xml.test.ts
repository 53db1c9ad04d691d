// The quick reader must never read a request otherwise than saxes does.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { readPlainXml } from '../../../src/green-dot/soap/plain-xml';
import { screen, screenByParser } from '../../../src/green-dot/soap/screen';
import { createSoapServer } from '../../../src/green-dot/soap/soap-server';
import { message, writeRequest } from '../../../src/simulator/messages';
import { SEED, small } from '../../simulation/random';
import { ROOT } from '../../support/environment';
import { deposit, envelope, FIELDS } from '../../support/wire';

const REQUESTS = [
  writeRequest(message('Auth', { program: '1', account: '41', amountCents: 5, retailer: 'Corner' }), {
    partnerCode: 'P',
  }),
  `<?xml version="1.0" encoding="utf-8"?>\n${envelope('AuthCommit', deposit('41', { Description: null }))}\n`,
];
const SAMPLES = ['auth', 'commit', 'void', 'ping'].map((name) =>
  readFileSync(join(ROOT, `test/messages/${name}-request.xml`), 'utf8'),
);
const PIECES = [
  ...'<>/"\'=:& \t\n\r\0é?!x',
  ...[
    '',
    '&amp;',
    '&#49;',
    ']]>',
    '<![CDATA[1]]>',
    '<!--x-->',
    '<?x y?>',
    '<!DOCTYPE x>',
    '<x/>',
    '<q:x/>',
    '</a:Amount>',
  ],
  ...[
    '<a:Amount>7</a:Amount>',
    '<xml:x/>',
    '<xmlns:x/>',
    '<a:b:c/>',
    '<Amount>7</Amount>',
    '<request><RequestID>r</RequestID></request>',
  ],
  ...[
    ' i:nil="true"',
    ' i:nil="1"',
    ' i:nil="false"',
    ' a:nil="true"',
    ' nil="true"',
    ' q:nil="true"',
    ' id="__proto__"',
  ],
  ...[
    ' xmlns=""',
    ' xmlns:a=""',
    ' xmlns:a="other"',
    ' xmlns:i="other"',
    ` xmlns="${FIELDS}"`,
    ' xmlns:xml="x"',
    ' xmlns:a=">"',
  ],
  ' xmlns:a="http://www.w3.org/2000/xmlns/"',
];
const SILENT = { enter() {}, text() {}, leave() {} };

let shapes;
beforeAll(async () => ({ shapes } = await createSoapServer()));

function outcome(read, xml) {
  try {
    return read(xml, shapes);
  } catch (error) {
    return { fault: error.faultCode };
  }
}

test("takes Green Dot's requests itself, and their fields from the WSDL", () => {
  expect(REQUESTS.map((xml) => readPlainXml(xml, SILENT))).toEqual([true, true]);
  const { request } = screen(
    envelope('AuthVoid', { Description: 'd', Unheard: 'x', AuthLifeSpan: '210' }),
    shapes,
  ).message;
  expect([request.Description, request.Unheard, request.AuthLifeSpan]).toEqual(['d', undefined, undefined]);
});

test('reads any altered request as saxes does, or leaves it to saxes', () => {
  const edit = fc.record({
    at: small(9999),
    snap: fc.constantFrom('', '<', '>', '>'),
    cut: fc.constantFrom(0, 0, 0, 1, 9),
    piece: fc.constantFrom(...PIECES),
  });
  let taken = 0;
  const property = fc.property(
    fc.constantFrom(...REQUESTS, ...REQUESTS, ...SAMPLES),
    fc.array(edit, { maxLength: 3 }),
    (request, edits) => {
      const xml = edits.reduce((text, { at, snap, cut, piece }) => {
        const place = Math.max(text.indexOf(snap, at % (text.length + 1)), 0);
        return text.slice(0, place) + piece + text.slice(place + cut);
      }, request);
      if (edits.length > 0 && readPlainXml(xml, SILENT)) taken++;
      expect(outcome(screen, xml)).toEqual(outcome(screenByParser, xml));
    },
  );
  fc.assert(property, { seed: SEED, numRuns: 4000, unbiased: true });
  expect(taken).toBeGreaterThan(100);
});
