/** What a WSDL says of the wire. Both of its ends read and write by this, and have no names or orders of their own. */
import { InputError } from '../../platform/errors';
import { escapeXml } from '../../platform/xml';

/** One element of a message. */
export interface Member {
  /** As it is on the wire. */
  name: string;
  namespace: string;
  /** What our code calls it: its name in our own spelling, or `ITEM` for the item of a list. */
  key: string;
  /** `group`, `enumeration`, `guid`, or one of XML Schema's own types, such as `decimal`. */
  type: string;
  isRequired: boolean;
  isNillable: boolean;
  maxLength?: number | undefined;
  /** Of a group, by name and in their order. */
  members: Map<string, Member>;
}

export const ITEM = 'Item';

/** A request or a reply. */
export interface Form {
  /** The element in the Body, and then its one parameter or result, if it has not the fields itself. */
  wrappers: [Member, Member?];
  /** The last of those. */
  fields: Member;
}

export interface Binding {
  action: string;
  request: Form;
  reply: Form;
}

export interface Contract {
  path: string;
  /** By the WSDL's names, with those that we do not implement. */
  operations: Map<string, Binding>;
  /** Every namespace that an element has. */
  namespaces: Set<string>;
  /** As one document. */
  wsdl: string;
}

/** An element's children by their keys. An element that is given twice is an array. */
export interface Fields {
  [key: string]: string | Fields | (string | Fields)[] | undefined;
}

export const INTEGERS = /^(int|long|short|byte|integer|unsigned[A-Z]\w+)$/;
export const DECIMALS = /^(decimal|double|float)$/;

/** What a value of each type must look like, or .NET throws away the whole message. */
export function formatOf(type: string): RegExp | undefined {
  if (INTEGERS.test(type)) return /^[+-]?\d{1,9}$/;
  if (DECIMALS.test(type)) return /^[+-]?(\d+\.?\d*|\.\d+)$/;
  if (type === 'boolean') return /^(true|false|0|1)$/;
  return type === 'dateTime' ? /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/ : undefined;
}

export const memberKeyed = (group: Member | undefined, key: string) =>
  [...(group?.members.values() ?? [])].find((each) => each.key === key);

export function bindingOf({ operations }: Contract, operation: string): Binding {
  const binding = operations.get(operation);
  if (!binding) throw new InputError(`The WSDL has no operation ${operation}`);
  return binding;
}

export const wsdlAt = ({ wsdl }: Contract, address: string) =>
  wsdl.replace(/(?<=<[\w.-]*:?address\s[^>]*location=")[^"]*/g, () => escapeXml(address));
