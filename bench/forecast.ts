// Both sides of warning ahead: how often healthy motion is warned of, and how early a steady approach is.
// Usage: npm run bench:forecast -- [--seed 1]. It needs no twin, since a forecast reads only the reported positions.
import { parseArgs } from 'node:util';
import { Forecast } from '../src/checks/forecast.ts';
import { PathPoint } from '../src/checks/path.ts';
import { coordinatesOf } from '../src/geometry/angles.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import type { Machine } from '../src/machine/machine.ts';
import { Monitor } from '../src/pipeline/monitor.ts';
import type { Finding } from '../src/records/finding.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { type Motion, randomMotion } from './campaign/motion.ts';
import { Random } from './campaign/random.ts';

/** For each machine. A short program is scaled up further than a long one before it comes near a limit. */
const HEALTHY = [
  { seconds: 30, count: 240 },
  { seconds: 6, count: 600 },
];
const APPROACHES = 200;
/** Seconds: the aim; and the least and the most that an approach may take to count as a steady one. */
const AIM = 0.25;
const STEADY = { least: 0.9, most: 20 };

const { values: flags } = parseArgs({ options: { seed: { type: 'string', default: '1' } } });
const machines = BUILT_IN_MACHINES.map(loadMachine);
let trials = 0;
const nextRandom = (): Random => new Random(Number(flags.seed) * 1e6 + trials++);

/** Follows a motion until it is over or fails. */
function watch(machine: Machine, random: Random, motion: Motion, seconds: number) {
  const period = random.pick([0.004, 0.01, 0.02, 0.04, 0.1]);
  const noise = random.scaleBetween(1e-6, 10e-6);
  const { checks, log } = new Monitor(machine, {});
  const path = new PathPoint(machine, 'the reported drive positions');
  const forecast = new Forecast(checks.gauges);
  const [command, reported] = [new ConfigurationTracker(machine), new ConfigurationTracker(machine)];
  let t = 0;
  for (; t <= seconds && motion(t, command).reachable; t += period) {
    reported.setDrives(command.drives.map((q, i) => q + (noise * random.normal()) / machine.mechanism.levers[i]));
    checks.configuration(t, 0, path.moveTo(reported));
    if (reported.reachable) forecast.update(t);
    if (log.failed) break;
    log.advance(t);
  }
  return { failedAt: t <= seconds ? t : undefined, findings: log.finish() };
}

/** From home along a straight line through some of the six coordinates, at one speed. */
function straightMotion(machine: Machine, random: Random): Motion {
  const home = coordinatesOf(machine.home.pose, 'rpy');
  const format = { space: 'pose', angles: 'rpy', partial: machine.drives.length < 6 } as const;
  const pace = random.scaleBetween(0.1, 1);
  const velocity = home.map(
    (_, i) => pace * random.pick([0, 1]) * random.normal() * (i < 3 ? 0.3 * machine.home.size : 0.4),
  );
  return (t, command) =>
    command.follow(
      home.map((value, i) => value + velocity[i] * t),
      format,
    );
}

/** Seconds from the first warning that still stands at a failure to that failure. */
function leadOf(findings: readonly Finding[], failedAt: number): number {
  const standing = findings.filter(({ kind, end }) => kind !== 'unreachable' && end >= failedAt - AIM);
  return failedAt - Math.min(failedAt, ...standing.map(({ start }) => start));
}

for (const { seconds, count } of HEALTHY) {
  let warned = 0;
  for (const machine of machines) {
    for (let i = 0; i < count; i++) {
      const random = nextRandom();
      const [first] = watch(machine, random, randomMotion(machine, random, seconds), seconds).findings;
      if (first) console.error(`${machine.name}: ${first.message}`);
      warned += Number(first !== undefined);
    }
  }
  const programs = count * machines.length;
  console.log(
    `${warned} of ${programs} healthy programs of ${seconds} s were warned of, in ${(programs * seconds) / 3600} hours`,
  );
}

const leads = machines.flatMap((machine) =>
  Array.from({ length: APPROACHES }, nextRandom).flatMap((random) => {
    const { failedAt = 0, findings } = watch(machine, random, straightMotion(machine, random), STEADY.most);
    return failedAt >= STEADY.least ? [leadOf(findings, failedAt)] : [];
  }),
);
const early = leads.filter((lead) => lead >= AIM).length;
console.log(`${early} of ${leads.length} steady approaches were warned of ${AIM} s ahead or more`);
