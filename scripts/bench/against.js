// npm run bench:against -- FOLDER: what a call costs here, beside another build of this project.
// Both are driven at once, so that whatever else slows the machine slows both.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join, resolve } = require('node:path');
const { capacity } = require('./drive');
const { median, ranged } = require('./results');

/** A round is long enough to hold several turns of every background job. */
const [WARM_UP_S, ROUNDS, ROUND_S] = [12, 5, 15];

async function main(other) {
  if (!other) throw new Error('Give the folder of a checkout that has been built');
  const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));
  const [builds, rounds] = [[], []];
  try {
    for (const [index, root] of [join(__dirname, '../..'), resolve(other)].entries()) {
      const { prepareLedger, startGdn } = require(join(root, 'scripts/bench/contenders'));
      builds.push(await startGdn(await prepareLedger(join(folder, `${index}.db`))));
    }
    const drive = (seconds) => Promise.all(builds.map((build) => capacity(build, seconds)));
    await drive(WARM_UP_S);
    while (rounds.length < ROUNDS) rounds.push(await drive(ROUND_S));
  } finally {
    await Promise.all(builds.map((build) => build.stop()));
    rmSync(folder, { recursive: true });
  }
  for (const [title, field] of [
    ['Processor time for a call, in µs', 'serverUs'],
    ['Calls a second', 'rate'],
  ]) {
    const [here, there] = [0, 1].map((index) => Math.round(median(rounds.map((each) => each[index][field]))));
    const ratios = rounds.map(([ours, theirs]) => ours[field] / theirs[field]);
    console.log(`${title}: ${here} here, ${there} there. The ratio is ${ranged(ratios)}`);
  }
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
