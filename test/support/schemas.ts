import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, newFolder, ROOT } from './environment';
import { ENVELOPE, responses, WRAPPER } from './wire';

const ENVELOPE_SCHEMA = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="${ENVELOPE}">
  <xs:import namespace="${WRAPPER}" schemaLocation="2.xsd"/>
  <xs:element name="Fault"><xs:complexType><xs:sequence>
    <xs:element name="faultcode" type="xs:QName"/><xs:element name="faultstring" type="xs:string"/>
  </xs:sequence></xs:complexType></xs:element>
  <xs:element name="Envelope"><xs:complexType><xs:sequence>
    <xs:element name="Body" form="qualified"><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>`;

/** xmllint's complaints about some envelopes, by the WSDL's own schemas. */
export function schemaErrors(envelopes) {
  const folder = newFolder();
  const schemas = readFileSync(join(ROOT, 'wsdl/gdn-partner-api.wsdl'), 'utf8').match(
    /<xs:schema[\s\S]*?<\/xs:schema>/g,
  );
  // Each schema imports the one before it.
  schemas.forEach((schema, index) =>
    writeFileSync(
      join(folder, `${index}.xsd`),
      schema.replace('<xs:import ', `$&schemaLocation="${index - 1}.xsd" `),
    ),
  );
  writeFileSync(join(folder, 'envelope.xsd'), ENVELOPE_SCHEMA);
  const files = envelopes.map(
    (xml, index) => (writeFileSync(join(folder, `${index}.xml`), xml), `${index}.xml`),
  );
  const { stderr } = spawnSync('xmllint', ['--noout', '--schema', 'envelope.xsd', ...files], {
    cwd: folder,
    encoding: 'utf8',
  });
  return stderr.split('\n').filter((line) => line !== '' && !line.endsWith(' validates'));
}

/** Put last in a file: it validates every response that the file's tests have had. */
export function validateEveryResponse() {
  describeWith(['xmllint'], 'every response above', () => {
    test("validates against the WSDL's schemas", () => {
      expect(responses.length).toBeGreaterThan(0);
      expect(schemaErrors(responses)).toEqual([]);
    });
  });
}
