/**
 * node-soap accepts what is not SOAP, and some attributes change what it reads or break it until a
 * restart. So it never sees a caller's own bytes: a strict parser checks the request, and writes it
 * again with only the fields that we read, free of prefixes, attributes, comments and CDATA.
 */
import { SaxesParser, type SaxesTagNS } from 'saxes';
import { withoutNumbers } from '../security/redact';
import { messageOf } from '../support/errors';
import { cut } from '../support/text';
import { escapeXml } from '../support/xml';
import { badRequest, Fault } from '../wire/fault';
import {
  ACCOUNT_FIELDS,
  DICTIONARY_NS,
  ENVELOPE_NS,
  FIELD_NS,
  type Operation,
  OPERATIONS,
  WRAPPER_NS,
  XSI_NS,
} from '../wire/protocol';

const MAX_DEPTH = 32;
const MAX_ELEMENTS = 2000;
const SOAP_12_NS = 'http://www.w3.org/2003/05/soap-envelope';

/** The children that an element may have. A value has none. */
type Shape = Map<string, Shape>;

const VALUE: Shape = new Map();
const group = (values: readonly string[], groups: Record<string, Shape> = {}): Shape =>
  new Map([...values.map((name) => [name, VALUE] as const), ...Object.entries(groups)]);

const WRAPPER = group([], {
  request: group(
    [
      'RequestID',
      'Amount',
      'AuthLifeSpan',
      'PaymentType',
      'ProgramNumber',
      'OriginalConfirmationID',
      'OriginalRequestID',
    ],
    {
      Authentication: group(['PartnerCode', 'Password', 'UserName']),
      SourceAccount: group(ACCOUNT_FIELDS),
      TargetAccount: group(ACCOUNT_FIELDS),
      DictionaryEntry: group([], { KeyValueOfstringstring: group(['Key', 'Value']) }),
    },
  ),
});
const ENVELOPE: Shape = new Map();
const BODY: Shape = new Map();
const OUR_NAMESPACES = new Set([FIELD_NS, WRAPPER_NS, DICTIONARY_NS, '']);

interface Open {
  name: string;
  /** Null for an element that is being skipped. */
  shape: Shape | null;
  content: string;
}

class Screen {
  operation: Operation | null = null;
  private readonly document: Open = { name: '', shape: null, content: '' };
  private readonly open: Open[] = [];
  private elements = 0;
  private bodies = 0;

  get plain(): string {
    return this.document.content;
  }

  enter(tag: SaxesTagNS): void {
    if (++this.elements > MAX_ELEMENTS)
      throw badRequest(`The request has more than ${MAX_ELEMENTS} elements`);
    if (this.open.length >= MAX_DEPTH)
      throw badRequest(`The request has nesting more than ${MAX_DEPTH} elements deep`);
    this.open.push({ name: tag.local, shape: this.shapeOf(tag, this.open.at(-1)), content: '' });
  }

  text(text: string): void {
    const current = this.open.at(-1);
    if (current?.shape === VALUE) current.content += text;
  }

  leave(): void {
    const current = this.open.pop();
    if (!current?.shape) return;
    const { name, shape } = current;
    const content = shape === VALUE ? escapeXml(current.content.trim()) : current.content;
    // Empty, nil and absent all mean "not given".
    if (content === '' && shape !== WRAPPER) return;
    const declaration = shape === ENVELOPE ? ` xmlns:soap="${ENVELOPE_NS}"` : '';
    (this.open.at(-1) ?? this.document).content += `<${name}${declaration}>${content}</${name}>`;
  }

  private shapeOf(tag: SaxesTagNS, parent: Open | undefined): Shape | null {
    if (!parent) return envelope(tag);
    if (parent.shape === ENVELOPE) {
      if (tag.local !== 'Body' || tag.uri !== ENVELOPE_NS) return null;
      if (++this.bodies > 1) throw badRequest('The envelope has more than one Body');
      return BODY;
    }
    if (parent.shape === BODY) {
      if (this.operation) throw badRequest('The Body has more than one operation');
      this.operation = operationOf(tag);
      return WRAPPER;
    }
    // The text on the two sides of an element must not run together into another amount.
    if (parent.shape === VALUE) parent.content += ' ';
    const shape = parent.shape?.get(tag.local);
    if (!shape || !OUR_NAMESPACES.has(tag.uri) || isNil(tag)) return null;
    if (parent.shape === WRAPPER && parent.content !== '')
      throw badRequest('The operation has more than one request');
    return shape;
  }
}

function envelope({ local, uri }: SaxesTagNS): Shape {
  if (local === 'Envelope' && uri === ENVELOPE_NS) return ENVELOPE;
  if (uri === SOAP_12_NS)
    throw new Fault(
      'VersionMismatch',
      'bad_request',
      'This is a SOAP 1.2 envelope; the service speaks SOAP 1.1',
    );
  throw badRequest(`The request is not a SOAP 1.1 envelope: its root must be Envelope in ${ENVELOPE_NS}`);
}

function operationOf({ local, uri }: SaxesTagNS): Operation {
  const operation = OPERATIONS.find((name) => name === local);
  if (operation && uri === WRAPPER_NS) return operation;
  throw badRequest(
    `Unknown operation ${quoted(local)}: expected ${OPERATIONS.join(', ')} in the namespace ${WRAPPER_NS}`,
  );
}

function isNil({ attributes }: SaxesTagNS): boolean {
  for (const name in attributes) {
    const attribute = attributes[name];
    if (attribute?.local === 'nil' && attribute.uri === XSI_NS)
      return /^\s*(true|1)\s*$/.test(attribute.value);
  }
  return false;
}

const quoted = (text: string) => cut(withoutNumbers(text), 120);

// .NET writes control characters as references that XML forbids. One in a store's name must not stop a commit.
const FORBIDDEN_REFERENCE =
  /&#(?:x0*(?:[0-8bcef]|1[0-9a-f]|fff[ef]|d[89a-f][0-9a-f]{2})|0*(?:[0-8]|1[124-9]|2\d|3[01]));/gi;

export function screen(xml: string): { operation: Operation; plain: string } {
  const state = new Screen();
  const parser = new SaxesParser({ xmlns: true });
  parser.on('doctype', () => {
    throw badRequest('A DOCTYPE is not allowed');
  });
  parser.on('opentag', (tag) => state.enter(tag));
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
  if (!state.operation) throw badRequest('The envelope has no Body with an operation');
  return { operation: state.operation, plain: state.plain };
}
