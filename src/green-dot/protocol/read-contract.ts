/** The typed wrapper of node-soap, whose reading of a WSDL is compiled here into a contract. */
import { WSDL } from 'soap';
import { InputError, messageOf } from '../../platform/errors';
import { type Binding, type Contract, type Form, ITEM, type Member } from './contract';
import { OPERATIONS } from './wire';
import { wholeWsdl, XSD_NS } from './wsdl-files';

/** What is used of node-soap's elements. Each has its attributes after a `$`. */
interface Node {
  name?: string;
  children?: Node[];
  targetNamespace?: string;
  $name?: string;
  $type?: string;
  $ref?: string;
  $base?: string;
  $form?: string;
  $nillable?: string;
  $minOccurs?: string;
  $maxOccurs?: string;
  $value?: string;
}

type Schema = Record<'complexTypes' | 'types' | 'elements', Record<string, Node | undefined>> & {
  $elementFormDefault?: string;
};

interface Method {
  input: Node | null;
  output: Node | null;
  soapAction: string;
  style?: string;
  inputSoap?: { use?: string } | null;
}

interface Definitions {
  schemas: Record<string, Schema | undefined>;
  services: Record<
    string,
    { ports: Record<string, { location: string; binding: { methods: Record<string, Method> } }> }
  >;
}

function definitionsOf(text: string): Promise<Definitions> {
  const wsdl = new WSDL(text, '', {});
  return new Promise((resolve, reject) =>
    wsdl.onReady((error) => (error ? reject(error) : resolve(wsdl.definitions))),
  );
}

type Type = Pick<Member, 'type' | 'members' | 'maxLength'>;

const isOn = (value: string | undefined) => value === 'true' || value === '1';

class Compiler {
  readonly namespaces = new Set<string>();
  /** A type is compiled once, so one that contains itself ends. */
  private readonly groups = new Map<Node, Map<string, Member>>();

  constructor(
    private readonly schemas: Definitions['schemas'],
    private readonly prefixes: Map<string, string>,
    private readonly spellings: Map<string, string>,
  ) {}

  formOf(element: Node): Form {
    const top = this.memberOf(element, element.targetNamespace ?? '', true);
    const [only, ...others] = top.members.values();
    return only?.type === 'group' && others.length === 0
      ? { wrappers: [top, only], fields: only }
      : { wrappers: [top], fields: top };
  }

  private find(name: string, ...kinds: ('complexTypes' | 'types' | 'elements')[]) {
    const [prefix = '', local = ''] = name.split(':');
    const namespace = this.prefixes.get(prefix) ?? '';
    const node = kinds.map((kind) => this.schemas[namespace]?.[kind][local]).find(Boolean);
    if (!node && namespace !== XSD_NS)
      throw new Error(`it names ${local} of ${namespace}, which no schema defines`);
    return { node, namespace, local };
  }

  private memberOf(element: Node, home: string, isTop = false, isOneOfSeveral = false): Member {
    const isRequired = element.$minOccurs !== '0' && !isOneOfSeveral;
    if (element.$ref) {
      const { node = {}, namespace } = this.find(element.$ref, 'elements');
      return { ...this.memberOf(node, namespace, true), isRequired };
    }
    const name = element.$name ?? '';
    const namespace =
      isTop || (element.$form ?? this.schemas[home]?.$elementFormDefault) === 'qualified' ? home : '';
    this.namespaces.add(namespace);
    const isList = (element.$maxOccurs ?? '1') !== '1';
    const key = isList ? ITEM : (this.spellings.get(name.toLowerCase()) ?? name);
    const inline = element.children?.find((each) => /^(complex|simple)Type$/.test(each.name ?? ''));
    const type = element.$type ? this.typeNamed(element.$type) : this.typeOf(inline, home, 'anyType');
    return { name, namespace, key, isRequired, isNillable: isOn(element.$nillable), ...type };
  }

  private typeNamed(name: string): Type {
    const { node, namespace, local } = this.find(name, 'complexTypes', 'types');
    return this.typeOf(local === 'guid' ? undefined : node, namespace, local);
  }

  private typeOf(type: Node | undefined, home: string, builtIn: string): Type {
    if (!type) return { type: builtIn, members: new Map() };
    if (type.name === 'simpleType') {
      const restriction = type.children?.find(({ name }) => name === 'restriction');
      const isChoice = restriction?.children?.some(({ name }) => name === 'enumeration') ?? true;
      if (isChoice) return { type: 'enumeration', members: new Map() };
      const limit = restriction?.children?.find(({ name }) => name === 'maxLength');
      return {
        ...this.typeNamed(restriction?.$base ?? ''),
        ...(limit && { maxLength: Number(limit.$value) }),
      };
    }
    let members = this.groups.get(type);
    if (!members) {
      this.groups.set(type, (members = new Map<string, Member>()));
      this.gather(type, home, members);
    }
    return { type: 'group', members };
  }

  /** A base type's members come first, in the namespace of their own schema. */
  private gather(parent: Node, home: string, members: Map<string, Member>, depth = 0): void {
    if (depth > 50) throw new Error('a type extends itself');
    if (parent.name === 'group') throw new Error('it has an xs:group. Put its elements into the type itself');
    if (parent.name === 'extension') {
      const { node, namespace } = this.find(parent.$base ?? '', 'complexTypes', 'types');
      if (node) this.gather(node, namespace, members, depth + 1);
    }
    for (const child of parent.children ?? []) {
      if (child.name === 'element') {
        const member = this.memberOf(child, home, false, parent.name === 'choice');
        members.set(member.name, member);
      } else if (child.name !== 'annotation') this.gather(child, home, members, depth + 1);
    }
  }
}

/** A name that differs from one of `spellings` only in its capitals is taken for that one. */
export async function readContract(path: string, spellings: string[] = []): Promise<Contract> {
  const { text, prefixes } = wholeWsdl(path);
  try {
    const { schemas, services } = await definitionsOf(text);
    const ports = Object.values(services).flatMap((service) => Object.values(service.ports));
    const port = ports.find(({ binding }) => 'Auth' in binding.methods) ?? ports[0];
    if (!port) throw new Error('it has no service with a port for SOAP 1.1 over HTTP');
    if (!URL.canParse(port.location)) throw new Error("its port's address is not a URL");

    const compiler = new Compiler(
      schemas,
      prefixes,
      new Map(spellings.map((each) => [each.toLowerCase(), each])),
    );
    const operations = new Map<string, Binding>();
    for (const [name, { input, output, soapAction: action, style, inputSoap }] of Object.entries(
      port.binding.methods,
    )) {
      const isOurs = OPERATIONS.some((each) => each === name);
      if (isOurs && (style === 'rpc' || inputSoap?.use === 'encoded'))
        throw new Error(`its ${name} is not in the style document/literal`);
      if (isOurs && (!input?.targetNamespace || !output?.targetNamespace))
        throw new Error(`its ${name} lacks an element for its request or its reply`);
      // Of any other operation, only the name of its request is needed.
      const formOf = (element: Node | null) =>
        compiler.formOf(
          isOurs && element ? element : { $name: element?.$name, targetNamespace: element?.targetNamespace },
        );
      operations.set(name, { action, request: formOf(input), reply: formOf(output) });
    }
    return {
      path: new URL(port.location).pathname.replace(/\/+$/, ''),
      operations,
      namespaces: compiler.namespaces,
      wsdl: text,
    };
  } catch (error) {
    throw new InputError(
      `${path} cannot be used: ${error instanceof TypeError ? 'it names a message or an element that it does not define' : messageOf(error)}`,
    );
  }
}
