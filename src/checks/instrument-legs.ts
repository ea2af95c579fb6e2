// Which leg explains a disagreement between an outside instrument and the drives.
import { solve } from '../geometry/linear.ts';
import { median } from '../geometry/statistics.ts';
import { show } from '../geometry/units.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { moveByTwist } from '../kinematics/newton.ts';
import { type Instrument, readingAt, readingGap } from '../machine/instrument.ts';
import type { Machine } from '../machine/machine.ts';
import type { Leg } from '../mechanisms/leg.ts';
import type { PairedMeasurement } from '../records/measurement-window.ts';

/** A window is summed up as this many medians: enough to show how the motion bends, with two samples or more in each. */
const BLOCKS = 5;
/** In chi-squared. An explanation is ruled out if another fits better by this much, which is three standard deviations. */
const RULED_OUT = 9;
/** An explanation must account for this share of the chi-squared, unless what it leaves is within the errors. */
const EXPLAINED = 0.9;
/** The accuracy of an instrument is taken to be a bound of this many standard deviations. */
const ACCURACY_DEVIATIONS = 3;
/** Seconds. The delay was fitted as if the machine were healthy, so it is fitted again, and may change by about this. */
const DELAY_SPREAD = 0.3;
/** Metres of slack by which a derivative is found. */
const NUDGE = 1e-7;

/** One thing that can be wrong with one leg: the length of a link, or the true position of a drive. */
interface Suspect {
  leg: Leg;
  /** The constraints that grow with the link, or else the drive. */
  constraints?: number[];
  drive?: number;
  /** Summed over the windows of an episode. */
  chiSquared: number;
  /** In the last window: metres that the link is too long, or how far the drive is beyond its reading. */
  size: number;
}

export interface Explanation {
  /** The first drive of the leg, from 0, if one leg is singled out. */
  drive?: number;
  text: string;
}

function suspectsOf(leg: Leg): Suspect[] {
  const constraints = Array.from({ length: leg.constraintCount }, (_, i) => leg.constraint + i);
  const links = leg.linkCount === 2 ? constraints.map((constraint) => [constraint]) : [constraints];
  return [
    ...links.map((link) => ({ leg, constraints: link, chiSquared: 0, size: 0 })),
    ...Array.from({ length: leg.driveCount }, (_, i) => ({ leg, drive: leg.drive + i, chiSquared: 0, size: 0 })),
  ];
}

/** Fits each suspect to the windows of one episode, by least squares in its size and in the instrument's delay. */
export class LegExplainer {
  private readonly machine: Machine;
  private readonly instrument: Instrument;
  private readonly suspects: Suspect[];
  private readonly jacobian: Jacobian;
  private windows = 0;
  /** Summed over the windows: the chi-squared with no suspect, and what errors alone would give. */
  private unexplained = 0;
  private expected = 0;

  constructor(machine: Machine, instrument: Instrument) {
    this.machine = machine;
    this.instrument = instrument;
    this.suspects = machine.mechanism.legs.flatMap(suspectsOf);
    this.jacobian = new Jacobian(machine.mechanism);
  }

  /** `errors` has, for each coordinate, the standard error of the median of the whole window. */
  add(samples: readonly PairedMeasurement[], errors: Float64Array): void {
    const { suspects, instrument } = this;
    const rows = Array.from({ length: BLOCKS }, (_, k) => {
      const block = samples.slice(
        Math.floor((k * samples.length) / BLOCKS),
        Math.floor(((k + 1) * samples.length) / BLOCKS),
      );
      const effects = this.effectsAt(block[block.length >> 1]);
      return [...errors.keys()].flatMap((i) => {
        const seen = block.filter(({ residual }) => !Number.isNaN(residual[i]));
        if (seen.length === 0) return [];
        // A lasting error of the instrument is the same in every block, so it does not average out.
        const lasting = instrument.tolerances[i < 3 ? 'position' : 'angle'].warn / ACCURACY_DEVIATIONS;
        const weight = 1 / (Math.sqrt(BLOCKS) * Math.hypot(errors[i], lasting));
        const [residual, velocity] = (['residual', 'velocity'] as const).map(
          (key) => weight * median(seen.map((sample) => sample[key][i])),
        );
        return { residual, velocity, effects: effects.map((effect) => weight * effect[i]) };
      });
    }).flat();

    type Row = (typeof rows)[number];
    const sum = (term: (row: Row) => number): number => rows.reduce((total, row) => total + term(row), 0);
    // The products of two columns, after the part that a change of the delay explains has been taken out of both.
    const speed = sum(({ velocity }) => velocity ** 2) + DELAY_SPREAD ** -2;
    const product = (a: (row: Row) => number, b: (row: Row) => number): number =>
      sum((row) => a(row) * b(row)) -
      (sum((row) => a(row) * row.velocity) * sum((row) => b(row) * row.velocity)) / speed;
    const residual = (row: Row): number => row.residual;
    const total = product(residual, residual);
    for (const [k, suspect] of suspects.entries()) {
      const effect = (row: Row): number => row.effects[k];
      suspect.size = product(effect, residual) / product(effect, effect) || 0;
      suspect.chiSquared += total - suspect.size * product(effect, residual);
    }
    this.unexplained += total;
    this.expected += rows.length;
    this.windows++;
  }

  explanation(): Explanation {
    const { suspects, windows } = this;
    const least = Math.min(...suspects.map(({ chiSquared }) => chiSquared));
    if (!(least <= Math.max(this.expected / BLOCKS + RULED_OUT * windows, (1 - EXPLAINED) * this.unexplained))) {
      return {
        text: "no one leg explains that, so check the instrument's frame, target and delay, and the calibration",
      };
    }
    // A fit that is worse than the errors allow shows that they are larger than was thought.
    const margin = RULED_OUT * Math.max(windows, (BLOCKS * least * windows) / this.expected);
    const possible = suspects.filter(({ chiSquared }) => chiSquared <= least + margin);
    const legs = [...new Set(possible.map(({ leg }) => this.machine.mechanism.legs.indexOf(leg) + 1))];
    if (legs.length > 1) return { text: `leg ${legs.slice(0, -1).join(', ')} or ${legs.at(-1)} would explain that` };
    const { leg, drive, size } = possible[0];
    const amount = show(Math.abs(size), drive === undefined ? 'length' : leg.quantity, this.machine.units, 2);
    const fault =
      drive === undefined
        ? `were ${amount} too ${size > 0 ? 'long' : 'short'}`
        : `had drive ${drive + 1} at ${amount} ${size > 0 ? 'more' : 'less'} than it reads`;
    return { drive: drive ?? leg.drive, text: `leg ${legs[0]} explains that, as if it ${fault}` };
  }

  /** For each suspect, how the instrument's reading changes per unit of its size: wrenches * twist = slack. */
  private effectsAt({ pose, q }: PairedMeasurement): Float64Array[] {
    const { mechanism } = this.machine;
    const { wrenches, push } = this.jacobian.update(pose, q);
    const reading = readingAt(this.instrument, pose);
    return this.suspects.map(({ constraints, drive = 0 }) => {
      const twist = reading.map(
        (_, i) => NUDGE * (constraints ? Number(constraints.includes(i)) : push[i * q.length + drive]),
      );
      solve(wrenches.slice(), twist, 6);
      const moved = pose.slice();
      moveByTwist(mechanism, moved, twist);
      const changed = readingAt(this.instrument, moved);
      return changed.map((_, i) => readingGap(changed, reading, i) / NUDGE);
    });
  }
}
