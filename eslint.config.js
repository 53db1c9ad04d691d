const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** Imports point inward. Each folder may import only these others; `service.ts`, `wiring` and `cli` may import any. */
const MAY_IMPORT = {
  ledger: [],
  support: ['ledger'],
  wire: ['support'],
  http: ['support'],
  files: ['support', 'ledger'],
  store: ['support', 'ledger'],
  security: ['support', 'ledger', 'wire', 'store'],
  telemetry: ['support', 'wire', 'security'],
  simulator: ['support', 'ledger', 'wire'],
  accounts: ['support', 'ledger', 'wire', 'files', 'store', 'security'],
  finance: ['support', 'ledger', 'files', 'store', 'security'],
  soap: ['support', 'ledger', 'wire', 'http', 'store', 'security', 'telemetry', 'accounts'],
  events: ['support', 'ledger', 'wire', 'http', 'store', 'security', 'telemetry'],
  gateway: ['support', 'wire', 'http', 'security', 'telemetry', 'soap'],
  demo: ['support', 'ledger', 'files', 'store', 'security', 'accounts', 'soap', 'finance'],
  admin: [
    'support',
    'ledger',
    'http',
    'files',
    'store',
    'security',
    'telemetry',
    'accounts',
    'finance',
    'events',
  ],
};
const PARTS = [...Object.keys(MAY_IMPORT), 'cli', 'service', 'wiring', 'config'];

const layering = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = PARTS.filter((part) => part !== folder && !allowed.includes(part));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${others.join('|')})(/|$)`,
      message: 'Imports point inward: see docs/architecture.md.',
    },
  ];
  if (folder === 'ledger') patterns.push({ regex: '^(?!\\./|luxon$)', message: 'The ledger does no I/O.' });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

module.exports = typescript.config(
  { ignores: ['dist', 'coverage', '.ci/tools'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: ['error', 'always', { null: 'ignore' }] } },
  {
    files: ['src/**/*.ts', 'db/**/*.ts'],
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
  {
    files: ['src/ledger/**'],
    rules: {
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
