// From segments to chords: pieces so short that the drives' limits can be stated for each as a few numbers.
import { wrapAngle } from '../../geometry/angles.ts';
import type { Dwell } from '../move.ts';
import { between, type Space } from '../space.ts';
import { DriveLoad, type Probe } from './drive-load.ts';
import type { MotionLimits } from './limits.ts';
import { type Segment, SHORTEST } from './segments.ts';
import { type Smoothing, smoothingFor, toleratedAcross, toleratedAlong } from './smoothing.ts';

/** A straight piece of the path. Lengths and speeds are by the space's own measure. */
export interface Chord {
  type: 'chord';
  segment: Segment;
  smoothing: Smoothing;
  from: Float64Array;
  to: Float64Array;
  /** The change of the coordinates per metre. */
  direction: Float64Array;
  length: number;
  /** The highest speed on it, and at its start, where 0 says that the machine is at rest. */
  topSpeed: number;
  entrySpeed: number;
  /** At the speed v it can speed up or slow down by `acceleration - fade * v²`. */
  acceleration: number;
  fade: number;
  /** The drives that set `topSpeed` and `acceleration`, or -1. */
  speedDrive: number;
  accelerationDrive: number;
}

/** In machine sizes: the longest chord. */
const CELL = 0.01;
/** A chord is halved while a drive, at its middle, is further from a straight line than this share of its travel. */
const BEND = 0.02;
/** The most halvings in one cell. Finding the edge of the reach takes about 50. */
const MAX_HALVINGS = 200;
/** The share of the acceleration that the drives' curving paths may take at top speed. */
const CURVE_SHARE = 0.7;

/**
 * The speed at a corner of sharpness k, in seconds per unit of speed. A corner changes the velocity at once, and may
 * take as much as the acceleration gives in half the time on each chord beside it, or in a quarter of the rise.
 */
function cornerSpeed(k: number, before: number, after: number, rise: number): number {
  const oneShort = (rise / 4 + Math.sqrt(rise ** 2 / 16 + 2 * k * Math.min(before, after))) / (2 * k);
  return Math.min(rise / (2 * k), oneShort, Math.sqrt((before + after) / (2 * k)));
}

export class ChordCutter {
  private readonly space: Space;
  private readonly limits: MotionLimits;
  private readonly load: DriveLoad;
  private readonly cell: number;
  /** The drives' rates per metre at the two ends of the chord in hand, their change per metre, and at the last end. */
  private readonly entering: Float64Array;
  private readonly leaving: Float64Array;
  private readonly curving: Float64Array;
  private readonly left: Float64Array;
  private readonly turning: Float64Array;
  private smoothing?: Smoothing;
  private last?: Chord;
  private lastKnown = true;
  private unweighed = Infinity;
  private halvings = 0;

  constructor(space: Space, limits: MotionLimits) {
    const n = space.machine.drives.length;
    this.space = space;
    this.limits = limits;
    this.load = new DriveLoad(space, limits);
    this.cell = CELL * space.machine.home.size;
    this.entering = new Float64Array(n);
    this.leaving = new Float64Array(n);
    this.curving = new Float64Array(n);
    this.left = new Float64Array(n);
    this.turning = new Float64Array(space.home.length);
  }

  *chords(segments: Iterable<Segment | Dwell>, start: Float64Array): Generator<Chord | Dwell, undefined> {
    let from = this.load.probe(start);
    const chords: Chord[] = [];
    for (const segment of segments) {
      if (segment.type === 'dwell') {
        yield segment;
        continue;
      }
      this.smoothing ??= smoothingFor(segment, this.limits);
      const direction = new Float64Array(segment.to.length);
      for (let i = 0; i < direction.length; i++) direction[i] = (segment.to[i] - segment.from[i]) / segment.length;
      const count = Math.ceil(segment.length / this.cell);
      for (let i = 1; i <= count; i++) {
        const to = this.load.probe(i === count ? segment.to : between(segment.from, segment.to, i / count));
        this.halvings = 0;
        this.cut(from, to, segment.length / count, { segment, smoothing: this.smoothing, direction }, chords);
        for (let k = 0; k < chords.length; k++) yield chords[k];
        chords.length = 0;
        from = to;
      }
      if (segment.stop) this.smoothing = this.last = undefined;
    }
  }

