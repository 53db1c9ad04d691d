/**
 * node-soap's own parser accepts what is not SOAP, and some attributes change what it reads or break it until a
 * restart. So it never sees a caller's bytes: they are read strictly here, once, into the fields that the WSDL has.
 */
import { SaxesParser, type SaxesTagNS } from 'saxes';
import { withoutNumbers } from '../../platform/keys/redact';
import { messageOf } from '../../platform/errors';
import { cut } from '../../platform/text';
import { badRequest, Fault } from '../protocol/fault';
import {
  DICTIONARY_NS,
  ENVELOPE_NS,
  FIELD_NS,
  type Operation,
  OPERATIONS,
  WRAPPER_NS,
  WSU_NS,
  XSI_NS,
} from '../protocol/wire';
import type { Fields, Shape, Shapes } from './soap-server';

const XSI_TRUE = /^\s*(true|1)\s*$/;
const MAX_DEPTH = 32;
const MAX_ELEMENTS = 2000;
const SOAP_12_NS = 'http://www.w3.org/2003/05/soap-envelope';

const ENVELOPE: Shape = new Map();
const BODY: Shape = new Map();
const OUR_NAMESPACES = [FIELD_NS, WRAPPER_NS, DICTIONARY_NS, ''];

export interface Screened {
  operation: Operation;
  /** The content of the operation's element. */
  message: Fields;
  hasTimestamp: boolean;
}

interface Open {
  name: string;
  /** Null for an element that is being skipped. */
  shape: Shape | null;
  text: string;
  fields: Fields | null;
}

const isValue = (shape: Shape | null | undefined) =>
  shape?.size === 0 && shape !== ENVELOPE && shape !== BODY;

class Screen {
  private operation: Operation | null = null;
  private wrapper: Open | null = null;
  private hasTimestamp = false;
  private readonly open: Open[] = [];
  private elements = 0;
  private bodies = 0;

  constructor(private readonly shapes: Shapes) {}

  result(): Screened {
    if (!this.operation) throw badRequest('The envelope has no Body with an operation');
    return {
      operation: this.operation,
      message: this.wrapper?.fields ?? {},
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
    const earlier = fields[current.name];
    if (Array.isArray(earlier)) earlier.push(value);
    else fields[current.name] = earlier === undefined ? value : [earlier, value];
  }

  private shapeOf(local: string, uri: string, isNil: boolean, parent: Open | undefined): Shape | null {
    if (!parent) return envelope(local, uri);
    if (parent.shape === ENVELOPE) {
      if (local !== 'Body' || uri !== ENVELOPE_NS) return null;
      if (++this.bodies > 1) throw badRequest('The envelope has more than one Body');
      return BODY;
    }
    if (parent.shape === BODY) {
      if (this.operation) throw badRequest('The Body has more than one operation');
      this.operation = operationOf(local, uri);
      return this.shapes[this.operation];
    }
    // The text on the two sides of an element must not run together into another amount.
    if (isValue(parent.shape)) parent.text += ' ';
    const shape = parent.shape?.get(local);
    if (!shape || isNil || !OUR_NAMESPACES.includes(uri)) return null;
    if (parent === this.wrapper && parent.fields) throw badRequest('The operation has more than one request');
    return shape;
  }
}

function envelope(local: string, uri: string): Shape {
  if (local === 'Envelope' && uri === ENVELOPE_NS) return ENVELOPE;
  if (uri === SOAP_12_NS)
    throw new Fault(
      'VersionMismatch',
      'bad_request',
      'This is a SOAP 1.2 envelope; the service speaks SOAP 1.1',
    );
  throw badRequest(`The request is not a SOAP 1.1 envelope: its root must be Envelope in ${ENVELOPE_NS}`);
}

function operationOf(local: string, uri: string): Operation {
  const operation = OPERATIONS.find((name) => name === local);
  if (operation && uri === WRAPPER_NS) return operation;
  throw badRequest(
    `Unknown operation ${quoted(local)}: expected ${OPERATIONS.join(', ')} in the namespace ${WRAPPER_NS}`,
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

export function screen(xml: string, shapes: Shapes): Screened {
  const state = new Screen(shapes);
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
