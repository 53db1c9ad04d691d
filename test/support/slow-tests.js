/** `npm run test:slow` runs the tests whose paths start so, and `npm test` does not. */
exports.SLOW_TESTS = [
  // They crash servers, install the package or run a load.
  'test/system/',
  'test/simulator/',
  'test/features/sources/sftp',
  'test/features/sources/month',
  // They search many orders of events, or many files.
  'test/simulation/',
  'test/ledger/every-order',
  'test/platform/files/properties',
  // They drive a browser.
  'test/surfaces/console',
  'test/surfaces/sign-on',
  // They go through every guard, and every command.
  'test/green-dot/guards/guards',
  'test/surfaces/cli/commands',
];
