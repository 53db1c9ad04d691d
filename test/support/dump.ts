import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PROGRAMS } from './environment';

/** All that a thief of the database would have. Another process reads the files, since closing one drops our locks on it. */
export function dump(url) {
  const [program, args] = url.startsWith('postgres')
    ? [join(PROGRAMS.postgres, 'pg_dump'), [url]]
    : ['cat', readdirSync(dirname(url)).map((name) => join(dirname(url), name))];
  return execFileSync(program, args, { encoding: 'latin1', maxBuffer: 2 ** 28 });
}
