/** Their tests crash servers, install the package or run a load. `npm run test:slow` runs them, and `npm test` does not. */
exports.SLOW_FOLDERS = ['test/system/', 'test/simulator/'];
