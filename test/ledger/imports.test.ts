import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../support/environment';

test('no file of the source imports itself through others, not even for a type', () => {
  const source = join(ROOT, 'src');
  const files = readdirSync(source, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const importsOf = (file) =>
    [...readFileSync(join(source, file), 'utf8').matchAll(/from '(\.[^']*)'/g)]
      .map(([, path]) => join(dirname(file), path))
      .flatMap((path) =>
        [`${path}.ts`, `${path}.tsx`, join(path, 'index.ts')].filter((each) => files.includes(each)),
      );
  const [done, circles] = [new Set(), []];
  function visit(file, path) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    else if (!done.has(file)) for (const next of importsOf(file)) visit(next, [...path, file]);
    done.add(file);
  }
  for (const file of files) visit(file, []);
  expect([done.size > 100, circles]).toEqual([true, []]);
});
