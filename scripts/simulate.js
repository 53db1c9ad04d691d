// npm run simulate [-- STEPS]: a million steps by default. Each round has new databases, and a new PostgreSQL server.
const { spawnSync } = require('node:child_process');

const ROUND_STEPS = 50_000;
const total = Number(process.argv[2] ?? 1_000_000);
const firstSeed = Number(process.env.SIMULATION_SEED ?? Date.now() % 1e9);
if (!(total > 0) || !Number.isInteger(firstSeed))
  throw new Error('STEPS and SIMULATION_SEED must be whole numbers');

for (let done = 0; done < total; done += ROUND_STEPS) {
  const env = { SIMULATION_SEED: firstSeed + done, SIMULATION_STEPS: Math.min(ROUND_STEPS, total - done) };
  console.error(
    `Steps ${done + 1} to ${done + env.SIMULATION_STEPS} of ${total}, with SIMULATION_SEED=${env.SIMULATION_SEED}`,
  );
  const { status } = spawnSync(process.execPath, [require.resolve('jest/bin/jest'), 'test/simulation'], {
    env: { ...process.env, ...env, TEST_SLOW: 'true', TEST_DATABASES: 'sqlite,postgres' },
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}
