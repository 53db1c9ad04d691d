/**
 * Reads a WSDL and the files that it imports into one document. node-soap would fetch from the network, accept XML that
 * is not well-formed, and take one file's prefix for another's.
 */
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { DOMParser, XMLSerializer } from '@xmldom/xmldom';
import { decode } from 'iconv-lite';
import { SaxesParser } from 'saxes';
import { codeOf, InputError } from '../../platform/errors';
import { detectEncoding } from '../../platform/files/encoding';

const WSDL_NS = 'http://schemas.xmlsoap.org/wsdl/';
const SOAP_NS = 'http://schemas.xmlsoap.org/wsdl/soap/';
export const XSD_NS = 'http://www.w3.org/2001/XMLSchema';
const MAX_FILE_BYTES = 4 * 1024 * 1024;
const MAX_FILES = 100;
/** The attributes whose value is a name with a prefix. */
const NAMING = ['type', 'base', 'ref', 'element', 'itemType', 'message', 'binding'];

const all = (root: Element, namespace: string, name: string) =>
  Array.from(root.getElementsByTagNameNS(namespace, name));
const childrenOf = (parent: Element) =>
  Array.from(parent.childNodes).filter((node): node is Element => node.nodeType === 1);
const isWsdl = (root: Element) => root.namespaceURI === WSDL_NS && root.localName === 'definitions';
const targetOf = (root: Element) => root.getAttribute('targetNamespace') ?? '';

function rootOf(path: string): Element {
  const refusal = (problem: string) => new InputError(`${path} ${problem}`);
  let text: string;
  try {
    if (statSync(path).size > MAX_FILE_BYTES) throw refusal('is over 4 MiB');
    const bytes = readFileSync(path);
    text = decode(bytes, detectEncoding(bytes, 'utf-8')).trimStart();
  } catch (error) {
    throw error instanceof InputError ? error : refusal(`cannot be read (${codeOf(error)})`);
  }
  const parser = new SaxesParser({ xmlns: true });
  parser.on('doctype', () => {
    throw refusal('has a DOCTYPE, which is not allowed');
  });
  parser.on('error', ({ message }) => {
    throw refusal(`is not well-formed XML: ${message}`);
  });
  parser.write(text).close();
  return new DOMParser().parseFromString(text, 'text/xml').documentElement;
}

/** The WSDL first, and then each file that it leads to. svcutil names an import by its namespace alone. */
function rootsFrom(first: string): Element[] {
  const roots = new Map([[resolve(first), rootOf(first)]]);
  const isSchemaHere = (namespace: string) =>
    [...roots.values()].some((root) =>
      [root, ...all(root, XSD_NS, 'schema')].some((each) => !isWsdl(each) && targetOf(each) === namespace),
    );

  for (const [path, root] of roots) {
    if (roots.size > MAX_FILES) throw new InputError(`${first} imports over ${MAX_FILES} files`);
    if (all(root, XSD_NS, 'include').length > 0)
      throw new InputError(`${path} has an xs:include. Put what it includes into the schema itself`);
    for (const link of [...all(root, WSDL_NS, 'import'), ...all(root, XSD_NS, 'import')]) {
      const [namespace, isSchema] = [link.getAttribute('namespace') ?? '', link.namespaceURI === XSD_NS];
      const location = link.getAttribute(isSchema ? 'schemaLocation' : 'location') ?? '';
      if (isSchema && isSchemaHere(namespace)) continue;
      if (/^([a-z][\w+.-]+:|[/\\]{2})/i.test(location))
        throw new InputError(
          `${path} imports the URL ${location}, and nothing is fetched. Ask for the WSDL as one file (?singleWsdl), or save what it imports beside it and name those files`,
        );
      const folder = dirname(path);
      const named = location
        ? [join(folder, location.replaceAll('\\', '/'))]
        : readdirSync(folder)
            .filter((name) => name.toLowerCase().endsWith(isSchema ? '.xsd' : '.wsdl'))
            .map((name) => join(folder, name));
      if (location && !named.every((each) => existsSync(each)))
        throw new InputError(`${path} imports ${location}, and there is no file of exactly that name`);
      const found = named
        .map((each) => [each, roots.get(each) ?? rootOf(each)] as const)
        .find(([, other]) => other !== root && (location || targetOf(other) === namespace));
      if (!found)
        throw new InputError(
          `${basename(path)} imports ${namespace}, and no file beside it has that namespace`,
        );
      roots.set(...found);
    }
  }
  return [...roots.values()];
}

