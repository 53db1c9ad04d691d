// How the benchmarks read and print their figures.
const { execFile } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const os = require('node:os');
const { promisify } = require('node:util');

const note = (text) => console.error(`${new Date().toISOString().slice(11, 19)} ${text}`);

function heading() {
  console.log(`${os.availableParallelism()} cores, ${os.cpus()[0].model}, Node ${process.version}\n`);
  console.log('| Measure | Result | Target | Met |\n|---|---|---|---|');
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median of some rounds' ratios, and their range. */
const ranged = (ratios) =>
  `${median(ratios).toFixed(2)}× (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;

/** A figure that is only for information has no target. */
function result(measure, figure, target = '', met = true) {
  console.log(`| ${measure} | ${figure} | ${target} | ${target && (met ? 'yes' : 'NO')} |`);
  if (!met) process.exitCode = 1;
}

async function residentMb(pid) {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
  return Number(stdout) / 1024;
}

/** Of all a process's threads, in the kernel too. NaN where there is no /proc. */
function processorMs(pid) {
  const path = `/proc/${pid}/stat`;
  if (!existsSync(path)) return NaN;
  const [user, system] = readFileSync(path, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) * 10;
}

module.exports = { heading, median, note, processorMs, ranged, residentMb, result };
