/** Results go to standard output, and everything else to standard error. */
import { once } from 'node:events';
import type { Observer } from '../files/read-table';
import { printable } from '../support/text';

/** The command line itself is wrong: exit 2. */
export class UsageError extends Error {}

const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';
/** Between drawings of the bar on a terminal, and between lines of progress anywhere else. */
const PROGRESS_EVERY_MS = process.stderr.isTTY ? 100 : 5000;

let barShown = false;
let shownAt = performance.now();

function clearProgress(): void {
  if (barShown) process.stderr.write(CLEAR_LINE);
  barShown = false;
}

export function say(message: string): void {
  clearProgress();
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

export function print(result: string): void {
  clearProgress();
  process.stdout.write(`${result}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Waits for a slow reader, and stops quietly for one that has gone. */
export async function printStream(pieces: AsyncIterable<string>): Promise<void> {
  clearProgress();
  let failed = false;
  process.stdout.once('error', () => (failed = true));
  for await (const piece of pieces) {
    if (!process.stdout.write(piece)) await once(process.stdout, 'drain').catch(() => undefined);
    if (failed) return;
  }
}

/** One line for each field that has a value. */
export function printFields(fields: object): void {
  const entries = Object.entries(fields).filter(([, value]) => value !== null && value !== undefined);
  const width = Math.max(...entries.map(([name]) => name.length));
  for (const [name, value] of entries) print(`${name.padEnd(width)}  ${printable(String(value))}`);
}

export function progress(stage: string, fraction: number): void {
  if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
  shownAt = performance.now();
  const done = Math.min(1, fraction);
  const line = `[${'#'.repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '.')}] ${String(Math.floor(done * 100)).padStart(3)}% ${stage}`;
  barShown = Boolean(process.stderr.isTTY);
  process.stderr.write(barShown ? CLEAR_LINE + line : `${line}\n`);
}

export const fileObserver: Observer = {
  progress,
  remark: ({ severity, line, column, message }) =>
    say(`${severity}: line ${line}${column ? `, column ${column}` : ''}: ${message}`),
};

/** A failure or a finding: exit 1. */
export function markFailed(): void {
  process.exitCode = 1;
}
