// A machine that moves, and an outside instrument that watches it. The fault is put straight into the leg's geometry.
import { coordinatesOf } from '../../src/geometry/angles.ts';
import { ORIGIN } from '../../src/geometry/vector.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import { readingAt } from '../../src/machine/instrument.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { Mechanism } from '../../src/mechanisms/mechanism.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import type { Report } from '../../src/records/report.ts';
import type { Sample } from '../../src/records/sample.ts';
import type { Random } from '../campaign/random.ts';

export interface Conditions {
  seconds: number;
  /** As a share of the machine's size, and in Hz. */
  amplitude: number;
  frequency: number;
  feedbackRate: number;
  rate: number;
  /** Seconds from measuring to arriving: the least, and the most that is added to it at random. */
  delay: number;
  jitter: number;
  /** What the instrument's clock reads at time t. Undefined for no stamps. */
  clock?(t: number): number;
  /** Standard deviations of a position and an angle. */
  noise: [number, number];
  /** From `at` on, the first link of this leg is longer by `length`, or its first drive is `slip` beyond its reading. */
  fault?: { leg: number; at: number; length?: number; slip?: number };
}

function faulty({ mechanism }: Machine, { leg, length = 0 }: NonNullable<Conditions['fault']>): Mechanism {
  const { geometry, linkCount } = mechanism.legs[leg];
  const lengths = geometry.lengths.map((old, i) => (i > 0 && linkCount === 2 ? old : old + length));
  return new Mechanism(
    mechanism.kind,
    { ...mechanism.layout, legs: mechanism.layout.legs.with(leg, { ...geometry, lengths }) },
    ORIGIN,
  );
}

/** The feedback and the measurements in order of arrival, with time 0 at the first feedback. */
export function traffic(machine: Machine, conditions: Conditions, random: Random): Sample[] {
  const { mechanism, home, instrument } = machine;
  const { seconds, amplitude, frequency, fault, noise } = conditions;
  if (!instrument) throw new Error('the machine needs an instrument');
  const waves = mechanism.free.map((axis) => ({
    axis,
    rate: 2 * Math.PI * frequency * random.between(0.6, 1.4),
    phase: random.between(0, 7),
  }));
  const command = new ConfigurationTracker(machine);
  const drivesAt = (t: number): Float64Array => {
    const pose = coordinatesOf(home.pose, 'rpy');
    for (const { axis, rate, phase } of waves)
      pose[axis] += amplitude * (axis < 3 ? home.size : 1) * Math.sin(rate * t + phase);
    return command.follow(pose, { space: 'pose', angles: 'rpy', partial: true }).drives.slice();
  };
  const times = (rate: number, phase: number): number[] =>
    Array.from({ length: seconds * rate }, (_, k) => (k + phase) / rate);
  const feedback = times(conditions.feedbackRate, 0).map((t): Sample => {
    const q = drivesAt(t).map((value, i) => value + (2e-6 * random.normal()) / mechanism.levers[i]);
    return { stream: 'feedback', received: t, stamp: t, q };
  });
  const [healthy, broken] = [mechanism, fault ? faulty(machine, fault) : mechanism].map(
    (real) => new ForwardSolver(real, home.pose, home.drives),
  );
  const measurements = times(conditions.rate, random.between(0, 1)).map((t): Sample => {
    const q = drivesAt(t);
    const begun = fault !== undefined && t >= fault.at;
    if (begun) q[mechanism.legs[fault.leg].drive] += fault.slip ?? 0;
    const forward = begun ? broken : healthy;
    forward.locate(q);
    const values = readingAt(instrument, forward.pose).map((value, i) =>
      instrument.measures.includes(i) ? value + noise[i < 3 ? 0 : 1] * random.normal() : Number.NaN,
    );
    const received = t + conditions.delay + random.between(0, conditions.jitter);
    return { stream: 'measurement', received, stamp: conditions.clock?.(t), q: values };
  });
  return [...feedback, ...measurements].sort((a, b) => a.received - b.received);
}

export async function reportOn(machine: Machine, samples: Sample[]): Promise<Report> {
  const check = await LiveCheck.create({ run: 'mirror', machine, fidelity: 'fast', startedAt: 0 }, {});
  try {
    for (const sample of samples) check.push(sample);
    return check.finish();
  } finally {
    check.free();
  }
}
