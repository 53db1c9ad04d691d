import { readFileSync } from 'node:fs';
import { packagePath } from './package-path';

export const PACKAGE_VERSION = (
  JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }
).version;
