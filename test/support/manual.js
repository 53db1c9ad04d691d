// The manual's pages, and the commands in them with what they should print.
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

const ROOT = join(__dirname, '../..');

const PAGES = [
  ...['README.md', 'CONTRIBUTING.md', 'CHANGELOG.md'],
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

/** Each `sh` block that no "Not run" comment stands before. A `text` block after it is its output. */
const stepsOf = (page) =>
  [...textOf(page).matchAll(/(<!-- Not run: .*\n\n)?```sh\n([^]*?)```\n(?:\n```text\n([^]*?)\n```)?/g)]
    .filter(([, isNotRun]) => !isNotRun)
    .map(([, , script, output]) => ({
      script,
      output,
      code: Number(/# exits with (\d)$/m.exec(script)?.[1] ?? 0),
    }));

/** The demo is random, so identifiers, figures, plurals after them, and the widths of columns do not count. */
const steady = (text) =>
  text
    .replace(/\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b[0-9A-Z]{16}\b|\b[0-9a-f]{64}\b/g, '0')
    .replace(/-?\$?\d+([,.:T-]\d+)*Z?/g, '0')
    .replace(/\b0 (\w+?)s\b/g, '0 $1')
    .replace(/-{2,}/g, '--')
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '));

/** The lines of `shown` that `printed` lacks, in their order. `…` stands for any text. */
function missingFrom(printed, shown) {
  const lines = steady(printed);
  let next = 0;
  return steady(shown).filter((line) => {
    if (line === '…' || line === '') return false;
    const parts = line.split('…').map((part) => part.replace(/[^\w ]/g, '\\$&'));
    const found = lines.findIndex(
      (each, index) => index >= next && new RegExp(`^${parts.join('.*')}$`).test(each),
    );
    if (found >= 0) next = found + 1;
    return found < 0;
  });
}

module.exports = { PAGES, textOf, stepsOf, missingFrom };
