/**
 * .NET silently drops a field that is out of order or in the wrong namespace, and throws away a whole message for an
 * empty number. So every message is written here, from its form in the contract.
 */
import { cut } from '../../platform/text';
import { escapeXml } from '../../platform/xml';
import { bindingOf, type Contract, type Fields, formatOf, type Member } from './contract';
import { ENVELOPE_NS, XSI_NS } from './wire';

type Write = (value: Fields[string]) => string;

/** A reply leaves out what it lacks, unless the WSDL requires it. A request says nil, as .NET does. */
export type Side = 'request' | 'reply';

function writerOf(
  member: Member,
  side: Side,
  prefixOf: (namespace: string) => string,
  declarations = '',
): Write {
  const { type, isRequired, isNillable, maxLength } = member;
  const tag = prefixOf(member.namespace) + member.name;
  const [open, close, format] = [`<${tag}${declarations}>`, `</${tag}>`, formatOf(type)];
  // A type may contain itself, so its members are compiled when they are first written.
  let inner: [string, Write][] | undefined;

  const write: Write = (value) => {
    if (Array.isArray(value)) return value.map(write).join('');
    if (
      typeof value === 'string' &&
      type !== 'group' &&
      (side === 'request' || (format?.test(value) ?? (type === 'string' || type === 'guid')))
    )
      return open + escapeXml(maxLength && side === 'reply' ? cut(value, maxLength) : value) + close;
    if (typeof value !== 'object' || type !== 'group') {
      if (isNillable && (isRequired || side === 'request')) return `<${tag} i:nil="true"/>`;
      if (!isRequired) return '';
      if (type !== 'group')
        return open + (type === 'dateTime' ? '0001-01-01T00:00:00Z' : format ? '0' : '') + close;
    }
    inner ??= [...member.members.values()].map((each) => [each.key, writerOf(each, side, prefixOf)]);
    let text = open;
    for (const [key, writeInner] of inner)
      text += writeInner(typeof value === 'object' ? value[key] : undefined);
    return text + close;
  };
  return write;
}

/** Gives the whole envelope. The fields' first namespace has the prefix `a`. */
function messageWriter(contract: Contract, operation: string, side: Side): (fields: Fields) => string {
  const {
    wrappers: [top, parameter],
    fields,
  } = bindingOf(contract, operation)[side];
  const first = [...fields.members.values()].map(({ namespace }) => namespace);
  const prefixes = new Map(
    [...new Set([...first, ...contract.namespaces])]
      .filter(Boolean)
      .map((namespace, index) => [namespace, index === 0 ? 'a' : `n${index}`]),
  );
  // Where every element has a namespace, the wrapper's can be the default one.
  if (!contract.namespaces.has('') && top.namespace !== first[0]) prefixes.set(top.namespace, '');
  const declarations = [...prefixes, [XSI_NS, 'i']]
    .map(([namespace = '', prefix]) => ` xmlns${prefix && `:${prefix}`}="${escapeXml(namespace)}"`)
    .join('');
  const write = writerOf(
    top,
    side,
    (namespace) => prefixes.get(namespace)?.replace(/.$/, '$&:') ?? '',
    declarations,
  );
  const start = `${side === 'reply' ? '<?xml version="1.0" encoding="utf-8"?>' : ''}<s:Envelope xmlns:s="${ENVELOPE_NS}"><s:Body>`;
  return (given) => `${start}${write(parameter ? { [parameter.key]: given } : given)}</s:Body></s:Envelope>`;
}

/** Each operation's writer, made when it is first used. */
export function messageWriters(
  contract: Contract,
  side: Side,
): (operation: string, fields: Fields) => string {
  const writers = new Map<string, (fields: Fields) => string>();
  return (operation, fields) => {
    const write = writers.get(operation) ?? messageWriter(contract, operation, side);
    writers.set(operation, write);
    return write(fields);
  };
}
