/** The SOAP route. It is answered ahead of express, which would cost it a third of its speed. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { MAX_BODY_BYTES, readBody, refuseUnread } from '../../platform/http/body';
import { send } from '../../platform/http/send';
import type { CallRecord, Telemetry } from '../../platform/telemetry/telemetry';
import type { SignatureCheck } from '../guards/signature';
import type { Contract } from '../protocol/contract';
import { Fault } from '../protocol/fault';
import { withTimestamp } from '../protocol/timestamp';
import { CONTENT_TYPE, type Operation, OPERATIONS, WSU_NS } from '../protocol/wire';
import { messageWriters } from '../protocol/write-message';
import { answer, type AnswerParts } from './answer';
import { decodeBody } from './decode';
import type { Intake } from './intake';
import { screen, type Screened } from './screen';

export interface EndpointParts extends AnswerParts {
  contract: Contract;
  intake: Intake;
  telemetry: Telemetry;
  signatures: SignatureCheck | null;
  /** False lets a signature cover the Timestamp alone. */
  mustSignBody: boolean;
}

export type Endpoint = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** Good enough to choose a queue by. The parser has the last word. */
function guesser({ operations }: Contract): (xml: string) => Operation | 'unknown' {
  const named = new Map(
    OPERATIONS.map((each) => [operations.get(each)?.request.wrappers[0].name ?? each, each]),
  );
  const pattern = new RegExp(`<(?:[\\w.-]{1,40}:)?(${[...named.keys()].join('|')})[\\s>/]`);
  return (xml) => named.get(pattern.exec(xml)?.[1] ?? '') ?? 'unknown';
}

const bodyOf = ({ operation, fields }: Screened) => JSON.stringify([operation, fields]);

export function createEndpoint(parts: EndpointParts): Endpoint {
  const { contract } = parts;
  const [guess, write] = [guesser(contract), messageWriters(contract, 'reply')];

  async function reply(
    request: IncomingMessage,
    body: Buffer,
    at: number,
    record: CallRecord,
    seen: { timestamp: boolean },
  ): Promise<string> {
    const xml = decodeBody(body, request.headers);
    record.operation = guess(xml);
    // A guess, for a fault that comes before the parser has finished.
    seen.timestamp = xml.includes(WSU_NS) && /[<:]Timestamp[\s>]/.test(xml);
    await parts.intake.enter(record.operation === 'Auth' || record.operation === 'unknown', body.length);

    const sent = screen(xml, contract);
    record.operation = sent.operation;
    seen.timestamp = sent.hasTimestamp;
    const signed = parts.signatures?.signedEnvelope(xml, parts.mustSignBody);
    if (signed && bodyOf(screen(signed, contract)) !== bodyOf(sent))
      throw new Fault('Client', 'bad_signature', 'The Body is not the one that was signed');
    return write(sent.operation, await answer(parts, sent.operation, sent.fields, at, record));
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
