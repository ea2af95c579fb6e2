// A machine that differs from its drawing, and an instrument that measures it. The errors are put straight into the
// legs' geometry, so that a trial does not rely on the corrections that it tests.
import { proposalFormat } from '../../src/calibration/geometry/proposal.ts';
import { coordinatesOf, DEGREE } from '../../src/geometry/angles.ts';
import { transformOf } from '../../src/geometry/rotation-vector.ts';
import {
  angleBetween,
  compose,
  identity,
  invert,
  positionBetween,
  type Transform,
} from '../../src/geometry/transform.ts';
import { fromSI, POSE_QUANTITIES } from '../../src/geometry/units.ts';
import { add, ORIGIN, type Vec3 } from '../../src/geometry/vector.ts';
import { ForwardSolver } from '../../src/kinematics/forward.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { Mechanism } from '../../src/mechanisms/mechanism.ts';
import { driveNames, poseNames } from '../../src/programs/coordinates.ts';
import type { Random } from '../campaign/random.ts';

const scatter = (random: Random, size: number): Vec3 => [
  size * random.normal(),
  size * random.normal(),
  size * random.normal(),
];

/** Every coordinate of every joint and shaft, and every length, is off by a normal error of `size` metres. */
export function asBuilt({ mechanism }: Machine, random: Random, size = 0.5e-3): Mechanism {
  const off = (point: Vec3): Vec3 => add(point, scatter(random, size));
  const legs = mechanism.layout.legs.map((leg) => ({
    ...leg,
    pivot: leg.pivot && off(leg.pivot),
    anchors: leg.anchors.map(off),
    tops: leg.tops.map(off),
    lengths: leg.lengths.map((length) => length + size * random.normal()),
  }));
  return new Mechanism(mechanism.kind, { ...mechanism.layout, legs }, ORIGIN);
}

export function poseAt({ home }: Machine, mechanism: Mechanism, q: Float64Array): Transform {
  const forward = new ForwardSolver(mechanism, home.pose, home.drives);
  if (forward.locate(q) === 'unsolved') throw new Error('the machine cannot be assembled');
  return forward.pose;
}

/** The drive positions that a controller sends for a tour of proposed poses. */
export function drivesAlong(machine: Machine, tour: Float64Array[]): Float64Array[] {
  const home = coordinatesOf(machine.home.pose, 'rpy');
  return tour.map((pose) => {
    const tracker = new ConfigurationTracker(machine);
    for (const share of [0, 0.25, 0.5, 0.75, 1])
      tracker.follow(
        home.map((value, i) => value + share * (pose[i] - value)),
        proposalFormat(machine),
      );
    return tracker.drives;
  });
}

/** Drive positions at random between home and the given ones. */
export function drivesWithin({ home }: Machine, edge: Float64Array[], count: number, random: Random): Float64Array[] {
  return Array.from({ length: count }, () => {
    const [towards, share] = [random.pick(edge), Math.cbrt(random.between(0, 1))];
    return home.drives.map((value, i) => value + share * (towards[i] - value));
  });
}

export interface Instrument {
  /** Standard deviations of each coordinate, in metres and radians. Default 5 µm and 0.001°. */
  noise?: [position: number, angle: number];
  baseFromInstrument?: Transform;
  /** What it measures: one pose on the platform (by default the tool's), or some points. */
  toolFromTarget?: Transform;
  points?: Vec3[];
  /** Metres by which some rows, counted from 0, are wrong. */
  blunders?: Record<number, number>;
}

/** The table that the instrument gives, as CSV. Row 0 is on line 2. */
export function measure(
  machine: Machine,
  real: Mechanism,
  drives: Float64Array[],
  random: Random,
  instrument: Instrument = {},
): string {
  const {
    noise = [5e-6, 0.001 * DEGREE],
    baseFromInstrument = identity(),
    toolFromTarget = identity(),
    points,
  } = instrument;
  const targets = points?.map((point) => transformOf(ORIGIN, point)) ?? [toolFromTarget];
  const names = targets.flatMap((_, i) =>
    points ? [...'xyz'].map((axis) => axis + (points.length > 1 ? i + 1 : '')) : poseNames('rpy'),
  );
  const rows = drives.map((q, row) => {
    const pose = compose(invert(baseFromInstrument), poseAt(machine, real, q));
    const cells = targets.flatMap((target, i) => {
      const errors = transformOf(scatter(random, noise[1]), scatter(random, noise[0]));
      if (i === 0) errors[row % 3] += instrument.blunders?.[row] ?? 0;
      const seen = coordinatesOf(compose(pose, compose(target, errors)), 'rpy');
      return fromSI(seen.subarray(0, points ? 3 : 6), POSE_QUANTITIES, machine.units);
    });
    return [...fromSI(q, real.quantities, machine.units), ...cells].map((value) => value.toFixed(7)).join(',');
  });
  return `${[[...driveNames(machine), ...names].join(','), ...rows].join('\n')}\n`;
}

/** How far a machine file is from the real machine at these drive positions, in metres and radians. */
export function errorsOf(
  machine: Machine,
  real: Mechanism,
  drives: Float64Array[],
): { position: number; angle: number }[] {
  return drives.map((q) => {
    const [believed, actual] = [machine.mechanism, real].map((mechanism) => poseAt(machine, mechanism, q));
    return { position: positionBetween(believed, actual), angle: angleBetween(believed, actual) };
  });
}
