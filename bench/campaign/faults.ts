// The faults that the campaign plants, and the cause that each should be given.
import { TURN } from '../../src/geometry/angles.ts';
import { clamp } from '../../src/geometry/vector.ts';
import type { Machine } from '../../src/machine/machine.ts';
import type { Cause } from '../../src/records/finding.ts';
import { PERIOD, type Rows } from './motion.ts';
import { PointMasses } from './point-masses.ts';
import type { Random } from './random.ts';

export const CAUSE_OF = {
  offset: 'offset',
  slip: 'offset',
  drift: 'drift',
  scale: 'scale',
  oscillation: 'oscillation',
  lag: 'lag',
  backlash: 'backlash',
  stall: 'stall',
  dropout: 'sensor',
  overload: 'overload',
  friction: 'friction',
} as const satisfies Record<string, Cause>;

export type FaultKind = keyof typeof CAUSE_OF;

/** These need a drive that reports its effort, and have no size in position that could be chosen. */
export const EFFORT_FAULTS: readonly FaultKind[] = ['overload', 'friction'];

/** In SI units, with the drive counted from 0. */
export interface PlantedFault {
  kind: FaultKind;
  drive: number;
  at: number;
  until: number;
  /** A distance; for drift, one per second; for scale, a share; for lag, seconds; the effort left; the factor on friction. */
  size: number;
  /** From 0 to 1. It sets an oscillation's frequency, whether a lag is a delay, and where the play begins. */
  variant: number;
}

/** In Hz. */
const OSCILLATION = [3, 15];
/** Seconds that a stall and a dropout last at least, so that a log at 100 Hz has a few samples of them. */
const SHORTEST = { stall: 0.1, dropout: 0.05 };
const WEAR = 3;

/** A fault on a random drive, from a random time on, that puts it off its healthy path by about `error(drive)` at most. */
export function randomFault(
  kind: FaultKind,
  machine: Machine,
  setpoints: Rows,
  error: (drive: number) => number,
  random: Random,
): PlantedFault {
  const drive = random.pick([...machine.drives.keys()]);
  const seconds = (setpoints.length - 1) * PERIOD;
  const at = random.between(2, seconds / 2);
  const path = setpoints.slice(Math.ceil(at / PERIOD)).map((row) => row[drive]);
  const most = (value: (position: number, k: number) => number): number =>
    path.reduce((peak, position, k) => Math.max(peak, Math.abs(value(position, k))), Number.EPSILON);
  const size = error(drive);
  const signed = random.pick([-1, 1]) * size;
  const fault = { kind, drive, at, until: Infinity, size: signed, variant: random.between(0, 1) };
  if (kind === 'stall' || kind === 'dropout') {
    const steps = path.findIndex((position) => Math.abs(position - path[0]) >= size);
    return steps < 0 ? fault : { ...fault, until: at + Math.max(SHORTEST[kind], steps * PERIOD) };
  }
  const masses = new PointMasses(machine);
  masses.update(machine.home.drives);
  const sizes: Partial<Record<FaultKind, number>> = {
    drift: signed / (seconds - at),
    scale: signed / most((position) => position - path[0]),
    lag: size / most((position, k) => (position - path[Math.max(0, k - 1)]) / PERIOD),
    backlash: size / Math.max(fault.variant, 1 - fault.variant),
    overload: random.between(0, 0.9) * Math.abs(masses.weight[drive]),
    friction: WEAR,
  };
  return { ...fault, size: sizes[kind] ?? signed };
}

/** What a sensor makes of the true positions, if the fault lies between the motor and the reading. */
export function distorted(positions: Rows, fault?: PlantedFault): Rows {
  if (!fault) return positions;
  const { kind, drive, at, size, variant } = fault;
  const first = Math.ceil(at / PERIOD);
  const start = positions[first][drive];
  const frequency = OSCILLATION[0] + variant * (OSCILLATION[1] - OSCILLATION[0]);
  let last = start;
  const readings: Partial<Record<FaultKind, (position: number, age: number) => number>> = {
    offset: (position) => position + size,
    slip: (position) => position + size,
    drift: (position, age) => position + size * age,
    scale: (position) => position + size * (position - start),
    oscillation: (position, age) => position + size * Math.min(1, age / 0.3) * Math.sin(TURN * frequency * age),
    backlash: (position) => clamp(last, position - size * variant, position + size * (1 - variant)),
  };
  const read = readings[kind];
  return positions.map((row, step) => {
    if (!read || step < first) return row;
    last = read(row[drive], (step - first) * PERIOD);
    return row.with(drive, last);
  });
}
