/** The typed wrapper of node-soap, which binds a screened request to the WSDL and dispatches it. */
import { createServerless, type Server } from 'soap';
import { type Operation, OPERATIONS, SOAP_PATH } from '../protocol/wire';
import { WSDL } from './wsdl';

/** An element's children. An element that was given twice is an array. */
export interface Fields {
  [name: string]: string | Fields | (string | Fields)[] | undefined;
}

/** Gives the XML of the response's wrapper element. */
export type Handler = (operation: Operation, fields: Fields) => Promise<string>;

/** The children that an element may have. A value has none. */
export type Shape = Map<string, Shape>;
export type Shapes = Record<Operation, Shape>;

export interface SoapServer {
  /** Each operation's element, as the WSDL has it. */
  shapes: Shapes;
  /** Gives the whole envelope, or throws what the handler threw. */
  dispatch(operation: Operation, message: Fields, handler: Handler): Promise<string>;
}

interface Description {
  [name: string]: string | Description | undefined;
}

/** The part of the server that its types keep private. test/store/library-seams.test.ts holds node-soap to it. */
interface Wsdl {
  describeServices(): Record<string, Record<string, Record<string, { input: Description }>>>;
  xmlToObject(xml: string): unknown;
}

const [SERVICE, PORT] = ['GDNPartnerAPI', 'BasicHttpBinding_IGDNPartnerAPI'];

function shapeOf(description: Description[string]): Shape {
  const children = typeof description === 'object' ? Object.entries(description) : [];
  return new Map(
    children
      .filter(([name]) => !name.startsWith('targetN'))
      .map(([name, inner]) => [name.replace('[]', ''), shapeOf(inner)]),
  );
}

interface Exchange {
  handler: Handler;
  failure?: { error: unknown };
}

function method(operation: Operation) {
  return (
    args: { request?: Fields } | null,
    _callback: unknown,
    _headers: unknown,
    { connection }: { connection: Exchange },
  ) =>
    connection.handler(operation, args?.request ?? {}).then(
      (_xml) => ({ _xml }),
      (error: unknown) => {
        // node-soap's own faults have the wrong shape, so the error goes around it.
        connection.failure = { error };
        return { _xml: ' ' };
      },
    );
}

export async function createSoapServer(): Promise<SoapServer> {
  const port = Object.fromEntries(OPERATIONS.map((operation) => [operation, method(operation)]));
  // Its own promise resolves before the WSDL is parsed, even a broken one.
  const server = await new Promise<Server>((resolve, reject) => {
    createServerless({
      path: SOAP_PATH,
      xml: WSDL,
      services: { [SERVICE]: { [PORT]: port } },
      suppressStack: true,
      callback: (error: Error | null, ready: Server) => (error ? reject(error) : resolve(ready)),
    }).catch(reject);
  });

  const { wsdl } = server as unknown as { wsdl: Wsdl };
  const described = wsdl.describeServices()[SERVICE]?.[PORT];
  const shapes = Object.fromEntries(
    OPERATIONS.map((name) => [name, shapeOf(described?.[name]?.input)]),
  ) as Shapes;
  // It asks for the parsed request before `processRequest` returns, and is given the one that has been screened.
  let envelope: object | null = null;
  wsdl.xmlToObject = () => envelope;

  return {
    shapes,
    async dispatch(operation, message, handler) {
      const exchange: Exchange = { handler };
      envelope = { Body: { [operation]: message } };
      // SOAPAction is not passed on: it would override the operation in the body.
      const answering = server.processRequest('', { connection: exchange });
      envelope = null;
      const { statusCode, body } = await answering;
      if (exchange.failure) throw exchange.failure.error;
      if (statusCode !== 200) throw new Error(`node-soap answered with status ${statusCode}`);
      return body;
    },
  };
}
