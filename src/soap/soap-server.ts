/** The typed wrapper of node-soap, which binds a screened request to the WSDL and dispatches it. */
import { createServerless, type Server } from 'soap';
import { type Operation, OPERATIONS, SOAP_PATH } from '../wire/protocol';
import { WSDL } from './wsdl';

/** A request as node-soap reads it. An element that was given twice is an array. */
export interface Fields {
  [name: string]: string | Fields | (string | Fields)[] | undefined;
}

/** Gives the XML of the response's wrapper element. */
export type Handler = (operation: Operation, fields: Fields) => Promise<string>;

/** Gives the whole envelope, or throws what the handler threw. */
export type Dispatch = (xml: string, handler: Handler) => Promise<string>;

interface Exchange {
  handler: Handler;
  failure?: { error: unknown };
}

// By default 19.99 becomes a float, and 0x10 becomes 16.
const asText = (text: string) => text;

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

export async function createSoapServer(): Promise<Dispatch> {
  const port = Object.fromEntries(OPERATIONS.map((operation) => [operation, method(operation)]));
  // Its own promise resolves before the WSDL is parsed, even a broken one.
  const server = await new Promise<Server>((resolve, reject) => {
    createServerless({
      path: SOAP_PATH,
      xml: WSDL,
      services: { GDNPartnerAPI: { BasicHttpBinding_IGDNPartnerAPI: port } },
      ...{ customDeserializer: { decimal: asText, int: asText } },
      suppressStack: true,
      callback: (error: Error | null, ready: Server) => (error ? reject(error) : resolve(ready)),
    }).catch(reject);
  });

  return async (xml, handler) => {
    const exchange: Exchange = { handler };
    // SOAPAction is not passed on: it would override the operation in the body.
    const { statusCode, body } = await server.processRequest(xml, { connection: exchange });
    if (exchange.failure) throw exchange.failure.error;
    if (statusCode !== 200) throw new Error(`node-soap answered with status ${statusCode}`);
    return body;
  };
}
