/** Reads a reply as DataContractSerializer does, and says what that would drop or choke on. */
import { SaxesParser } from 'saxes';
import { messageOf } from '../../platform/errors';
import {
  ACCOUNT_FIELDS,
  CUSTOMER_LENGTHS,
  ENVELOPE_NS,
  FIELD_NS,
  ID_LENGTH,
  type Operation,
  TEXT_LENGTH,
  WRAPPER_NS,
  XSI_NS,
} from '../../green-dot/protocol/wire';
import type { Breach } from './rules';

interface Node {
  name: string;
  uri: string;
  nil: boolean;
  text: string;
  children: Node[];
}

/** A number is the greatest length of a text. */
type Member = number | 'decimal' | 'int' | 'dateTime' | 'dictionary' | Members;
interface Members {
  [name: string]: Member;
}

const ACCOUNT: Members = Object.fromEntries(
  ACCOUNT_FIELDS.map((name) => [name, name === 'AccountType' ? 'int' : ID_LENGTH]),
);
const HEADER: Members = {
  RequestID: ID_LENGTH,
  ResponseCode: 2,
  ResponseDateTime: 'dateTime',
  ResponseID: ID_LENGTH,
  ResponseText: TEXT_LENGTH,
  Version: 10,
};
const DEPOSIT: Members = {
  Balance: 'decimal',
  ConfirmationID: ID_LENGTH,
  Customer: CUSTOMER_LENGTHS,
  DictionaryEntry: 'dictionary',
};
const ACCOUNTS = { SourceAccount: ACCOUNT, TargetAccount: ACCOUNT };

/** In the order in which they must come. */
const RESULTS: Record<Operation, Members> = {
  Ping: HEADER,
  Auth: { ...HEADER, AuthorizedAmount: 'decimal', ...DEPOSIT, OriginalAmount: 'decimal', ...ACCOUNTS },
  AuthCommit: { ...HEADER, Amount: 'decimal', ...DEPOSIT, ...ACCOUNTS },
  AuthVoid: { ...HEADER, DictionaryEntry: 'dictionary' },
};

const FORMATS = {
  decimal: /^[+-]?(\d+\.?\d*|\.\d+)$/,
  int: /^[+-]?\d{1,9}$/,
  dateTime: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/,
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

export function readReply(operation: Operation, xml: string): Reading {
  let node: Node;
  try {
    node = parse(xml);
  } catch (error) {
    return { values: null, breaches: [['envelope', `It is not well-formed: ${messageOf(error)}`]] };
  }
  const path = [
    ['Envelope', ENVELOPE_NS],
    ['Body', ENVELOPE_NS],
    [`${operation}Response`, WRAPPER_NS],
    [`${operation}Result`, WRAPPER_NS],
  ];
  for (const [name, uri] of path) {
    const child = node.children.find((each) => each.name === name && each.uri === uri);
    if (!child)
      return { values: null, breaches: [['envelope', `There is no ${name} in the namespace ${uri}`]] };
    node = child;
  }
  const reading = { values: new Map<string, string>(), breaches: [] };
  readMembers(node, RESULTS[operation], '', reading);
  return reading;
}

function readMembers(
  parent: Node,
  members: Members,
  prefix: string,
  reading: { values: Map<string, string>; breaches: Breach[] },
): void {
  const names = Object.keys(members);
  const breach = (...found: Breach) => void reading.breaches.push(found);
  let reached = -1;
  for (const node of parent.children) {
    const [path, place, text] = [prefix + node.name, names.indexOf(node.name), node.text.trim()];
    const member = place < 0 ? undefined : members[node.name];
    if (member === undefined) {
      breach('extra', `${path} is not in the contract`);
      continue;
    }
    if (node.uri !== FIELD_NS)
      breach('namespace', `${path} is in ${node.uri || 'no namespace'}, not ${FIELD_NS}`);
    if (place <= reached) breach('order', `${path} comes after ${names[reached]}`);
    reached = Math.max(reached, place);

    if (typeof member === 'object') readMembers(node, member, `${path}.`, reading);
    else if (member === 'dictionary') {
      const keys = node.children.map((pair) => pair.children.find((each) => each.name === 'Key')?.text);
      if (new Set(keys).size < keys.length) breach('value', `${path} has a key twice`);
    } else if (typeof member === 'number') {
      if (text.length > member)
        breach('length', `${path} has ${text.length} characters, and may have ${member}`);
    } else if (node.nil || !FORMATS[member].test(text))
      breach('value', `${path} is ${text === '' ? 'empty; leave it out instead' : `not a ${member}`}`);
    if (text !== '' && !node.nil) reading.values.set(path, text);
  }
}
