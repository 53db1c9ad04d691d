// A contract that differs from ours, in the files that WCF's svcutil writes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newFolder, ROOT } from './environment';

export const SERVICE_NS = 'urn:green-dot:service';
export const DATA_NS = 'urn:green-dot:data';
export const OUR_WSDL = readFileSync(join(ROOT, 'wsdl/gdn-partner-api.wsdl'), 'utf8');

const OPERATIONS = ['Ping', 'Auth', 'AuthCommit', 'AuthVoid', 'Transact'];
const each = (text) => OPERATIONS.map(text).join('');
const WSDL = `xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/" xmlns:xsd="http://www.w3.org/2001/XMLSchema"`;

const wrapper = (name, inner, type) =>
  `<xs:element name="${name}"><xs:complexType><xs:sequence><xs:element minOccurs="0" name="${inner}" nillable="true" type="q1:${type.replace('Transact', 'Auth')}" xmlns:q1="${DATA_NS}"/></xs:sequence></xs:complexType></xs:element>`;

const binding = (
  name,
  soap,
) => `<wsdl:binding name="${name}" type="i0:IPartner"><${soap}:binding transport="http://schemas.xmlsoap.org/soap/http"/>
  ${each((operation) => `<wsdl:operation name="${operation}"><${soap}:operation soapAction="${SERVICE_NS}/IGDNPartnerAPI/${operation}" style="document"/><wsdl:input><${soap}:body use="literal"/></wsdl:input><wsdl:output><${soap}:body use="literal"/></wsdl:output></wsdl:operation>`)}</wsdl:binding>`;

const FILES = {
  'tempuri.org.wsdl': `<wsdl:definitions name="Partner" targetNamespace="http://tempuri.org/" xmlns:tns="http://tempuri.org/" xmlns:i0="${SERVICE_NS}" ${WSDL}
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:soap12="http://schemas.xmlsoap.org/wsdl/soap12/">
    <wsdl:import namespace="${SERVICE_NS}" location=""/><wsdl:types/>${binding('Basic', 'soap')}${binding('Ws', 'soap12')}
    <wsdl:service name="Partner">
      <wsdl:port name="Ws" binding="tns:Ws"><soap12:address location="https://partner.example/Cash/Partner.svc/ws"/></wsdl:port>
      <wsdl:port name="Basic" binding="tns:Basic"><soap:address location="https://partner.example/Cash/Partner.svc"/></wsdl:port>
    </wsdl:service></wsdl:definitions>`,
  'service.wsdl': `<wsdl:definitions targetNamespace="${SERVICE_NS}" xmlns:tns="${SERVICE_NS}" ${WSDL}>
    <wsdl:types><xsd:schema targetNamespace="${SERVICE_NS}/Imports"><xsd:import namespace="${SERVICE_NS}" schemaLocation="service.xsd"/><xsd:import namespace="${DATA_NS}"/></xsd:schema></wsdl:types>
    ${each((name) => `<wsdl:message name="${name}In"><wsdl:part name="parameters" element="tns:${name}"/></wsdl:message><wsdl:message name="${name}Out"><wsdl:part name="parameters" element="tns:${name}Response"/></wsdl:message>`)}
    <wsdl:portType name="IPartner">${each((name) => `<wsdl:operation name="${name}"><wsdl:input message="tns:${name}In"/><wsdl:output message="tns:${name}Out"/></wsdl:operation>`)}</wsdl:portType></wsdl:definitions>`,
  'service.xsd': `<xs:schema elementFormDefault="qualified" targetNamespace="${SERVICE_NS}" xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:import namespace="${DATA_NS}"/>
    ${each((name) => wrapper(name, 'request', `${name}Request`) + wrapper(`${name}Response`, `${name}Result`, `${name}Response`))}</xs:schema>`,
};

/** Our own types in another namespace, each with its members in the opposite order. */
function reversedSchemas() {
  const [arrays, data] = OUR_WSDL.match(/<xs:schema[\s\S]*?<\/xs:schema>/g);
  const reversed = data
    .replaceAll(/https:\/\/partners[^"]*/g, DATA_NS)
    .replace(/(\s*<xs:element minOccurs[^>]*>)+/g, (run) =>
      run
        .match(/<[^>]*>/g)
        .reverse()
        .join(''),
    );
  return { 'arrays.xsd': arrays, 'data.xsd': reversed };
}

/** Gives the path of the first file. `change` gets each file's text. */
export function otherWsdl(change = (text) => text, schemas = reversedSchemas(), folder = newFolder()) {
  for (const [name, text] of Object.entries({ ...FILES, ...schemas }))
    writeFileSync(join(folder, name), change(text));
  return join(folder, 'tempuri.org.wsdl');
}