export interface WholeWsdl {
  text: string;
  /** The namespace of each prefix by which the document names a type or an element. */
  prefixes: Map<string, string>;
}

/** It has only the ports for SOAP 1.1. */
export function wholeWsdl(path: string): WholeWsdl {
  const roots = rootsFrom(path);
  const [main, ...others] = roots;
  if (!main || !isWsdl(main))
    throw new InputError(`${path} is not a WSDL 1.1: its root is not definitions in ${WSDL_NS}`);
  const target = targetOf(roots.find((root) => all(root, WSDL_NS, 'portType').length > 0) ?? main);

  const prefixes = new Map<string, string>();
  for (const element of roots.flatMap((root) => all(root, '*', '*')))
    for (const attribute of NAMING.filter(
      (each) => element.hasAttribute(each) && [WSDL_NS, SOAP_NS, XSD_NS].includes(element.namespaceURI ?? ''),
    )) {
      const [name = '', prefix = ''] = (element.getAttribute(attribute) ?? '').trim().split(':').reverse();
      // The parts of all WSDLs become the parts of one.
      const isPart =
        attribute === 'message' ||
        (element.namespaceURI === WSDL_NS && ['binding', 'port'].includes(element.localName));
      const namespace = isPart ? target : (element.lookupNamespaceURI(prefix) ?? '');
      if (!namespace)
        throw new InputError(`${path}: the name ${element.getAttribute(attribute)} has no namespace`);
      if (!prefixes.has(namespace))
        prefixes.set(namespace, namespace === XSD_NS ? 'xsd' : `gdn${prefixes.size}`);
      element.setAttribute(attribute, `${prefixes.get(namespace)}:${name}`);
    }
  for (const [namespace, prefix] of prefixes)
    main.setAttributeNS('http://www.w3.org/2000/xmlns/', `xmlns:${prefix}`, namespace);
  main.setAttribute('targetNamespace', target);

  const document = main.ownerDocument;
  const parts = roots
    .filter(isWsdl)
    .flatMap(childrenOf)
    .filter((each) => each.namespaceURI !== WSDL_NS || !['import', 'types'].includes(each.localName));
  const types = document.createElementNS(WSDL_NS, 'wsdl:types');
  for (const schema of [
    ...roots.flatMap((root) => all(root, XSD_NS, 'schema')),
    ...others.filter((root) => !isWsdl(root)),
  ])
    if (childrenOf(schema).some((each) => each.localName !== 'import')) types.appendChild(schema);
  for (const link of all(types, XSD_NS, 'import')) link.removeAttribute('schemaLocation');
  const placeOf = ({ localName }: Element) =>
    ['types', 'message', 'portType', 'binding', 'service'].indexOf(localName);
  while (main.firstChild) main.removeChild(main.firstChild);
  for (const part of [types, ...parts].sort((a, b) => placeOf(a) - placeOf(b))) main.appendChild(part);
  for (const port of all(main, WSDL_NS, 'port'))
    if (all(port, SOAP_NS, 'address').length === 0) port.parentNode?.removeChild(port);

  return {
    text: `<?xml version="1.0" encoding="utf-8"?>\n${new XMLSerializer().serializeToString(main)}`,
    prefixes: new Map([...prefixes].map(([namespace, prefix]) => [prefix, namespace])),
  };
}
