/** How another WSDL differs from ours, and whether the service can follow it. */
import {
  bindingOf,
  type Contract,
  DECIMALS,
  type Form,
  formatOf,
  INTEGERS,
  ITEM,
  type Member,
  memberKeyed,
} from './contract';
import { type Operation, OPERATIONS } from './wire';

export interface Comparison {
  /** What differs, and is followed. */
  differences: string[];
  /** What the service needs, and does not find. */
  problems: string[];
}

const LOGIN = [
  'RequestID',
  'Authentication.PartnerCode',
  'Authentication.UserName',
  'Authentication.Password',
];

/** Without one of these, a call could not be decided, or its answer could not be told. */
const NEEDED: Record<Operation, Record<'request' | 'reply', string[]>> = {
  Auth: {
    request: [...LOGIN, 'Amount', 'ProgramNumber', 'TargetAccount.AccountNumber'],
    reply: ['ResponseCode', 'ConfirmationID'],
  },
  AuthCommit: { request: [...LOGIN, 'Amount', 'OriginalConfirmationID'], reply: ['ResponseCode'] },
  AuthVoid: { request: [...LOGIN, 'OriginalRequestID'], reply: ['ResponseCode'] },
  Ping: { request: LOGIN, reply: ['ResponseCode'] },
};

/** These are never empty in a reply. */
const ALWAYS_GIVEN = /^(Response(Code|DateTime|ID|Text)|Version|Amount|AuthorizedAmount)$/;
/** These are of no use unless they are whole. */
const UNCUT_LENGTHS: Record<string, number> = { ResponseCode: 2, ConfirmationID: 16, ResponseID: 36 };
/** The service does not read these, so their types do not matter. */
const UNREAD =
  /^(Audit|Customer|Channel|RequestDateTime|Version|PartialApproval|TransactionReferenceNumber)\b/;

/** Whether a value of our type means the same in theirs. */
function fits(ours: Member, theirs: Member, isReply: boolean): boolean {
  const [one, other] = [ours.type, theirs.type];
  if (one === 'group' || other === 'group') return one === other;
  if (
    one === other ||
    other === 'string' ||
    [INTEGERS, DECIMALS].some((kind) => kind.test(one) && kind.test(other))
  )
    return true;
  if (ours.key === 'ResponseCode') return INTEGERS.test(other);
  return one === 'string' && (!isReply || (other === 'guid' && /^Re(quest|sponse)ID$/.test(ours.key)));
}

type Note = (kind: keyof Comparison, text: string) => void;

function compareGroups(
  ours: Member,
  theirs: Member,
  prefix: string,
  needed: string[],
  isReply: boolean,
  note: Note,
): void {
  const keysOf = (group: Member, other: Member) =>
    [...group.members.values()]
      .map(({ key }) => key)
      .filter((key) => memberKeyed(other, key))
      .join();
  if (keysOf(ours, theirs) !== keysOf(theirs, ours))
    note(
      'differences',
      `${prefix ? `the members of ${prefix.slice(0, -1)}` : 'the fields'} come in another order`,
    );

  for (const our of ours.members.values()) {
    const [their, path] = [memberKeyed(theirs, our.key), prefix + (our.key === ITEM ? our.name : our.key)];
    if (!their) {
      const isNeeded = needed.some((each) => `${each}.`.startsWith(`${path}.`));
      note(
        isNeeded ? 'problems' : 'differences',
        `there is no ${path}${isNeeded ? '' : isReply ? ', so it is left out' : ', so it counts as not given'}`,
      );
      continue;
    }
    if (their.name !== our.name) note('differences', `${path} is spelled ${their.name}`);
    if (their.namespace !== our.namespace)
      note(
        'differences',
        `fields are in ${their.namespace ? `the namespace ${their.namespace}` : 'no namespace'}`,
      );
    const mayLack =
      isReply &&
      !needed.includes(path) &&
      !ALWAYS_GIVEN.test(path) &&
      (!their.isRequired || their.isNillable);
    if (isReply && their.maxLength !== undefined)
      note(
        their.maxLength < (UNCUT_LENGTHS[path] ?? 0) ? 'problems' : 'differences',
        `${path} may have only ${their.maxLength} characters, ${path in UNCUT_LENGTHS ? `and ours has ${UNCUT_LENGTHS[path]}` : 'and is cut to that'}`,
      );
    if (their.type !== our.type) {
      const isFit = fits(our, their, isReply) || (!isReply && UNREAD.test(path));
      note(
        isFit || mayLack ? 'differences' : 'problems',
        `${path} has the type ${their.type}, where ours has ${our.type}${!isFit && mayLack ? ', so it is left out unless our value is one' : ''}`,
      );
    } else if (our.type === 'group') compareGroups(our, their, `${path}.`, needed, isReply, note);
    if (isReply && their.isRequired && !our.isRequired && !ALWAYS_GIVEN.test(path))
      note(
        'differences',
        `${path} is required, so where we have none it is ${their.isNillable ? 'nil' : formatOf(their.type) ? '0' : 'empty'}`,
      );
  }

  for (const their of theirs.members.values()) {
    if (memberKeyed(ours, their.key)) continue;
    const path = prefix + their.name;
    if (!isReply) note('differences', `${path} is new, and is not used`);
    else if (!their.isRequired || their.isNillable)
      note('differences', `${path} is new, and is ${their.isRequired ? 'nil' : 'left out'}`);
    else note('problems', `${path} must have a value, and we have none for it`);
  }
}

export function compareContracts(ours: Contract, theirs: Contract): Comparison {
  const found: Comparison = { differences: [], problems: [] };
  if (theirs.path !== ours.path)
    found.differences.push(`The service is at ${theirs.path || '/'}, where ours is at ${ours.path}.`);
  for (const name of theirs.operations.keys())
    if (!ours.operations.has(name))
      found.differences.push(
        `The operation ${name} is not implemented. A call of it gets a fault that names it.`,
      );

  const places = new Map<
    string,
    { kind: keyof Comparison; side: string; text: string; names: Set<string> }
  >();
  for (const name of OPERATIONS) {
    const [our, their] = [bindingOf(ours, name), theirs.operations.get(name)];
    if (!their) {
      found[name === 'Ping' ? 'differences' : 'problems'].push(`There is no operation ${name}.`);
      continue;
    }
    for (const side of ['request', 'reply'] as const) {
      const note: Note = (kind, text) => {
        const place = places.get(side + text) ?? { kind, side, text, names: new Set<string>() };
        place.names.add(name);
        places.set(side + text, place);
      };
      const [{ namespace }] = their[side].wrappers;
      const nesting = ({ wrappers }: Form) => wrappers.map((each) => each?.name).join('/');
      if (namespace !== our[side].wrappers[0].namespace)
        note('differences', `the wrapper is in the namespace ${namespace}`);
      if (nesting(their[side]) !== nesting(our[side]))
        note(
          'differences',
          `the fields are in ${nesting(their[side])}, where ours are in ${nesting(our[side])}`,
        );
      compareGroups(our[side].fields, their[side].fields, '', NEEDED[name][side], side === 'reply', note);
    }
  }
  for (const { kind, side, text, names } of places.values())
    found[kind].push(
      `In ${names.size === OPERATIONS.length ? `every ${side}` : `the ${side} of ${[...names].join(' and ')}`}, ${text}.`,
    );
  return found;
}
