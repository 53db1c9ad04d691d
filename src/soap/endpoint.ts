/** The SOAP route. It is answered ahead of express, which would cost it a third of its speed. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_BODY_BYTES, readBody, refuseUnread } from '../http/body';
import { send } from '../http/send';
import type { SignatureCheck } from '../security/signature';
import type { CallRecord, Telemetry } from '../telemetry/telemetry';
import { Fault } from '../wire/fault';
import { CONTENT_TYPE, type Operation } from '../wire/protocol';
import { answer, type AnswerParts } from './answer';
import { decodeBody } from './decode';
import type { Intake } from './intake';
import { screen } from './screen';
import { createSoapServer } from './soap-server';

export interface EndpointParts extends AnswerParts {
  intake: Intake;
  telemetry: Telemetry;
  signatures: SignatureCheck | null;
}

export type Endpoint = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Good enough to choose a queue by. The parser has the last word. */
const LOOKS_LIKE = /<(?:[\w.-]{1,40}:)?(AuthCommit|AuthVoid|Auth|Ping)[\s>/]/;

export async function createEndpoint(parts: EndpointParts): Promise<Endpoint> {
  const dispatch = await createSoapServer();

  async function reply(
    request: IncomingMessage,
    body: Buffer,
    at: number,
    record: CallRecord,
  ): Promise<string> {
    const xml = decodeBody(body, request.headers);
    record.operation = (LOOKS_LIKE.exec(xml)?.[1] as Operation | undefined) ?? 'unknown';
    await parts.intake.enter(record.operation === 'Auth' || record.operation === 'unknown', body.length);

    const sent = screen(xml);
    record.operation = sent.operation;
    const { plain } = parts.signatures ? screen(parts.signatures.signedEnvelope(xml)) : sent;
    if (plain !== sent.plain)
      throw new Fault('Client', 'bad_signature', 'The Body is not the one that was signed');
    return dispatch(plain, (operation, fields) => answer(parts, operation, fields, at, record));
  }

  return async (request, response) => {
    const at = parts.clock();
    const record: CallRecord = { startedMs: performance.now(), operation: 'unknown', outcome: 'aborted' };
    try {
      const body = await readBody(request, response);
      if (body === 'too_large') {
        record.outcome = body;
        refuseUnread(request, response, 413, `The body is over ${MAX_BODY_BYTES / 1024} KiB`);
      } else if (body !== 'aborted') {
        send(response, 200, CONTENT_TYPE, await reply(request, body, at, record));
      }
    } catch (error) {
      const fault =
        error instanceof Fault
          ? error
          : new Fault('Server', 'internal_error', 'The service failed', { cause: error });
      Object.assign(record, { outcome: fault.outcome, code: undefined, fault });
      send(response, 500, CONTENT_TYPE, fault.toXml());
    }
    parts.telemetry.recordCall(record);
  };
}
