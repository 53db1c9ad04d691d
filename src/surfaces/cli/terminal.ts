/** Results go to standard output, and everything else to standard error. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { accountOfFile } from '../../operations/files';
import { type Observer, placeOf } from '../../platform/files/remarks';
import { fieldLines, printable, rowLines } from '../../platform/text';
import { asTyped, flagOf, type Text, wordedBy } from '../../platform/wording';

/** Where a command runs: the process, unless a caller has given it something else. */
export type Host = Pick<typeof process, 'env' | 'exitCode'> &
  Record<'stdout' | 'stderr', Writable & { isTTY?: boolean }>;

export const hosts = new AsyncLocalStorage<Host>();
export const host = (): Host => hosts.getStore() ?? process;

/** The command line itself is wrong: exit 2. */
export class UsageError extends Error {}

/** A message, with its fields as flags. */
export function inFlags(text: Text): string {
  return wordedBy(
    text,
    ({ field, value, isAsked }) =>
      `${isAsked ? 'add ' : ''}${flagOf(field)}${value === undefined ? '' : ` ${asTyped({ field, value })}`}`,
  );
}

const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';
/** Between drawings of the bar on a terminal, and between lines of progress anywhere else. */
const PROGRESS_EVERY_MS = process.stderr.isTTY ? 100 : 5000;

let barShown = false;
let shownAt = performance.now();

function clearProgress(): void {
  if (barShown) host().stderr.write(CLEAR_LINE);
  barShown = false;
}

export function say(message: string): void {
  clearProgress();
  host().stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

export function print(result: string): void {
  clearProgress();
  host().stdout.write(`${result}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Waits for a slow reader, and stops quietly for one that has gone. */
export async function printStream(pieces: AsyncIterable<string>): Promise<void> {
  clearProgress();
  let failed = false;
  const onError = () => (failed = true);
  host().stdout.once('error', onError);
  try {
    for await (const piece of pieces) {
      if (!host().stdout.write(piece)) await once(host().stdout, 'drain').catch(() => undefined);
      if (failed) return;
    }
  } finally {
    host().stdout.off('error', onError);
  }
}

export const printFields = (fields: object) => print(fieldLines(fields).map(printable).join('\n'));
export const printRow = (row: object) => print(rowLines(row).map(printable).join('\n'));

export function progress(stage: string, fraction: number): void {
  if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
  shownAt = performance.now();
  const done = Math.min(1, fraction);
  const line = `[${'#'.repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '.')}] ${String(Math.floor(done * 100)).padStart(3)}% ${stage}`;
  barShown = Boolean(host().stderr.isTTY);
  host().stderr.write(barShown ? CLEAR_LINE + line : `${line}\n`);
}

export const fileObserver: Observer = {
  progress,
  remark: (remark) => say(`${remark.severity}: ${placeOf(remark)}: ${inFlags(remark.message)}`),
  refused: (account) => say(accountOfFile(account)),
};

/** A failure or a finding: exit 1. */
export function markFailed(): void {
  host().exitCode = 1;
}
