import type { TargetFormat } from '../machine/configuration-tracker.ts';
import type { Machine } from '../machine/machine.ts';
import type { LoadChange } from '../records/load-change.ts';
import type { Site } from '../records/site.ts';
import type { Target } from '../records/target.ts';
import { InputError, type Place } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';
import type { Move } from './move.ts';
import type { Space } from './space.ts';
import type { Stray, Trajectory } from './trajectory.ts';

/** One run of motion in continuous time. It is read once, forwards. */
export interface Stage {
  /** Writes the values and the line at `t` seconds after its start. At or past its end it writes the last, and says false. */
  sample(t: number, target: Target): boolean;
  /** Known once `sample` has said false. */
  readonly duration: number;
  /** How many of the part's `estimate` seconds it has covered. */
  readonly covered: number;
  /** Per second, of a stage that ends while moving. */
  readonly endVelocity?: Float64Array;
}

/** What is learnt about a program while it is sampled. */
export interface SamplingRecord {
  /** The seconds for which each drive has held the planner back. */
  heldBy: Float64Array;
  stray: Stray;
}

export const emptyRecord = ({ drives }: Machine): SamplingRecord => ({
  heldBy: new Float64Array(drives.length),
  stray: { distance: 0, line: 0 },
});

export function noteStray(worst: Stray, distance: number, line: number): void {
  if (distance > worst.distance) Object.assign(worst, { distance, line });
}

/** A piece of a program that has been read through once, and found good. */
export interface Part {
  space: Space;
  /** True if it states its own times. */
  timed: boolean;
  /** Seconds that it takes at least. */
  estimate: number;
  /** True if it has detail that points 5 ms apart would miss. */
  fine?: boolean;
  /** The seconds of its briefest move or period, if it says. */
  shortestMove?: number;
  /** Of G-code: its work origin, in SI units. */
  origin?: Float64Array;
  stages(record: SamplingRecord): Iterable<Stage>;
  /** Of a part that the planner times: its moves as they were written. */
  moves?(): Iterable<Move>;
  /** Of a part that the planner times: the reference points, from its start to its end. */
  points?(): Iterable<Float64Array>;
}

const HOUR = 3600;
const MAX_DURATION = 24 * HOUR;
/** A program is sampled for at least this long, or there would be too few points to take a speed from. */
const MIN_DURATION = 0.05;
/** Seconds. Keeps rounding from adding a sample after one that falls on the end. */
const ON_TIME = 1e-9;

export function refuseIfEndless(seconds: number, place: Place): void {
  if (seconds <= MAX_DURATION) return;
  const problem = `up to here the program takes ${figure(seconds / HOUR, 3)} hours or more, and the limit is ${MAX_DURATION / HOUR}`;
  throw new InputError(problem, 'Check its times, feeds and units, or split it.', place);
}

/** A program whose parts follow one another. It can be sampled any number of times, at any rate. */
export class Program {
  readonly file: string;
  readonly format: TargetFormat;
  readonly parts: readonly Part[];
  /** Remarks that do not stop it, each naming its line. */
  readonly warnings: readonly string[];
  /** In order of time. */
  readonly loads: readonly LoadChange[];

  constructor(file: string, parts: readonly Part[], warnings: readonly string[], loads: readonly LoadChange[] = []) {
    this.loads = loads.toSorted((a, b) => a.t - b.t);
    this.file = file;
    this.format = parts[0].space.format;
    this.parts = parts;
    this.warnings = warnings;
  }

  /**
   * The last target may fall up to a period after the end. If the program ends while moving, that target holds its
   * last point, or with `coast` carries on, so that the sampling does not show a braking that was never asked for.
   */
  trajectory(period: number, coast = false): Trajectory {
    return new Sampler(this, period, coast);
  }
}

class Sampler implements Trajectory {
  readonly format: TargetFormat;
  readonly period: number;
  readonly timed: boolean;
  readonly warnings: readonly string[];
  readonly shortestMove?: number;
  readonly loads?: readonly LoadChange[];
  readonly stray: Stray = { distance: 0, line: 0 };
  private readonly program: Program;
  private readonly coast: boolean;
  private readonly target: Target;
  private readonly heldBy: Float64Array;
  private readonly stages: Iterator<Stage, undefined>;
  private space: Space;
  private stage: Stage;
  private startedAt = 0;
  private covered = 0;
  private count = 0;
  private ended = false;

  constructor(program: Program, period: number, coast: boolean) {
    const [{ space }] = program.parts;
    this.program = program;
    this.format = program.format;
    this.period = period;
    this.timed = program.parts.some(({ timed }) => timed);
    this.warnings = program.warnings;
    const shortest = program.parts.reduce(
      (least, { shortestMove = Infinity }) => Math.min(least, shortestMove),
      Infinity,
    );
    if (shortest < Infinity) this.shortestMove = shortest;
    if (program.loads.length > 0) this.loads = program.loads;
    this.coast = coast;
    this.space = space;
    this.target = { t: 0, line: 0, values: space.home.slice() };
    this.heldBy = new Float64Array(space.machine.drives.length);
    this.stages = this.allStages();
    this.stage = this.stages.next().value as Stage;
  }

  next(): Target | undefined {
    const { target } = this;
    if (this.ended) return undefined;
    target.t = this.count++ * this.period;
    while (!this.stage.sample(target.t - this.startedAt, target)) {
      const next = this.stages.next().value;
      if (!next) return this.afterEnd();
      this.startedAt += this.stage.duration;
      this.covered += this.stage.covered;
      this.stage = next;
    }
    if (target.t > MAX_DURATION) refuseIfEndless(target.t, { file: this.program.file, line: target.line });
    this.space.toTool(target.values);
    return target;
  }

  progress(): number {
    const total = this.program.parts.reduce((sum, { estimate }) => sum + estimate, 0);
    return total > 0 ? Math.min(1, (this.covered + this.stage.covered) / total) : 1;
  }

  limitingDrive(): number | undefined {
    const longest = Math.max(...this.heldBy);
    return longest > 0 ? this.heldBy.indexOf(longest) : undefined;
  }

  private *allStages(): Generator<Stage, undefined> {
    for (const part of this.program.parts) {
      this.space = part.space;
      yield* part.stages({ heldBy: this.heldBy, stray: this.stray });
    }
  }

  private afterEnd(): Target {
    const { target, stage } = this;
    const late = target.t - this.startedAt - stage.duration;
    if (this.coast && stage.endVelocity && late > ON_TIME && late < this.period) {
      for (let i = 0; i < target.values.length; i++) target.values[i] += late * stage.endVelocity[i];
    }
    this.ended = target.t > MIN_DURATION - ON_TIME;
    this.space.toTool(target.values);
    return target;
  }
}

/** The seconds that a part takes. For one that the planner times, this plans all of it. */
export function durationOf({ stages, space }: Part): number {
  const target = { t: 0, line: 0, values: space.home.slice() };
  let seconds = 0;
  for (const stage of stages(emptyRecord(space.machine))) {
    for (let t = 0; stage.sample(t, target); ) t++;
    seconds += stage.duration;
  }
  return seconds;
}

/** True if `t` is at or past the end of a stage of this duration. */
export const isOver = (t: number, duration: number): boolean => t > duration - ON_TIME;

/** Standing still. */
export function rest(values: Float64Array, line: number, duration: number, site?: Site): Stage {
  return {
    duration,
    covered: duration,
    sample(t, target) {
      target.values.set(values);
      target.line = line;
      target.site = site;
      return !isOver(t, duration);
    },
  };
}
