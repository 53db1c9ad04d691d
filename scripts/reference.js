// npm run reference: writes the generated pages of docs/reference/ from the declarations. With --check, it fails if that is stale.
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { programFor } = require('../dist/src/cli/program');
const features = require('../dist/src/features');
const { LEDGER_EVENT } = require('../dist/src/features/events/event-schemas');
const { declared } = require('../dist/src/operations/declare');
const { fieldsOf } = require('../dist/src/operations/schema-fields');
const { SETTINGS } = require('../dist/src/service/settings');
const { selectorOf } = require('../dist/src/surfaces/cli/operation-command');
const { routesOf } = require('../dist/src/surfaces/http/api-router');
const { declarationProblems } = require('./declaration-problems');

const FOLDER = join(__dirname, '../docs/reference');

const code = (text) => `\`${text}\``;
const codes = (list) => list.map(code).join(', ');
const plain = (text) => text.replace(/`[^`]*`|[<*]/g, (each) => (each.length > 1 ? each : `\\${each}`));
const sentences = (...parts) =>
  parts
    .filter(Boolean)
    .map((part) => `${plain(part).replace(/\.$/, '')}.`)
    .join(' ');
const sorted = (list, keyOf) => list.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));

function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => String(cell ?? '').replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length === 0 ? null : [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

function typeOf({ type, choices, isList, isNullable }) {
  const one = choices ? codes(choices) : type;
  return `${isList ? `list of ${one}` : one}${isNullable ? ', or null' : ''}`;
}

const fieldTable = (schema, heading = 'Field', isInput = false) =>
  table(
    [heading, 'Type', 'About'],
    fieldsOf(schema).map((field) => [
      code(field.name),
      typeOf(field),
      sentences(isInput && field.isNeeded && 'Needed', field.description),
    ]),
  );

async function commands() {
  const gdn = await programFor([]);
  const leaves = (command, path) =>
    command.commands.length === 0
      ? [[path, command]]
      : command.commands.flatMap((each) => leaves(each, `${path} ${each.name()}`));
  // A flag such as --advised can choose another operation under the same name.
  const chosenByFlag = declared(features, 'operation')
    .flatMap(({ cli }) => cli.filter(selectorOf))
    .map(async (cli) => {
      const [[path, command]] = leaves(await programFor(cli.command.split(' ')), 'gdn').filter(([path]) =>
        `gdn ${cli.command}`.startsWith(`${path} `),
      );
      return [`${path} ${selectorOf(cli)}`, command];
    });
  const all = [...leaves(gdn, 'gdn'), ...(await Promise.all(chosenByFlag))];
  const flags = ({ options }) =>
    table(
      ['Flag', 'About'],
      options
        .filter(({ hidden }) => !hidden)
        .map(({ flags, description, argChoices, mandatory, defaultValue, defaultValueDescription }) => [
          code(flags),
          [
            plain(description),
            argChoices && `one of ${codes(argChoices)}`,
            mandatory && 'needed',
            ['string', 'number'].includes(typeof defaultValue) &&
              `${code(defaultValueDescription ?? defaultValue)} by default`,
          ]
            .filter(Boolean)
            .join('; '),
        ]),
    );
  const usage = (argument) => {
    const name = argument.name() + (argument.variadic ? '...' : '');
    return argument.required ? ` <${name}>` : ` [${name}]`;
  };
  return [
    '# Commands',
    '`--help` gives examples for each. Money is in dollars. Every command takes these flags:',
    flags(gdn),
    ...sorted(all, ([path]) => path).flatMap(([path, command]) => [
      `## ${code(path + command.registeredArguments.map(usage).join(''))}`,
      sentences(command.description().replace(/^./, (letter) => letter.toUpperCase())),
      flags(command),
    ]),
  ];
}

