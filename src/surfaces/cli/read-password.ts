import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { UsageError } from './terminal';

/** From a prompt that shows nothing and asks twice, or the first line of standard input. Never from an argument, which others can see. */
export async function readPassword(noun = 'password'): Promise<string> {
  const terminal = Boolean(process.stdin.isTTY);
  const reader = createInterface({
    input: process.stdin,
    output: new Writable({ write: (_text, _encoding, done) => done() }),
    terminal,
  });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string) => {
    if (terminal) process.stderr.write(prompt);
    const line = await lines.next();
    if (terminal) process.stderr.write('\n');
    if (line.done) throw new UsageError(`No ${noun} was given`);
    return line.value;
  };
  try {
    const password = await ask(`${noun.charAt(0).toUpperCase()}${noun.slice(1)}: `);
    if (terminal && password !== (await ask('Again: '))) throw new UsageError(`The two ${noun}s differ`);
    return password;
  } finally {
    reader.close();
  }
}
