// What the manual names must exist. test/system/package.test.ts runs its commands.
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { programFor } from '../src/cli/program';
import { SETTINGS } from '../src/service/settings';
import { ROOT } from './support/environment';
import { missingFrom, PAGES, textOf } from './support/manual';

const TODAY = PAGES.filter((page) => page !== 'CHANGELOG.md');
const prose = (page) => textOf(page).replace(/```[^]*?```/g, '');
const inEach = (pages, find) => pages.flatMap((page) => find(page).map((found) => `${page}: ${found}`));

const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...prose(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].map(([link, path, anchor]) => ({
    link,
    anchor,
    target: path ? relative(ROOT, join(ROOT, dirname(page), path)) : page,
  }));

test('every link leads to a file, and to a heading of it', () => {
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  expect(PAGES.flatMap(linksOf).length).toBeGreaterThan(200);
  expect(
    inEach(PAGES, (page) =>
      linksOf(page)
        .filter(isBroken)
        .map(({ link }) => link),
    ),
  ).toEqual([]);
});

test('the README leads to every page', () => {
  const listed = linksOf('README.md').map(({ target }) => target);
  expect(PAGES.filter((page) => page !== 'README.md' && !listed.includes(page))).toEqual([]);
});

test('every command and flag that it names exists', async () => {
  async function isKnown(line) {
    const words = line.split(/\s+/);
    const gdn = await programFor(words);
    let command = gdn;
    for (const word of words) {
      if (command.commands.length === 0 || word.startsWith('-')) break;
      command = command.commands.find((each) => each.name() === word);
      if (!command) return false;
    }
    const flags = ['--help', ...[gdn, command].flatMap(({ options }) => options.map(({ long }) => long))];
    return words.every((word) => !/^--\w/.test(word) || flags.includes(word));
  }
  const named = (page) =>
    [
      ...textOf(page)
        .replaceAll('\\\n', '')
        .matchAll(/(?:^|`|npx |\| )gdn ([^`|)\n]*[^`|)\s])/gm),
    ].map(([, line]) => line);
  const guides = TODAY.filter((page) => !page.endsWith('extending.md'));
  const lines = [...new Set(guides.flatMap(named))];
  const known = await Promise.all(lines.map(isKnown));
  expect(lines.length).toBeGreaterThan(100);
  expect(lines.filter((_line, index) => !known[index])).toEqual([]);
});

test('every setting that it names exists', () => {
  const names = SETTINGS.flatMap(({ name }) => [name, `${name}_FILE`]);
  const unknown = (page) =>
    (textOf(page).match(/\bGDN_[A-Z_]+\b(?![{*])/g) ?? []).filter((name) => !names.includes(name));
  expect(inEach(TODAY, unknown)).toEqual([]);
});

test('only the changelog speaks of an earlier release', () =>
  expect(
    inEach(TODAY, (page) => textOf(page).match(/(releases?|from|of) 0\.[12](?![\d×%]|\.\d)/gi) ?? []),
  ).toEqual([]));

test('an output that the manual shows may differ only in its figures and identifiers', () => {
  const printed = 'id  amount\nK3PRHWPJDMPDNWWF  $1,020.00\nOK: 3 rows\n';
  expect(missingFrom(printed, 'id amount\nW3949CADF9XXH7WY $5.00\n…\nOK: 1 row')).toEqual([]);
  expect(missingFrom(printed, 'OK…\nid  amount\nFailed: 3 rows')).toEqual(['id amount', 'Failed: 0 row']);
});