const routes = () => [
  '# Routes',
  'They are under `/v1`. [The API](../integrate/api.md) says how to call them, and `/v1/openapi.json` has every field.',
  table(
    ['Route', 'Permission', 'Does'],
    sorted(routesOf(features), ({ path, method }) => `${path} ${method}`).map(
      ({ method, path, permission = 'read', summary, mayWait, needsIdempotencyKey }) => [
        code(`${method.toUpperCase()} ${path}`),
        code(permission),
        sentences(
          summary,
          needsIdempotencyKey && 'It needs an `Idempotency-Key`',
          mayWait && 'It may wait for a second person',
        ),
      ],
    ),
  ),
];

const operations = () => [
  '# Operations',
  'Each name is a `type` of [the library](../integrate/library.md#actions). Money is in cents. Over HTTP, `path` is [an uploaded file](../integrate/api.md#uploading-a-file), and `idempotency_key` is a header. The type `pairs` is an object of texts, and `json` is any other object.',
  ...sorted(declared(features, 'operation'), ({ name }) => name).flatMap(
    ({ name, summary, permission, schema, output, mayWait, http, cli }) => {
      const offers = [...http.map(({ route }) => route), ...cli.map(({ command }) => `gdn ${command}`)];
      return [
        `## ${code(name)}`,
        sentences(
          summary,
          `It needs the permission ${code(permission)}`,
          mayWait && 'It may wait for a second person',
          offers.length > 0 && `It is also ${codes(offers)}`,
        ),
        fieldTable(schema, 'Field', true),
        output?.shape && `Its result has ${codes(Object.keys(output.shape))}.`,
      ];
    },
  ),
];

const settings = () => [
  '# Settings',
  '[Settings](../operate/settings.md) says how to give them, and what a shared one is.',
  ...[...new Set(SETTINGS.map(({ group }) => group))].flatMap((group) => [
    `## ${group}`,
    table(
      ['Setting', 'Default', 'About'],
      SETTINGS.filter((each) => each.group === group).map(
        ({ name, byDefault, summary, isSecret, isShared }) => [
          code(name),
          byDefault && code(byDefault),
          sentences(summary, isSecret && 'Secret', isShared && 'Shared'),
        ],
      ),
    ),
  ]),
];

const reports = () => [
  '# Reports',
  'Each is `gdn report NAME`, `GET /v1/reports/NAME` and a page of the console. [Reading the reports](reading-reports.md) says how to read them.',
  ...sorted(declared(features, 'report'), ({ name }) => name).flatMap(
    ({ name, summary, permission, filters, view, row }) => [
      `## ${code(name)}`,
      sentences(
        summary,
        `It needs the permission ${code(permission)}`,
        view && `Its SQL view is ${code(view)}`,
        filters.length > 0 && `Its filters are ${codes(filters)}`,
      ),
      fieldTable(row, 'Column'),
    ],
  ),
];

const payloadTable = ({ shape: { data } }) => fieldTable((data.element ?? data.def.items[0]).shape.payload);

const events = () => [
  '# Events',
  "These are the ledger's own. [Receive events](../integrate/events.md) describes the envelope and delivery.",
  ...LEDGER_EVENT.options.flatMap((event, _index, all) => {
    const first = all.find((each) => payloadTable(each) === payloadTable(event));
    const fields =
      first === event ? payloadTable(event) : `Its fields are those of ${code(first.shape.type.value)}.`;
    return [`## ${code(event.shape.type.value)}`, sentences(event.description), fields];
  }),
];

async function main(isCheck) {
  mkdirSync(FOLDER, { recursive: true });
  for (const [name, page] of Object.entries({ commands, routes, operations, settings, reports, events })) {
    const path = join(FOLDER, `${name}.md`);
    const blocks = [
      '<!-- Made by npm run reference. Change the declarations, not this page. -->',
      ...(await page()),
    ];
    const text = `${blocks.filter(Boolean).join('\n\n')}\n`;
    if (!isCheck) writeFileSync(path, text);
    else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
      console.error(`docs/reference/${name}.md is stale. Run: npm run reference`);
      process.exitCode = 1;
    }
  }
}

const problems = declarationProblems(features);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
else void main(process.argv.includes('--check'));
