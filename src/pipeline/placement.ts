// The search for the work origin at which a path has the most margin.

import { simplexMinimum } from '../geometry/simplex.ts';
import { clamp } from '../geometry/vector.ts';
import type { PathSample } from '../programs/origin-path.ts';
import type { Space } from '../programs/space.ts';
import type { Margin } from '../records/placement.ts';
import { rounded } from '../records/report.ts';
import { type Constraint, Constraints, MarginProbe, scoreOf, WARNING_SCORE } from './margins.ts';

/** The least margin of one constraint along the path, in SI units, and where it is. */
export interface Tightest {
  constraint: Constraint;
  margin: number;
  score: number;
  sample: PathSample;
}

/** A shift of the origin, with the constraints that come near to deciding its score, the tightest first. */
export interface Placement {
  shift: Float64Array;
  score: number;
  tightest: Tightest[];
}

/** The objective is a soft minimum of this width, which rounds the ridges where two margins tie, and breaks ties. */
const SOFTNESS = 0.003;
/** A score this far above the least has no say in the soft minimum. */
const SLACK = 0.05;
/** The search starts from the best few of this many origins per free coordinate, spread over the machine. */
const SEEDS = 60;
const STARTS = 4;
/** The bases of Halton's sequence, which spreads points evenly without a random generator. */
const PRIMES = [2, 3, 5, 7, 11, 13];
/** In machine sizes, or radians: how far the seeds, and the search, go from the origin that centres the path on home. */
const SEED_RANGE = [0.5, 0.5, 0.5, 0.5, 0.5, Math.PI];
const FURTHEST = [2, 2, 2, Math.PI / 2, Math.PI / 2, Math.PI];
/** In the same units: the size of a simplex at first, and when it has converged. */
const FIRST_STEP = 0.05;
const CONVERGED = 1e-4;
/** Each round adds up to ADDED samples, and a few rounds are usually enough. */
const MAX_ROUNDS = 12;
const ADDED = 6;

/** How steeply the score of the way from home rises once it is clear of a warning. */
const APPROACH_GAIN = 30;

function halton(index: number, base: number): number {
  return index === 0 ? 0 : ((index % base) + halton(Math.floor(index / base), base)) / base;
}

const followed = ({ follows }: PathSample): number => follows.reduce((a, b) => a + b);

/**
 * An exchange method. Few of a path's samples decide its margin, so the origin is optimised for a small set of them.
 * Then the whole path is measured there, its worst samples join the set, and so on until the set holds the worst.
 */
export class PlacementSearch {
  private readonly space: Space;
  private readonly samples: readonly PathSample[];
  private readonly constraints: Constraints;
  /** Each has its own probe, since it moves little from one trial to the next. */
  private readonly critical = new Map<PathSample, MarginProbe>();
  /** The score that is enough for the samples that do not move with the origin all the way. */
  private readonly enough: number;
  private readonly moving: number;
  private readonly values = new Float64Array(6);

  /** Rapier must have been loaded if the machine has shapes. */
  constructor(space: Space, samples: readonly PathSample[]) {
    this.space = space;
    this.samples = samples;
    this.constraints = new Constraints(space.machine, space.format);
    const start = new MarginProbe(this.constraints).measure(this.poseOf(samples[0], new Float64Array(6)));
    this.moving = samples.reduce((most, sample) => Math.max(most, followed(sample)), 0);
    this.enough = followed(samples[0]) < this.moving ? clamp(start - SLACK / 2, 0, WARNING_SCORE) : WARNING_SCORE;
  }

  /** Measures the whole path with the origin moved by `shift`. */
  assess(shift: Float64Array): Placement {
    const { list } = this.constraints;
    const probe = new MarginProbe(this.constraints);
    const worst: Tightest[] = [];
    let score = Infinity;
    for (const sample of this.samples) {
      const least = this.weighed(sample, probe.measure(this.poseOf(sample, shift), score + SLACK, SLACK));
      score = Math.min(score, least);
      if (least >= score + SLACK) continue;
      for (const [k, margin] of probe.margins.entries()) {
        const own = this.weighed(sample, scoreOf(margin, list[k]));
        if (own < (worst[k]?.score ?? Infinity)) worst[k] = { constraint: list[k], margin, score: own, sample };
      }
    }
    const tightest = worst.filter((each) => each.score < score + SLACK).sort((a, b) => a.score - b.score);
    return { shift, score, tightest };
  }

