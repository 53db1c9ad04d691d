// npm run bench:against -- FOLDER: what a call costs here, beside another build of this project, in turns in one run.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join, resolve } = require('node:path');
const { capacity } = require('./drive');
const { median, ranged } = require('./results');

const [WARM_UP_S, ROUNDS, ROUND_S] = [6, 12, 2];

async function main(other) {
  if (!other) throw new Error('Give the folder of a checkout that has been built');
  const folder = mkdtempSync(join(tmpdir(), 'gdn-bench-'));
  const builds = [];
  try {
    for (const [index, root] of [join(__dirname, '../..'), resolve(other)].entries()) {
      const { prepareLedger, startGdn } = require(join(root, 'scripts/bench/contenders'));
      builds.push({ ...(await startGdn(await prepareLedger(join(folder, `${index}.db`)))), rounds: [] });
    }
    for (const build of builds) await capacity(build, WARM_UP_S);
    for (let round = 0; round < ROUNDS; round++)
      for (const build of round % 2 ? builds : builds.toReversed())
        build.rounds.push(await capacity(build, ROUND_S));
  } finally {
    await Promise.all(builds.map((build) => build.stop()));
    rmSync(folder, { recursive: true });
  }
  const [ours, theirs] = builds.map(({ rounds }) => rounds);
  for (const [title, field] of [
    ['Processor time for a call, in µs', 'serverUs'],
    ['Calls a second', 'rate'],
  ]) {
    const [here, there] = [ours, theirs].map((rounds) =>
      Math.round(median(rounds.map((each) => each[field]))),
    );
    const ratios = ours.map((each, round) => each[field] / theirs[round][field]);
    console.log(`${title}: ${here} here, ${there} there. The ratio is ${ranged(ratios)}`);
  }
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
