import { gdn } from '../../support/cli';
import { newFile } from '../../support/environment';
import { DATA_NS, otherWsdl, OUR_WSDL, SERVICE_NS } from '../../support/other-wsdl';
import { withService } from '../../support/service';

const check = async (path) => {
  const { code, stdout, stderr } = await gdn(`contract check ${path} --format json`);
  return { code, stderr, ...(stdout && JSON.parse(stdout)) };
};
const changed = (from, to) => otherWsdl((text) => text.replace(from, to));
const atMost = (length) =>
  `<xs:simpleType><xs:restriction base="xs:string"><xs:maxLength value="${length}"/></xs:restriction></xs:simpleType></xs:element>`;
const post = async (url, body) => {
  const envelope = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`;
  return (await fetch(url, { method: 'POST', body: envelope })).text();
};

describe('gdn contract check', () => {
  test('finds no difference in our own WSDL, however it is saved', async () => {
    for (const bytes of [OUR_WSDL, `\ufeff\r\n${OUR_WSDL}`, Buffer.from(`\ufeff${OUR_WSDL}`, 'utf16le')])
      expect(await check(newFile(bytes))).toMatchObject({ code: 0, differences: [], problems: [] });
  });

  test('says what differs and will work', async () => {
    const { code, differences, problems } = await check(changed(/"RequestID"/g, '"RequestId"'));
    expect([code, problems]).toEqual([0, []]);
    expect(differences).toEqual(
      expect.arrayContaining([
        'The service is at /Cash/Partner.svc, where ours is at /GDNPartnerAPI.',
        'The operation Transact is not implemented. A call of it gets a fault that names it.',
        `In every reply, fields are in the namespace ${DATA_NS}.`,
        'In every reply, the fields come in another order.',
        'In every request, RequestID is spelled RequestId.',
      ]),
    );
  });

  test.each([
    [
      /"OriginalConfirmationID"/,
      '"AuthCode"',
      'In the request of AuthCommit, there is no OriginalConfirmationID.',
    ],
    [/"AuthVoid"/g, '"Cancel"', 'There is no operation AuthVoid.'],
    [/(name="ConfirmationID")[^/]*\/>/g, `$1>${atMost(10)}`, 'ConfirmationID may have only 10 characters'],
    [
      /(name="ConfirmationID")[^/]*/g,
      '$1 type="xs:long"',
      'ConfirmationID has the type long, where ours has string',
    ],
    [/(name="Amount" type=)"xs:decimal"/g, '$1"xs:int"', 'Amount has the type int, where ours has decimal'],
    [
      /<xs:element minOccurs="0" name="AuthorizedAmount"/,
      '<xs:element name="Fee" type="xs:decimal"/>$&',
      'In the reply of Auth, Fee must have a value, and we have none for it.',
    ],
  ])('fails for %s, and the service does not start', async (from, to, problem) => {
    const GDN_WSDL = changed(from, to);
    expect(await check(GDN_WSDL)).toMatchObject({
      code: 1,
      problems: expect.arrayContaining([expect.stringContaining(problem)]),
    });
    await expect(withService({ settings: { GDN_WSDL } }, () => null)).rejects.toThrow(problem);
  });

  test.each([
    ['</wsdl:portType>', '', /service.wsdl is not well-formed XML/],
    [/^(?=<xs:schema)/, '<!DOCTYPE x [<!ENTITY e "e">]>', /has a DOCTYPE/],
    [
      '"service.xsd"',
      '"http://127.0.0.1:9/Partner.svc?xsd=xsd0"',
      /imports the URL http:.* nothing is fetched/,
    ],
    ['"service.xsd"', '"gone.xsd"', /service.wsdl imports gone.xsd, and there is no file/],
    [
      `<xsd:import namespace="${DATA_NS}"/>`,
      '<xsd:import namespace="urn:lost"/>',
      /imports urn:lost, and no file beside it/,
    ],
    ['q1:AuthRequest', 'q1:Lost', /names Lost of urn:green-dot:data, which no schema defines/],
    ['element="tns:Auth"', 'element="tns:Lost"', /its Auth lacks an element/],
    [/style="document"/g, 'style="rpc"', /not in the style document\/literal/],
    [/<soap:address[^>]*>/, '', /no service with a port for SOAP 1.1/],
  ])('refuses a WSDL in which %s becomes %s', async (from, to, cause) => {
    expect(await check(changed(from, to))).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
  });
});

describe('with GDN_WSDL', () => {
  /** Other names for the wrappers and the result, a required Balance, a required member that is new, and no Ping. */
  const GDN_WSDL = otherWsdl((text) =>
    text
      .replace(
        /(?<=<xs:element name="|element="tns:)Auth(?="><xs:complexType|"\/><\/wsdl:message)/g,
        'Authorize',
      )
      .replace(/name="request"/g, 'name="input"')
      .replace(/name="AuthResult"/, 'name="return"')
      .replace(/"ConfirmationID"/g, '"ConfirmationId"')
      .replace(
        /minOccurs="0" name="Balance"/g,
        'name="Tier" nillable="true" type="xs:int"/><xs:element name="Balance"',
      )
      .replace(/<wsdl:operation name="Ping">.*?<\/wsdl:operation>/g, ''),
  );

  test('a value is cut to its length, and an optional one of another type is left out', () => {
    const other = otherWsdl((text) =>
      text
        .replace(/(name="ResponseText")[^/]*\/>/, `$1>${atMost(4)}`)
        .replace(/(name="FirstName")[^/]*/, '$1 type="xs:date"')
        .replace('"service.xsd"', '".\\service.xsd"'),
    );
    return withService({ settings: { GDN_WSDL: other } }, async (s) => {
      const env = { GDN_WSDL: other, GDN_PORT: new URL(s.url).port };
      const [, reply] = (await gdn('call auth --amount 20 --format xml --sandbox', env)).stdout.split(
        '<?xml',
      );
      expect([/ResponseText>Succ</.test(reply), /LastName>/.test(reply), /FirstName/.test(reply)]).toEqual([
        true,
        true,
        false,
      ]);
    });
  });

  test('the wire is that of the file, and the commands that play Green Dot follow it', () =>
    withService({ settings: { GDN_WSDL }, clock: Date.now }, async (s) => {
      expect(new URL(s.url).pathname).toBe('/Cash/Partner.svc');
      const declined = await post(
        s.url,
        `<Authorize xmlns="${SERVICE_NS}"><input><RequestID xmlns="${DATA_NS}">R1</RequestID></input></Authorize>`,
      );
      expect(declined).toMatch(
        /<AuthResponse xmlns:a="urn:green-dot:data"[^>]*><return><a:Version>.*<a:ResponseCode>02<\/a:ResponseCode><a:RequestID>R1<\/a:RequestID><a:Tier i:nil="true"\/><a:Balance>0<\/a:Balance>/,
      );
      expect(await post(s.url, `<Transact xmlns="${SERVICE_NS}"/>`)).toContain(
        'The operation Transact is in the WSDL, but this service does not implement it',
      );
      expect(await post(s.url, `<Auth xmlns="${SERVICE_NS}"/>`)).toContain(
        'expected Authorize, AuthCommit, AuthVoid',
      );

      const env = { GDN_WSDL, GDN_PORT: new URL(s.url).port, GDN_DATABASE_URL: s.databaseUrl };
      for (const command of [
        'call deposit --amount 20',
        `certify ${s.url}`,
        `load ${s.url} --rate 20 --duration 1 --accounts 5`,
      ])
        expect(await gdn(`${command} --sandbox`, env)).toMatchObject({ code: 0 });
      expect(await s.rows('holds', { retailer: 'Load Test Market' })).not.toEqual([]);

      const served = await (await fetch(`${s.url}?wsdl`)).text();
      expect([served.includes(`location="${s.url}"`), /schemaLocation|wsdl:import/.test(served)]).toEqual([
        true,
        false,
      ]);
      expect((await check(newFile(served))).differences).toEqual((await check(GDN_WSDL)).differences);
    }));
});
