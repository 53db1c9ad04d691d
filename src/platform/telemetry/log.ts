import { Writable } from 'node:stream';
import { createLogger, format, type Logger, transports } from 'winston';

export type Log = Logger;

const FLUSH_MS = 20;
const MAX_UNREAD_BYTES = 8 * 1024 * 1024;

/** Joins lines into one write. If the reader stalls, lines are dropped: a log must not stop deposits. */
class Lines extends Writable {
  private pending = '';
  private timer: NodeJS.Timeout | null = null;

  constructor(
    private readonly destination: Writable,
    private readonly onDropped: () => void,
  ) {
    super({ decodeStrings: false });
  }

  override _write(line: string, _encoding: string, done: () => void): void {
    if (this.destination.writableLength > MAX_UNREAD_BYTES) this.onDropped();
    else this.pending += line;
    this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
    done();
  }

  flush(): void {
    clearTimeout(this.timer ?? undefined);
    const text = this.pending;
    this.timer = null;
    this.pending = '';
    try {
      if (text !== '') this.destination.write(text);
    } catch {
      // A file on a full disk throws.
      this.onDropped();
    }
  }
}

/** One JSON object a line. */
export function createLog(
  level: string,
  destination: Writable,
  onDropped: () => void,
): { log: Log; flush: () => void } {
  const lines = new Lines(destination, onDropped);
  const log = createLogger({
    level,
    silent: level === 'silent',
    format: format.printf((info) => JSON.stringify({ timestamp: new Date().toISOString(), ...info })),
    transports: [new transports.Stream({ stream: lines, eol: '\n' })],
  });
  return { log, flush: () => lines.flush() };
}
