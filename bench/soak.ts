// Tries a mirror's endurance against real mosquitto and InfluxDB: a month on a clock that jumps, then minutes in real time.
// Usage: npm run soak -- [--jobs 24] [--minutes 20] [--json]. 0 leaves out that half. The exit status is 1 if a check fails.
import { parseArgs } from 'node:util';
import { soakLive } from './soak/live.ts';
import { soakMonth } from './soak/month.ts';
import { type Check, withRig } from './soak/rig.ts';

const { values: flags } = parseArgs({
  options: {
    jobs: { type: 'string', default: '24' },
    minutes: { type: 'string', default: '20' },
    json: { type: 'boolean' },
  },
});
const jobsPerDay = Number(flags.jobs);
const seconds = Math.round(60 * Number(flags.minutes));
if (!Number.isInteger(jobsPerDay) || jobsPerDay < 0)
  throw new RangeError('Give --jobs as a whole number for each day.');
if (seconds !== 0 && !(seconds >= 30 && seconds <= 7200)) throw new RangeError('Give --minutes from 0.5 to 120.');

const WORDS = new Map([
  [true, 'ok'],
  [false, 'FAIL'],
  [undefined, 'not checked'],
]);

let passed = false;
try {
  const month: Check[] = jobsPerDay > 0 ? await withRig('64m', (rig) => soakMonth(rig, jobsPerDay)) : [];
  const live = seconds > 0 ? await withRig('512m', (rig) => soakLive(rig, seconds)) : undefined;
  const checks = [...month, ...(live?.checks ?? [])];
  passed = checks.every(([ok]) => ok !== false);
  const lines = checks.map(([ok, text]) => `${WORDS.get(ok)?.padEnd(4)}  ${text}`);
  console.log(flags.json ? JSON.stringify({ passed, ...live?.result, checks: lines }, undefined, 2) : lines.join('\n'));
} catch (error) {
  console.error(error);
}
// After an error, the machine and the timers of the schedule are still running.
process.exit(passed ? 0 : 1);
