/** Reads a reply as DataContractSerializer does, and says what that would drop or choke on. */
import { SaxesParser } from 'saxes';
import { type Form, formatOf, ITEM, type Member, memberKeyed } from '../../green-dot/protocol/contract';
import { CUSTOMER_LENGTHS, ENVELOPE_NS, ID_LENGTH, TEXT_LENGTH, XSI_NS } from '../../green-dot/protocol/wire';
import { messageOf } from '../../platform/errors';
import type { Breach } from './rules';

interface Node {
  name: string;
  uri: string;
  nil: boolean;
  text: string;
  children: Node[];
}

const LENGTHS: Record<string, number> = {
  ...CUSTOMER_LENGTHS,
  ResponseCode: 2,
  ResponseText: TEXT_LENGTH,
  Version: 10,
};

function parse(xml: string): Node {
  const document: Node = { name: '', uri: '', nil: false, text: '', children: [] };
  const open = [document];
  const parser = new SaxesParser({ xmlns: true });
  const addText = (text: string) => void ((open.at(-1) ?? document).text += text);
  parser.on('opentag', ({ local: name, uri, attributes }) => {
    const nil = Object.values(attributes).some(
      (each) => each.local === 'nil' && each.uri === XSI_NS && /^(true|1)$/.test(each.value),
    );
    const node = { name, uri, nil, text: '', children: [] };
    open.at(-1)?.children.push(node);
    open.push(node);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(xml).close();
  return document;
}

export interface Reading {
  /** Each value by its path, such as `Customer.ZipCode`, wherever it stood. Null if there is no result at all. */
  values: Map<string, string> | null;
  breaches: Breach[];
}

export function readReply({ wrappers, fields }: Form, xml: string): Reading {
  let node: Node;
  try {
    node = parse(xml);
  } catch (error) {
    return { values: null, breaches: [['envelope', `It is not well-formed: ${messageOf(error)}`]] };
  }
  const path = [
    ['Envelope', ENVELOPE_NS],
    ['Body', ENVELOPE_NS],
    ...wrappers.map((each) => [each?.name, each?.namespace]),
  ];
  for (const [name, uri] of path) {
    const child = node.children.find((each) => each.name === name && each.uri === uri);
    if (!child)
      return { values: null, breaches: [['envelope', `There is no ${name} in the namespace ${uri}`]] };
    node = child;
  }
  const reading = { values: new Map<string, string>(), breaches: [] };
  readMembers(node, fields, '', reading);
  return reading;
}

function readMembers(
  parent: Node,
  { members }: Member,
  prefix: string,
  reading: { values: Map<string, string>; breaches: Breach[] },
): void {
  const names = [...members.keys()];
  const breach = (...found: Breach) => void reading.breaches.push(found);
  let reached = -1;
  for (const node of parent.children) {
    const member = members.get(node.name);
    const [path, place, text] = [
      prefix + (member?.key ?? node.name),
      names.indexOf(node.name),
      node.text.trim(),
    ];
    if (!member) {
      breach('extra', `${path} is not in the contract`);
      continue;
    }
    if (node.uri !== member.namespace)
      breach('namespace', `${path} is in ${node.uri || 'no namespace'}, not ${member.namespace}`);
    if (place <= reached) breach('order', `${path} comes after ${names[reached]}`);
    reached = Math.max(reached, place);

    const [format, length] = [formatOf(member.type), LENGTHS[member.key] ?? ID_LENGTH];
    if (memberKeyed(member, ITEM)) {
      const keys = node.children.map((pair) => pair.children.find((each) => each.name === 'Key')?.text);
      if (new Set(keys).size < keys.length) breach('value', `${path} has a key twice`);
    } else if (member.type === 'group') readMembers(node, member, `${path}.`, reading);
    else if (!format) {
      if (text.length > length)
        breach('length', `${path} has ${text.length} characters, and may have ${length}`);
    } else if (node.nil ? !member.isNillable : !format.test(text))
      breach('value', `${path} is ${text === '' ? 'empty; leave it out instead' : `not a ${member.type}`}`);
    if (text !== '' && !node.nil) reading.values.set(path, text);
  }
}
