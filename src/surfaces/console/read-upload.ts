/**
 * A form with a file. Between its findings and its recording the file stays in the page, encrypted.
 * So nothing is left on a disk, and any node can take the second step.
 */
import { Readable } from 'node:stream';
import busboy from 'busboy';
import type { Request } from 'express';
import { InvalidFields } from '../../platform/invalid-fields';
import type { Vault } from '../../platform/keys/vault';
import { Problem } from '../http/problem';
import { withUpload } from '../http/upload';
import type { Values } from './note';

export const MAX_FILE_MIB = 8;
const MAX_FILE_BYTES = MAX_FILE_MIB * 1024 * 1024;
// A sealed file has been through base64 twice. It may come with a new file, which takes its place.
const MAX_SEALED_BYTES = 2 * MAX_FILE_BYTES;
const MAX_BODY_BYTES = MAX_SEALED_BYTES + MAX_FILE_BYTES;
const MAX_AT_ONCE = 4;
const MAX_WAIT_MS = 120_000;
const MARK = 'upload:';
const TOO_LARGE = `is over ${MAX_FILE_MIB} MiB, which is the most for the console. A source or the API takes more`;

let underWay = 0;

function parse(request: Request, vault: Vault): Promise<Values> {
  return new Promise((resolve, reject) => {
    const values: Values = {};
    const chosen: Values = {};
    const limits = { files: 1, fields: 100, fileSize: MAX_FILE_BYTES + 1, fieldSize: MAX_SEALED_BYTES };
    const parser = busboy({ headers: request.headers, defParamCharset: 'utf8', limits });
    const stop = (problem: Problem) => {
      clearTimeout(timer);
      request.unpipe(parser).resume();
      reject(problem);
    };
    const broken = () => stop(new Problem(400, 'unreadable', 'The file did not arrive whole'));
    const timer = setTimeout(broken, MAX_WAIT_MS).unref();
    let bytes = 0;

    parser.on('field', (name, value) => void (values[name] = value));
    parser.on('file', (_name, stream, { filename }) => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', broken);
      stream.on('end', () => {
        if (!filename) return;
        chosen.name = filename;
        if (stream.truncated) Object.assign(chosen, { too_large: 'on', sealed: undefined });
        else chosen.sealed = vault.seal(MARK + Buffer.concat(chunks).toString('base64'));
      });
    });
    parser.on('error', broken).on('close', () => {
      clearTimeout(timer);
      resolve({ ...values, ...chosen });
    });
    request.on('error', broken).pipe(parser);
    request.on('data', (chunk: Buffer) => {
      if ((bytes += chunk.length) > MAX_BODY_BYTES)
        stop(new Problem(413, 'too_large', `The file ${TOO_LARGE}`));
    });
  });
}

export async function readUpload(request: Request, vault: Vault): Promise<Values> {
  if (!/^multipart\/form-data;.*boundary=./i.test(request.get('Content-Type') ?? ''))
    throw new Problem(415, 'unreadable', 'The form must be sent as multipart/form-data');
  if (underWay >= MAX_AT_ONCE)
    throw new Problem(429, 'slow_down', 'Other files are arriving. Try again soon');
  underWay++;
  try {
    return await parse(request, vault);
  } finally {
    underWay--;
  }
}

function fileOf({ sealed, too_large: tooLarge }: Values, vault: Vault): Buffer {
  const refusal = (problem: string) => new InvalidFields([{ field: 'file', problem }]);
  if (tooLarge) throw refusal(TOO_LARGE);
  if (!sealed) throw refusal('is missing');
  let text: string;
  try {
    text = vault.open(sealed);
  } catch {
    throw refusal('must be chosen again');
  }
  if (!text.startsWith(MARK)) throw refusal('must be chosen again');
  return Buffer.from(text.slice(MARK.length), 'base64');
}

/** Gives `work` the form's file, on disk for as long as it runs. */
export async function withFileOf<T>(
  values: Values,
  vault: Vault,
  work: (path: string) => Promise<T>,
): Promise<T> {
  return withUpload(Readable.from([fileOf(values, vault)]), work);
}
