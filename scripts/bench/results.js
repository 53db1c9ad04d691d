// How the benchmarks read and print their figures.
const { execFile } = require('node:child_process');
const os = require('node:os');
const { promisify } = require('node:util');

const note = (text) => console.error(`${new Date().toISOString().slice(11, 19)} ${text}`);

function heading() {
  console.log(`${os.availableParallelism()} cores, ${os.cpus()[0].model}, Node ${process.version}\n`);
  console.log('| Measure | Result | Target | Met |\n|---|---|---|---|');
}

function result(measure, figure, target, met) {
  console.log(`| ${measure} | ${figure} | ${target} | ${met ? 'yes' : 'NO'} |`);
  if (!met) process.exitCode = 1;
}

const authOf = (report, answer) =>
  report.latencies.find((row) => row.operation === 'Auth' && row.answer === answer);

async function residentMb(pid) {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
  return Number(stdout) / 1024;
}

module.exports = { authOf, heading, note, residentMb, result };
