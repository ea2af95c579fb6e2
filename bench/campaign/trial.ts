import { angleBetween, positionBetween } from '../../src/geometry/transform.ts';
import { Jacobian } from '../../src/kinematics/jacobian.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { Dynamics, weightEffort } from '../../src/physics/dynamics.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import type { Finding } from '../../src/records/finding.ts';
import type { Sample } from '../../src/records/sample.ts';
import { randomMotion } from './motion.ts';
import { type Planted, rapierPlant } from './plant.ts';
import { PointMassPlant } from './point-mass-plant.ts';
import { Random } from './random.ts';

export const PLANTS = ['Rapier', 'point masses'] as const;

export interface Trial {
  seed: number;
  machine: Machine;
  plant: (typeof PLANTS)[number];
  /** None for a healthy run. */
  cause?: Planted['cause'];
  seconds: number;
}

export interface Outcome {
  fault?: Planted;
  link: Link;
  /** When a feedback sample was first past the fail tolerance, without its noise, and when a failure was published. */
  passedAt?: number;
  caughtAt?: number;
  /** Each cause that was published, and when it first was. */
  named: Map<string, number>;
  findings: Finding[];
}

interface Link {
  /** In milliseconds. */
  setpointEvery: number;
  feedbackEvery: number;
  /** Of the encoders, in metres at the foot, and of the messages' travel, in seconds. */
  noise: number;
  jitter: number;
  withEffort: boolean;
}

const EPOCH = 1.7e9;

function randomLink(random: Random): Link {
  return {
    setpointEvery: random.pick([1, 4, 10]),
    feedbackEvery: random.pick([1, 4, 10, 20, 40, 100]),
    noise: random.scaleBetween(1e-6, 10e-6),
    jitter: random.between(0, 0.005),
    withEffort: random.pick([true, false]),
  };
}

function randomFault(machine: Machine, cause: Planted['cause'], seconds: number, random: Random): Planted {
  const { home, mechanism, platform } = machine;
  const drive = random.pick([...machine.drives.keys()]);
  const dynamics = new Dynamics(machine, platform);
  dynamics.updateHolding(home.pose, home.drives, new Jacobian(mechanism).update(home.pose, home.drives));
  const sizes = {
    offset: (random.pick([-1, 1]) * random.scaleBetween(0.5e-3, 10e-3)) / mechanism.levers[drive],
    stall: 0,
    lag: random.scaleBetween(0.02, 0.3),
    backlash: random.scaleBetween(1e-3, 10e-3) / mechanism.levers[drive],
    overload: random.between(0, 1) * Math.max(Math.abs(dynamics.holding[drive]), 0.02 * weightEffort(machine, drive)),
  };
  return { cause, drive, at: random.between(0, 1) < 0.1 ? 0 : random.between(0.5, seconds / 2), size: sizes[cause] };
}

/** Judges the plant by the command alone, so that the twin has no say in which faults count. */
function isPastTolerance(read: ConfigurationTracker, command: ConfigurationTracker, before: Float64Array): boolean {
  const { position, angle, timing } = command.machine.tolerances;
  const past = (between: typeof angleBetween, fail: number): boolean =>
    between(read.pose, command.pose) > fail + (timing / 0.001) * between(command.pose, before);
  return !read.reachable || past(positionBetween, position.fail) || past(angleBetween, angle.fail);
}

/** Runs a plant through a random program, and a mirror's checks on what a network makes of its messages. */
export async function runTrial({ seed, machine, plant: kind, cause, seconds }: Trial): Promise<Outcome> {
  const random = new Random(seed);
  const motion = randomMotion(machine, random, seconds);
  const link = randomLink(random);
  const fault = cause && randomFault(machine, cause, seconds, random);
  const faults = fault ? [fault] : [];
  const plant = kind === 'Rapier' ? await rapierPlant(machine, faults) : new PointMassPlant(machine, faults, random);
  const outcome: Outcome = { fault, link, named: new Map(), findings: [] };
  let t = 0;
  const finding = ({ kind, severity, cause }: Finding): void => {
    if (kind === 'deviation' && severity === 'fail') outcome.caughtAt ??= t;
    if (cause && !outcome.named.has(cause)) outcome.named.set(cause, t);
  };
  const check = await LiveCheck.create(
    { run: 'mirror', machine, fidelity: 'standard', startedAt: EPOCH },
    { finding },
    EPOCH,
  );
  const [command, read] = [new ConfigurationTracker(machine), new ConfigurationTracker(machine)];
  const underWay: Sample[] = [];
  const send = (stream: Sample['stream'], seq: number, q: Float64Array, effort?: Float64Array): void => {
    underWay.push({
      stream,
      seq,
      q,
      effort,
      stamp: EPOCH + t,
      received: EPOCH + t + 0.001 + random.between(0, link.jitter),
    });
    underWay.sort((a, b) => a.received - b.received);
  };
  const effortNoise = 0.01 * weightEffort(machine, 0);
  for (let step = 0; step <= seconds * 1000; step++) {
    t = step / 1000;
    const before = command.pose.slice();
    const { q, effort } = plant.step(t, motion(t, command).drives);
    if (step % link.setpointEvery === 0) send('setpoint', step / link.setpointEvery, command.drives.slice());
    if (step % link.feedbackEvery === 0) {
      if (fault && outcome.passedAt === undefined && isPastTolerance(read.setDrives(q), command, before))
        outcome.passedAt = t;
      const noisy = q.map((value, i) => value + (link.noise * random.normal()) / machine.mechanism.levers[i]);
      send(
        'feedback',
        step / link.feedbackEvery,
        noisy,
        link.withEffort ? effort.map((value) => value + effortNoise * random.normal()) : undefined,
      );
    }
    while (underWay[0]?.received <= EPOCH + t) check.push(underWay.shift() as Sample);
  }
  for (const sample of underWay) check.push(sample);
  outcome.findings = check.finish().findings;
  check.free();
  plant.free();
  return outcome;
}
