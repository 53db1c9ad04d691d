import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json')) || folder === dirname(folder)) return folder;
  return findRoot(dirname(folder));
}

const ROOT = findRoot(__dirname);

/** A file that ships with the package, whether this code runs from `src` or from `dist`. */
export function packagePath(...parts: string[]): string {
  return join(ROOT, ...parts);
}
