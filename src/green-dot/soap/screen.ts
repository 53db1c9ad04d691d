/**
 * Reads a request strictly, once, into the fields that the contract has. node-soap's own parser accepts what is not SOAP,
 * and some attributes change what it reads or break it until a restart, so it never sees a caller's bytes.
 */
import { SaxesParser, type SaxesTagNS } from 'saxes';
import { messageOf } from '../../platform/errors';
import { withoutNumbers } from '../../platform/keys/redact';
import { cut } from '../../platform/text';
import { bindingOf, type Contract, type Fields, type Member } from '../protocol/contract';
import { badRequest, Fault } from '../protocol/fault';
import { ENVELOPE_NS, type Operation, OPERATIONS, WSU_NS, XSI_NS } from '../protocol/wire';

const XSI_TRUE = /^\s*(true|1)\s*$/;
const MAX_DEPTH = 32;
const MAX_ELEMENTS = 2000;
const SOAP_12_NS = 'http://www.w3.org/2003/05/soap-envelope';

const frame = (name: string): Member => ({
  name,
  key: name,
  namespace: ENVELOPE_NS,
  type: 'group',
  isRequired: true,
  isNillable: false,
  members: new Map(),
});
const [ENVELOPE, BODY] = [frame('Envelope'), frame('Body')];

export interface Screened {
  operation: Operation;
  fields: Fields;
  hasTimestamp: boolean;
}

interface Open {
  name: string;
  /** Null for an element that is being skipped. */
  shape: Member | null;
  text: string;
  fields: Fields | null;
}

const isValue = (shape: Member | null | undefined) => shape != null && shape.type !== 'group';

class Screen {
  private operation: Operation | null = null;
  private wrapper: Open | null = null;
  private hasTimestamp = false;
  private readonly open: Open[] = [];
  private elements = 0;
  private bodies = 0;

  constructor(private readonly contract: Contract) {}

  result(): Screened {
    if (!this.operation) throw badRequest('The envelope has no Body with an operation');
    const {
      wrappers: [, parameter],
    } = bindingOf(this.contract, this.operation).request;
    const fields = parameter ? this.wrapper?.fields?.[parameter.key] : this.wrapper?.fields;
    if (Array.isArray(fields)) throw badRequest('The operation has more than one request');
    return {
      operation: this.operation,
      fields: typeof fields === 'object' ? (fields ?? {}) : {},
      hasTimestamp: this.hasTimestamp,
    };
  }

  enter(local: string, uri: string, isNil: boolean): void {
    if (++this.elements > MAX_ELEMENTS)
      throw badRequest(`The request has more than ${MAX_ELEMENTS} elements`);
    if (this.open.length >= MAX_DEPTH)
      throw badRequest(`The request has nesting more than ${MAX_DEPTH} elements deep`);
    const parent = this.open.at(-1);
    if (local === 'Timestamp' && uri === WSU_NS && parent?.name === 'Security') this.hasTimestamp = true;
    const element = { name: local, shape: this.shapeOf(local, uri, isNil, parent), text: '', fields: null };
    if (parent?.shape === BODY) this.wrapper = element;
    this.open.push(element);
  }

  text(text: string): void {
    const current = this.open.at(-1);
    if (current && isValue(current.shape)) current.text += text;
  }

  leave(): void {
    const current = this.open.pop();
    const parent = this.open.at(-1);
    if (!current?.shape || !parent) return;
    // Empty, nil and absent all mean "not given".
    const value = current.fields ?? current.text.trim();
    if (value === '') return;
    const fields = (parent.fields ??= {});
    const { key } = current.shape;
    const earlier = fields[key];
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[key] = earlier === undefined ? value : [earlier, value];
  }

  private shapeOf(local: string, uri: string, isNil: boolean, parent: Open | undefined): Member | null {
    if (!parent) return envelope(local, uri);
    if (parent.shape === ENVELOPE) {
      if (local !== 'Body' || uri !== ENVELOPE_NS) return null;
      if (++this.bodies > 1) throw badRequest('The envelope has more than one Body');
      return BODY;
    }
    if (parent.shape === BODY) {
      if (this.operation) throw badRequest('The Body has more than one operation');
      this.operation = operationOf(this.contract, local, uri);
      return bindingOf(this.contract, this.operation).request.wrappers[0];
    }
    // The text on the two sides of an element must not run together into another amount.
    if (isValue(parent.shape)) parent.text += ' ';
    const shape = parent.shape?.members.get(local);
    return shape && !isNil && (uri === '' || this.contract.namespaces.has(uri)) ? shape : null;
  }
}

function envelope(local: string, uri: string): Member {
  if (local === 'Envelope' && uri === ENVELOPE_NS) return ENVELOPE;
  if (uri === SOAP_12_NS)
    throw new Fault(
      'VersionMismatch',
      'bad_request',
      'This is a SOAP 1.2 envelope; the service speaks SOAP 1.1',
    );
  throw badRequest(`The request is not a SOAP 1.1 envelope: its root must be Envelope in ${ENVELOPE_NS}`);
}

function operationOf({ operations }: Contract, local: string, uri: string): Operation {
  const known = [];
  for (const [name, { request }] of operations) {
    const [element] = request.wrappers;
    const ours = OPERATIONS.find((each) => each === name);
    if (element.name === local && element.namespace === uri) {
      if (ours) return ours;
      throw badRequest(`The operation ${name} is in the WSDL, but this service does not implement it`);
    }
    if (ours) known.push(element);
  }
  throw badRequest(
    `Unknown operation ${quoted(local)}: expected ${known.map(({ name }) => name).join(', ')} in the namespace ${known[0]?.namespace}`,
  );
}

function isNil({ attributes }: SaxesTagNS): boolean {
  for (const name in attributes) {
    const attribute = attributes[name];
    if (attribute?.local === 'nil' && attribute.uri === XSI_NS) return XSI_TRUE.test(attribute.value);
  }
  return false;
}

const quoted = (text: string) => cut(withoutNumbers(text), 120);

// .NET writes control characters as references that XML forbids. One in a store's name must not stop a commit.
const FORBIDDEN_REFERENCE =
  /&#(?:x0*(?:[0-8bcef]|1[0-9a-f]|fff[ef]|d[89a-f][0-9a-f]{2})|0*(?:[0-8]|1[124-9]|2\d|3[01]));/gi;

export function screen(xml: string, contract: Contract): Screened {
  const state = new Screen(contract);
  const parser = new SaxesParser({ xmlns: true });
  parser.on('doctype', () => {
    throw badRequest('A DOCTYPE is not allowed');
  });
  parser.on('opentag', (tag) => state.enter(tag.local, tag.uri, isNil(tag)));
  parser.on('text', (text) => state.text(text));
  parser.on('cdata', (text) => state.text(text));
  parser.on('closetag', () => state.leave());
  try {
    parser.write(xml.trimStart().replace(FORBIDDEN_REFERENCE, '\ufffd')).close();
  } catch (error) {
    throw error instanceof Fault
      ? error
      : badRequest(`The request is not well-formed XML: ${quoted(messageOf(error))}`);
  }
  return state.result();
}
