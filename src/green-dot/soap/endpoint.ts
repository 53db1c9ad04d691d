/** The SOAP route. It is answered ahead of express, which would cost it a third of its speed. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_BODY_BYTES, readBody, refuseUnread } from '../../platform/http/body';
import { send } from '../../platform/http/send';
import type { SignatureCheck } from '../guards/signature';
import type { CallRecord, Telemetry } from '../../platform/telemetry/telemetry';
import { Fault } from '../protocol/fault';
import { CONTENT_TYPE, type Operation, WSU_NS } from '../protocol/wire';
import { withTimestamp } from '../protocol/timestamp';
import { answer, type AnswerParts } from './answer';
import { decodeBody } from './decode';
import type { Intake } from './intake';
import { screen, type Screened } from './screen';
import { createSoapServer } from './soap-server';

export interface EndpointParts extends AnswerParts {
  intake: Intake;
  telemetry: Telemetry;
  signatures: SignatureCheck | null;
  /** False lets a signature cover the Timestamp alone. */
  mustSignBody: boolean;
}

export type Endpoint = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Good enough to choose a queue by. The parser has the last word. */
const LOOKS_LIKE = /<(?:[\w.-]{1,40}:)?(AuthCommit|AuthVoid|Auth|Ping)[\s>/]/;

const bodyOf = ({ operation, message }: Screened) => JSON.stringify([operation, message]);

export async function createEndpoint(parts: EndpointParts): Promise<Endpoint> {
  const server = await createSoapServer();

  async function reply(
    request: IncomingMessage,
    body: Buffer,
    at: number,
    record: CallRecord,
    seen: { timestamp: boolean },
  ): Promise<string> {
    const xml = decodeBody(body, request.headers);
    record.operation = (LOOKS_LIKE.exec(xml)?.[1] as Operation | undefined) ?? 'unknown';
    // A guess, for a fault that comes before the parser has finished.
    seen.timestamp = xml.includes(WSU_NS) && /[<:]Timestamp[\s>]/.test(xml);
    await parts.intake.enter(record.operation === 'Auth' || record.operation === 'unknown', body.length);

    const sent = screen(xml, server.shapes);
    record.operation = sent.operation;
    seen.timestamp = sent.hasTimestamp;
    const signed = parts.signatures?.signedEnvelope(xml, parts.mustSignBody);
    if (signed && bodyOf(screen(signed, server.shapes)) !== bodyOf(sent))
      throw new Fault('Client', 'bad_signature', 'The Body is not the one that was signed');
    return server.dispatch(sent.operation, sent.message, (operation, fields) =>
      answer(parts, operation, fields, at, record),
    );
  }

  return async (request, response) => {
    const at = parts.clock();
    const record: CallRecord = { startedMs: performance.now(), operation: 'unknown', outcome: 'aborted' };
    const seen = { timestamp: false };
    const respond = (status: number, xml: string) =>
      send(response, status, CONTENT_TYPE, seen.timestamp ? withTimestamp(xml, parts.clock()) : xml);
    try {
      const body = await readBody(request, response);
      if (body === 'too_large') {
        record.outcome = body;
        refuseUnread(request, response, 413, `The body is over ${MAX_BODY_BYTES / 1024} KiB`);
      } else if (body !== 'aborted') {
        respond(200, await reply(request, body, at, record, seen));
      }
    } catch (error) {
      const fault =
        error instanceof Fault
          ? error
          : new Fault('Server', 'internal_error', 'The service failed', { cause: error });
      Object.assign(record, { outcome: fault.outcome, code: undefined, fault });
      respond(500, fault.toXml());
    }
    parts.telemetry.recordCall(record);
  };
}