  private cut(
    from: Probe,
    to: Probe,
    length: number,
    on: Pick<Chord, 'segment' | 'smoothing' | 'direction'>,
    out: Chord[],
  ): void {
    const middle = this.load.probe(between(from.values, to.values, 0.5));
    const known = from.known && middle.known && to.known;
    const rough = known ? this.measure(from, middle, to, length) : from.known || middle.known || to.known;
    if (rough && length > 2 * SHORTEST && this.halvings++ < MAX_HALVINGS) {
      this.cut(from, middle, length / 2, on, out);
      this.cut(middle, to, length / 2, on, out);
      return;
    }
    const { segment, smoothing, direction } = on;
    const chord: Chord = {
      type: 'chord',
      segment,
      smoothing,
      from: from.values,
      to: to.values,
      direction,
      length,
      // Out of reach the time means nothing, so none is wasted there.
      topSpeed: known ? segment.speed : Math.max(segment.speed, segment.rapidSpeed),
      entrySpeed: 0,
      acceleration: Math.min(
        (smoothing.along * smoothing.accelerationShare) / this.load.toolStrain(direction),
        toleratedAlong(segment.tolerance, smoothing),
      ),
      fade: 0,
      speedDrive: -1,
      accelerationDrive: -1,
    };
    this.unweighed += length;
    if (known) this.holdToDrives(chord, middle);
    // At the edge of its reach a drive would have to move infinitely fast, unless the machine stops there.
    if (this.last && known === this.lastKnown) chord.entrySpeed = this.entrySpeed(this.last, chord, known);
    this.left.set(this.leaving);
    this.last = chord;
    this.lastKnown = known;
    out.push(chord);
  }

  /** Takes the drives' rates from a parabola through three probes. Says whether the chord is too long for that. */
  private measure(from: Probe, middle: Probe, to: Probe, length: number): boolean {
    const { quantities, levers } = this.space.machine.mechanism;
    let travel = 0;
    let bend = 0;
    for (let i = 0; i < levers.length; i++) {
      let first = middle.drives[i] - from.drives[i];
      let second = to.drives[i] - middle.drives[i];
      if (quantities[i] === 'angle') {
        first = wrapAngle(first);
        second = wrapAngle(second);
      }
      this.entering[i] = (3 * first - second) / length;
      this.leaving[i] = (3 * second - first) / length;
      this.curving[i] = (4 * (second - first)) / length ** 2;
      travel = Math.max(travel, Math.abs(first + second) * levers[i]);
      bend = Math.max(bend, (Math.abs(second - first) / 2) * levers[i]);
    }
    return bend > BEND * travel + SHORTEST;
  }

  private holdToDrives(chord: Chord, middle: Probe): void {
    const { load } = this;
    const { along } = chord.smoothing;
    if (this.unweighed >= this.cell / 2) {
      load.weigh(middle);
      this.unweighed = 0;
    }
    this.holdToRates(chord, this.entering);
    this.holdToRates(chord, this.leaving);
    const curve = load.strain(this.curving);
    chord.fade = (chord.acceleration * curve) / along;
    const speed = Math.sqrt((CURVE_SHARE * along) / curve);
    if (speed >= chord.topSpeed) return;
    chord.topSpeed = speed;
    chord.speedDrive = load.drive;
  }

  private holdToRates(chord: Chord, rates: Float64Array): void {
    const { load } = this;
    const speed = load.topSpeed(rates);
    if (speed < chord.topSpeed) {
      chord.topSpeed = speed;
      chord.speedDrive = load.drive;
    }
    const acceleration = chord.smoothing.along / load.strain(rates);
    if (acceleration < chord.acceleration) {
      chord.acceleration = acceleration;
      chord.accelerationDrive = load.drive;
    }
  }

  private entrySpeed(last: Chord, chord: Chord, known: boolean): number {
    const { load, left, turning } = this;
    const { smoothing } = chord;
    for (let i = 0; i < left.length; i++) left[i] -= this.entering[i];
    let sharpness = known ? load.strain(left) / smoothing.across : 0;
    if (last.segment !== chord.segment) {
      for (let i = 0; i < turning.length; i++) turning[i] = chord.direction[i] - last.direction[i];
      const tolerated = toleratedAcross(Math.min(last.segment.tolerance, chord.segment.tolerance), smoothing);
      sharpness = Math.max(
        sharpness,
        load.toolStrain(turning) / (smoothing.across * smoothing.accelerationShare),
        this.space.distance(last.direction, chord.direction) / tolerated,
      );
    }
    const corner = sharpness > 0 ? cornerSpeed(sharpness, last.length, chord.length, smoothing.rise) : Infinity;
    return Math.min(corner, last.topSpeed, chord.topSpeed);
  }
}
