// The signatures here are made by xmlsec1, which shares no code with xml-crypto.
import { execFileSync } from 'node:child_process';
import { certificate } from '../../support/certificates';
import { describeWith, newFile } from '../../support/environment';
import { MINUTE, useService, withService } from '../../support/service';
import { CARD, deposit, envelope, post } from '../../support/wire';

const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity';
const C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const DSIG = 'http://www.w3.org/2000/09/xmldsig#';

test('a request with a Timestamp gets one back, in a fault too, and no other request does', () =>
  withService({}, async (s) => {
    const header = `<s:Header><Security xmlns="${WSS}-secext-1.0.xsd"><Timestamp xmlns="${WSS}-utility-1.0.xsd"/></Security></s:Header>`;
    const stamped = (xml) => post(s.url, xml.replace('<s:Body>', `${header}$&`));
    const replies = [
      await stamped(envelope('Auth', deposit())),
      await stamped(envelope('AuthCommit', { Authentication: undefined })),
      await stamped(envelope('Unknown')),
    ];
    expect(replies.map((reply) => reply.ResponseCode ?? reply.faultcode)).toEqual([
      '00',
      's:Client',
      's:Client',
    ]);
    for (const { xml } of replies)
      expect(xml).toMatch(
        /:Header><o:Security .*Created>2026-03-02T18:00:00.000Z<.*Expires>2026-03-02T18:05:00.000Z</,
      );
    expect((await s.ping({ Timestamp: `${WSS}-utility-1.0.xsd` })).xml).not.toContain('Header');
  }));

describeWith(['xmlsec1', 'openssl'], 'WS-Security', () => {
  let pinned, next;
  const s = useService(() => {
    [pinned, next] = [certificate('green-dot'), certificate('green-dot')];
    return { settings: { GDN_WSS_CERT: newFile(pinned.cert + next.cert, 'pins.pem') } };
  });

  function signed({
    signer = pinned,
    parts = ['ts', 'body'],
    method = `${MORE}rsa-sha256`,
    digest = 'http://www.w3.org/2001/04/xmlenc#sha256',
    created = 0,
    expires = 5 * MINUTE,
  } = {}) {
    const time = (name, offset) =>
      offset === null ? '' : `<u:${name}>${new Date(s.clock() + offset).toISOString()}</u:${name}>`;
    const references = parts.map(
      (id) =>
        `<Reference URI="#${id}"><Transforms><Transform Algorithm="${C14N}"/></Transforms><DigestMethod Algorithm="${digest}"/><DigestValue/></Reference>`,
    );
    const signature = `<Signature xmlns="${DSIG}"><SignedInfo><CanonicalizationMethod Algorithm="${C14N}"/><SignatureMethod Algorithm="${method}"/>${references.join('')}</SignedInfo><SignatureValue/><KeyInfo><X509Data/></KeyInfo></Signature>`;
    const header = `<s:Header><o:Security xmlns:o="${WSS}-secext-1.0.xsd"><u:Timestamp u:Id="ts">${time('Created', created)}${time('Expires', expires)}</u:Timestamp>${signature}</o:Security></s:Header>`;
    const xml = envelope(
      'Auth',
      deposit(CARD, { Amount: '10.0000', DictionaryEntry: { RetailerName: 'Café & <Co>' } }),
    ).replace('><s:Body>', ` xmlns:u="${WSS}-utility-1.0.xsd">${header}<s:Body u:Id="body">`);
    const key = `${signer.keyPath},${signer.certPath}`;
    return execFileSync(
      'xmlsec1',
      ['--sign', '--privkey-pem', key, '--id-attr:Id', 'Body', '--id-attr:Id', 'Timestamp', newFile(xml)],
      { encoding: 'utf8', stdio: 'pipe' },
    );
  }
  const bodyOf = (xml) => /<s:Body[\s\S]*<\/s:Body>/.exec(xml)[0];
  const richer = (body) => body.replace('10.0000', '99.0000');

  test.each([
    ['SHA-256', () => signed()],
    [
      'SHA-512',
      () => signed({ method: `${MORE}rsa-sha512`, digest: 'http://www.w3.org/2001/04/xmlenc#sha512' }),
    ],
    ['the second pinned certificate', () => signed({ signer: next })],
    ['a comment put inside the amount', () => signed().replace('10.0000', '1<!---->0.0000')],
  ])('admits a request with %s', async (_what, make) => {
    expect(await post(s.url, make())).toMatchObject({ ResponseCode: '00', AuthorizedAmount: '10.0000' });
  });

  test('with GDN_WSS_SIGNED=timestamp the Body may be unsigned, and every other check stays', () =>
    withService(
      {
        settings: {
          GDN_WSS_CERT: pinned.certPath,
          GDN_WSS_SIGNED: 'timestamp',
          GDN_BEHIND_TLS_PROXY: 'true',
        },
      },
      async (own) => {
        const parts = ['ts'];
        for (const xml of [signed({ parts }), signed()])
          expect(await post(own.url, xml)).toMatchObject({
            ResponseCode: '00',
            xml: expect.stringContaining('Timestamp'),
          });
        for (const [xml, cause] of [
          [envelope('Auth', deposit()), 'exactly one Signature'],
          [signed({ parts, signer: next }), 'pinned certificate'],
          [signed({ parts, created: -6 * MINUTE }), 'not fresh'],
          [signed({ parts, method: `${DSIG}rsa-sha1` }), 'Basic256Sha256'],
          [signed({ parts: ['body'] }), 'cover the Timestamp'],
          [richer(signed()), 'as it was sent'],
        ])
          expect((await post(own.url, xml)).faultstring).toContain(cause);
        expect(await own.rows('calls')).toHaveLength(2);
      },
    ));

  test.each([
    ['no signature', () => envelope('Auth', deposit())],
    ["a stranger's key, with its certificate in KeyInfo", () => signed({ signer: certificate('green-dot') })],
    ['an altered amount', () => richer(signed())],
    ['a SHA-1 signature', () => signed({ method: `${DSIG}rsa-sha1` })],
    ['SHA-1 digests', () => signed({ digest: `${DSIG}sha1` })],
    ['only the Timestamp signed', () => signed({ parts: ['ts'] })],
    ['only the Body signed', () => signed({ parts: ['body'] })],
    ['an expired Timestamp', () => signed({ created: -2 * MINUTE, expires: -1 })],
    ['an old Timestamp that never expires', () => signed({ created: -6 * MINUTE, expires: null })],
    ['a Timestamp from the future', () => signed({ created: 2 * MINUTE })],
    ['a Timestamp without Created', () => signed({ created: null })],
    [
      'the signed Body moved into the header, and another in its place',
      (xml = signed()) =>
        xml
          .replace(bodyOf(xml), richer(bodyOf(xml)).replace(' u:Id="body"', ''))
          .replace('</s:Header>', `<x>${bodyOf(xml)}</x>$&`),
    ],
    [
      'an unsigned Body beside the signed one',
      (xml = signed()) => xml.replace('</s:Header>', `$&${richer(bodyOf(xml)).replace(' u:Id="body"', '')}`),
    ],
    ['padding', () => signed().replace('</s:Header>', `${'<x/>'.repeat(600)}$&`)],
  ])('faults a request with %s, and writes nothing', async (_what, make) => {
    const calls = (await s.rows('calls')).length;
    expect(await post(s.url, make())).toMatchObject({
      status: 500,
      faultcode: 's:Client',
      faultstring: expect.stringMatching(/signature|signed|more than one Body/),
    });
    expect(await s.rows('calls')).toHaveLength(calls);
  });
});