  /** `free` has the indices of the origin's coordinates that may change. */
  best(free: readonly number[]): Placement {
    const { size } = this.space.machine.home;
    const shiftOf = (x: readonly number[]): Float64Array => {
      const shift = new Float64Array(6);
      for (const [k, i] of free.entries()) shift[i] = x[k] * (i < 3 ? size : 1);
      return shift;
    };
    const centring = this.addExtremes();
    const middle = free.map((i) => centring[i] / (i < 3 ? size : 1));
    // Where nothing fits, the search could otherwise end with the platform upside down.
    const strayed = (x: readonly number[]): number =>
      x.reduce((sum, value, k) => sum + Math.max(0, Math.abs(value - middle[k]) - FURTHEST[free[k]]), 0);
    const cost = (x: readonly number[]): number => strayed(x) - this.softScore(shiftOf(x));
    const seeds = Array.from({ length: SEEDS * free.length }, (_, n) =>
      middle.map((value, k) => value + SEED_RANGE[free[k]] * (2 * halton(n + 1, PRIMES[k]) - 1)),
    );
    let best = this.assess(new Float64Array(6));
    this.learn(best);
    this.learn(this.assess(shiftOf(middle)));
    const ranked = seeds.map((x) => ({ x, cost: cost(x) })).sort((a, b) => a.cost - b.cost);
    for (let x of [middle, ...ranked.slice(0, STARTS).map((seed) => seed.x)]) {
      for (let round = 0; round < MAX_ROUNDS; round++) {
        // A simplex can collapse on a ridge, so it is started a second time.
        x = simplexMinimum(cost, simplexMinimum(cost, x, FIRST_STEP, 10 * CONVERGED).x, FIRST_STEP / 5, CONVERGED).x;
        // The whole path can only score less than a part of it.
        if (this.leastScore(shiftOf(x)) <= best.score + SOFTNESS) break;
        const found = this.assess(shiftOf(x));
        if (found.score > best.score) best = found;
        if (this.leastScore(found.shift) - found.score < SOFTNESS / 3 || !this.learn(found)) break;
      }
    }
    return best;
  }

  /**
   * No origin moves the program's start, which may be close to a limit, and it must not hide all other margins. So the way
   * from there, and moves in machine coordinates, only have to avoid a warning, or to come little closer than the start.
   */
  private weighed(sample: PathSample, score: number): number {
    if (score < 0 || followed(sample) === this.moving) return score;
    return followed(sample) === 0 ? Infinity : score + APPROACH_GAIN * Math.max(0, score - this.enough);
  }

  private poseOf({ values, follows }: PathSample, shift: Float64Array): Float64Array {
    for (let i = 0; i < 6; i++) this.values[i] = values[i] + follows[i] * shift[i];
    return this.space.toTool(this.values);
  }

  private add(sample: PathSample): void {
    if (!this.critical.has(sample)) this.critical.set(sample, new MarginProbe(this.constraints));
  }

  /** Starts the set with the ends of the path along each coordinate. Returns the shift that centres the path on home. */
  private addExtremes(): Float64Array {
    return this.space.home.map((home, i) => {
      const placed = this.samples.filter(({ follows }) => follows[i] === 1);
      if (placed.length === 0) return 0;
      const low = placed.reduce((a, b) => (b.values[i] < a.values[i] ? b : a));
      const high = placed.reduce((a, b) => (b.values[i] > a.values[i] ? b : a));
      this.add(low);
      this.add(high);
      return home - (low.values[i] + high.values[i]) / 2;
    });
  }

  /** Returns false if the set has the worst samples already. */
  private learn({ tightest }: Placement): boolean {
    const unknown = tightest.filter(({ sample }) => !this.critical.has(sample));
    for (const { sample } of unknown.slice(0, ADDED)) this.add(sample);
    return unknown.length > 0;
  }

  private leastScore(shift: Float64Array): number {
    let least = Infinity;
    for (const [sample, probe] of this.critical)
      least = Math.min(least, this.weighed(sample, probe.measure(this.poseOf(sample, shift), least + SLACK, SLACK)));
    return least;
  }

  private softScore(shift: Float64Array): number {
    const { list } = this.constraints;
    const least = this.leastScore(shift);
    const terms = new Float64Array(list.length);
    for (const [sample, { margins }] of this.critical) {
      for (let k = 0; k < list.length; k++) {
        const score = scoreOf(margins[k], list[k]);
        if (score < least + SLACK)
          terms[k] = Math.max(terms[k], Math.exp((least - this.weighed(sample, score)) / SOFTNESS));
      }
    }
    const sum = terms.reduce((a, b) => a + b);
    return least - SOFTNESS * Math.log(sum);
  }
}

/** In the user's units. */
export function marginsOf({ tightest }: Placement): Margin[] {
  return tightest.map(({ constraint: { kind, check, subject, drive, unit, unitSize }, margin, sample }) => ({
    kind,
    check,
    subject,
    ...(drive !== undefined && { drive: drive + 1 }),
    margin: rounded(margin / unitSize),
    unit,
    line: sample.line,
  }));
}
