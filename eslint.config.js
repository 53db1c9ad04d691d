const { readdirSync } = require('node:fs');
const { dirname, join, relative, sep } = require('node:path');
const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

const BASE = ['ledger', 'platform', 'store', 'green-dot/protocol'];
const ALL_FOLDERS = readdirSync(join(__dirname, 'src'));

/**
 * Imports point inward. Each folder may import only itself and these.
 * A later entry overrides an earlier one for the files that it names.
 */
const MAY_IMPORT = {
  ledger: [],
  platform: ['ledger/calendar', 'ledger/money'],
  'platform/telemetry': ['platform', 'green-dot/protocol'],
  store: ['ledger', 'platform'],
  'store/migrate.ts': ['store', 'ledger', 'platform', '../db'],
  operations: ['ledger', 'platform', 'store'],
  reports: ['ledger', 'platform', 'store', 'operations'],
  // Of the features, an adapter knows only who is signed in, and the types of `perform`.
  surfaces: [...BASE, 'operations', 'reports', 'clients', 'features/actions', 'features/people'],
  features: [
    ...[...BASE, 'operations', 'reports', 'surfaces', 'clients', 'green-dot/notifications'],
    // For the commands that are written by hand, and the jobs' settings.
    ...['cli/environment', 'cli/with-store', 'service/settings'],
  ],
  service: ALL_FOLDERS,
  cli: ALL_FOLDERS,
  'green-dot': [...BASE, 'features/accounts', 'features/barcodes', 'features/compliance', 'clients'],
  'green-dot/protocol': ['platform', 'ledger/confirmation-ids'],
  clients: ['platform', 'ledger/calendar', 'ledger/money'],
  simulator: ['ledger', 'platform', 'green-dot/protocol'],
  'simulator/demo': [...BASE, 'features', 'operations', 'green-dot/soap'],
};

const SOURCE = join(__dirname, 'src');
const isWithin = (path, folder) => `${path}/`.startsWith(`${folder}/`);

/** Judges each import by the file that it leads to, however its path is written. */
const direction = {
  create(context) {
    const {
      filename,
      options: [allowed],
    } = context;
    const check = ({ source }) => {
      if (!source?.value?.startsWith('.')) return;
      const target = relative(SOURCE, join(dirname(filename), source.value))
        .replaceAll(sep, '/')
        .replace(/\.js$/, '');
      if (target !== '../package.json' && !allowed.some((folder) => isWithin(target, folder)))
        context.report({
          node: source,
          message: `This folder may import only ${allowed.join(', ')}: see docs/architecture.md.`,
        });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
  meta: { schema: [{ type: 'array' }] },
};

const plugins = { imports: { rules: { direction } } };
const layering = Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
  files: [`src/${folder}`, `src/${folder}/**`],
  plugins,
  rules: { 'imports/direction': ['error', [folder, ...allowed]] },
}));

/** Calls of knex, of its methods, and of the methods that only a query builder has. */
const BUILDS_A_QUERY = [
  "CallExpression[callee.name='knex']",
  "CallExpression[callee.property.name='knex']",
  "CallExpression[callee.object.name='knex']",
  "CallExpression[callee.object.property.name='knex']",
  'CallExpression[callee.property.name=/^((or|and)Where|where|orderBy)/]',
  "NewExpression[callee.name='Table']",
];

module.exports = typescript.config(
  { ignores: ['dist', 'coverage', '.ci/tools'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] } },
  {
    files: ['src/**/*.{ts,tsx}', 'db/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  ...layering,
  // What a released migration did must never change, so it imports nothing that can.
  { files: ['db/**'], plugins, rules: { 'imports/direction': ['error', ['../db']] } },
  {
    files: ['src/**/*.{ts,tsx}'],
    ignores: [
      'src/**/*queries.ts',
      'src/features/**/*-{report,page,pages}.{ts,tsx}',
      'src/reports/**',
      'src/store/**',
      'src/platform/**',
    ],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(${BUILDS_A_QUERY.join(', ')})`,
          message: "Build queries in the feature's queries.ts, and return typed rows.",
        },
      ],
    },
  },
  {
    files: ['src/ledger/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(?!\\.\\.?/|luxon$)', message: 'The ledger does no I/O.' }] },
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now' },
        { object: 'Math', property: 'random' },
      ],
    },
  },
  {
    files: ['test/**/*.ts'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
);
