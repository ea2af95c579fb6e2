import {
  angleBetween,
  compose,
  identity,
  orthonormalize,
  type Transform,
  transformPoint,
} from '../geometry/transform.ts';
import { distance, length3, pointAt, type Vec3 } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { placeBar } from '../kinematics/link-gaps.ts';
import type { Machine } from '../machine/machine.ts';
import { legName, placementAlong, placementOnTool, type Shape, type Solid } from '../machine/shapes.ts';
import type { Bar } from '../mechanisms/leg.ts';
import { solidDistance } from './shape-queries.ts';

/** Where everything is at one configuration: the pose, and then the two ends of each bar of the legs. */
export type Arrangement = Float64Array;
const POSE = 12;

/** In metres. A joint this near to a shape is mounted on it. */
const MOUNTED = 1e-5;
/** In radians. The mean of two poses that are turned further apart says little of the way between them. */
const LARGEST_SWEPT_TURN = 1;

/** A shape of the machine file, or one capsule of a leg. */
interface Part {
  /** Gives the solid, and writes where it is in the base frame. */
  place(at: Arrangement, out: Transform): Solid;
  /** No point of it moves further than this between two arrangements. `turn` is the angle between their poses. */
  travel(from: Arrangement, to: Arrangement, turn: number): number;
}

/** A shape, and the shape or leg that it must not touch. `first` and `others` are indices of parts. */
export interface ShapePair {
  names: [string, string];
  /** The first drive of the leg, from 0. */
  drive?: number;
  first: number;
  others: number[];
}

function boundingRadius(solid: Solid): number {
  if (solid.form === 'box') return length3(...solid.size) / 2;
  // Turning a sphere about its centre changes no distance.
  return solid.form === 'sphere' ? 0 : solid.length / 2 + solid.radius;
}

function shapePart(shape: Shape, tool: Vec3): Part {
  const { on, solid } = shape;
  const placement = placementOnTool(shape, tool);
  const centre = pointAt(placement);
  return {
    place(at, out) {
      if (on === 'base') out.set(placement);
      else compose(at, placement, out);
      return solid;
    },
    travel: (from, to, turn) =>
      on === 'base'
        ? 0
        : distance(transformPoint(from, centre), transformPoint(to, centre)) + turn * boundingRadius(solid),
  };
}

/** The ends of the bar are the points with this index and the next. */
function barPart(end: number, radius: number): Part {
  const moved = (from: Arrangement, to: Arrangement, k: number): number =>
    length3(to[k] - from[k], to[k + 1] - from[k + 1], to[k + 2] - from[k + 2]);
  return {
    place(at, out) {
      const [from, to] = [pointAt(at, end), pointAt(at, end + 1)];
      placementAlong(from, to, out);
      return { form: 'capsule', radius, length: distance(from, to) };
    },
    travel: (from, to) => Math.max(moved(from, to, 3 * end), moved(from, to, 3 * end + 3)),
  };
}

/**
 * The pairs of a machine's shapes and legs that must not touch, and their distances. Shapes on one body are no pair,
 * nor is a shape with a leg that is mounted on it. Rapier must have been loaded if the machine has shapes.
 */
export class ShapePairs {
  readonly pairs: ShapePair[] = [];
  readonly parts: Part[];
  private readonly bars: Bar[] = [];
  private readonly placements = [identity(), identity()];

  constructor(machine: Machine) {
    const { shapes, drawing, home, tool, linkRadii } = machine;
    // A correction may lift a joint off the shape that it is mounted on, so the drawing says which those are.
    const { anchors, tops } = new Jacobian(drawing).update(home.pose, home.drives);
    this.parts = shapes.map((shape) => shapePart(shape, tool));
    for (const [first, a] of shapes.entries()) {
      for (const [other, b] of shapes.entries()) {
        const excused = a.touches.includes(b.name) || b.touches.includes(a.name);
        if (a.on === 'platform' && b.on === 'base' && !excused)
          this.pairs.push({ names: [a.name, b.name], first, others: [other] });
      }
    }
    for (const [i, leg] of drawing.legs.entries()) {
      const radius = linkRadii?.[i] ?? 0;
      const others = leg
        .bars()
        .map((bar) => this.parts.push(barPart(POSE / 3 + 2 * (this.bars.push(bar) - 1), radius)) - 1);
      const joints = leg.jointsIn(anchors, tops);
      for (const [first, { name, on, touches }] of shapes.entries()) {
        const mounts = on === 'base' ? leg.mounts(joints) : joints.tops;
        const mounted = mounts.some((joint) => this.distanceTo(first, home.pose, joint) <= radius + MOUNTED);
        if (!mounted && !touches.includes(legName(i)))
          this.pairs.push({ names: [name, legName(i)], drive: leg.drive, first, others });
      }
    }
  }

  /** `at` has been updated for the pose. */
  arrange(
    pose: Transform,
    at: Jacobian,
    out: Arrangement = new Float64Array(POSE + 6 * this.bars.length),
  ): Arrangement {
    out.set(pose);
    for (let i = 0; i < this.bars.length; i++) placeBar(this.bars[i], at, out, POSE + 6 * i);
    return out;
  }

  /** In metres, and negative for an overlap. */
  distance({ first, others }: ShapePair, at: Arrangement): number {
    const [here, there] = this.placements;
    const solid = this.parts[first].place(at, here);
    let least = Infinity;
    for (const other of others)
      least = Math.min(least, solidDistance(solid, here, this.parts[other].place(at, there), there));
    return least;
  }

  private distanceTo(shape: number, pose: Transform, point: Vec3): number {
    const [here, there] = this.placements;
    there.set(point);
    return solidDistance(this.parts[shape].place(pose, here), here, { form: 'sphere', radius: 0 }, there);
  }
}

/**
 * The distances of all pairs along one path. A query of Rapier costs a good part of a step of the twin, so each pair
 * has a lower bound, which falls by as much as its two members move, and is measured only when the caller asks.
 */
export class Clearances {
  /** Per pair: at most its present distance; and the most by which the last move can have changed that. */
  readonly bounds: Float64Array;
  readonly changes: Float64Array;
  private readonly model: ShapePairs;
  private readonly travels: Float64Array;
  private readonly exact: Uint8Array;
  private readonly previous: { at?: Arrangement; bounds: Float64Array };
  private at?: Arrangement;

  constructor(model: ShapePairs) {
    const count = model.pairs.length;
    this.model = model;
    this.bounds = new Float64Array(count).fill(-Infinity);
    this.changes = new Float64Array(count);
    this.travels = new Float64Array(model.parts.length);
    this.exact = new Uint8Array(count);
    this.previous = { bounds: new Float64Array(count) };
  }

  moveTo(pose: Transform, jacobian: Jacobian): void {
    const { model, previous, bounds, changes, travels, exact } = this;
    const from = this.at;
    const to = model.arrange(pose, jacobian, previous.at);
    this.at = to;
    previous.at = from;
    previous.bounds.set(bounds);
    if (!from) return;
    const turn = angleBetween(from, to);
    for (let i = 0; i < travels.length; i++) travels[i] = model.parts[i].travel(from, to, turn);
    for (let k = 0; k < bounds.length; k++) {
      const { first, others } = model.pairs[k];
      changes[k] = 0;
      for (const other of others) changes[k] = Math.max(changes[k], travels[first] + travels[other]);
      bounds[k] -= changes[k];
      if (changes[k] > 0) exact[k] = 0;
    }
  }

  /** The present distance of pair `k`, which then is its bound. */
  measure(k: number): number {
    if (!this.exact[k] && this.at) this.bounds[k] = this.model.distance(this.model.pairs[k], this.at);
    this.exact[k] = 1;
    return this.bounds[k];
  }

  /**
   * The least distance of pair `k` during the last move, taken as straight, or Infinity if that cannot be below
   * `interest`. The move is halved until no part of it can hide a distance that is less by more than `tolerance`.
   */
  sweep(k: number, interest: number, tolerance: (distance: number) => number): number {
    const { model, previous, at } = this;
    const pair = model.pairs[k];
    if (!previous.at || !at) return this.measure(k);
    if (this.bounds[k] >= interest) return Infinity;
    const last = this.measure(k);
    if (angleBetween(previous.at, at) > LARGEST_SWEPT_TURN) return last;
    if ((previous.bounds[k] + last - this.changes[k]) / 2 >= interest) return Infinity;
    let least = last;
    const search = (a: Arrangement, atA: number, b: Arrangement, atB: number, change: number): void => {
      if (
        least < 0 ||
        change / 2 <= tolerance(least) ||
        (atA + atB - change) / 2 >= Math.min(interest, least) - tolerance(least)
      )
        return;
      const middle = a.map((value, i) => (value + b[i]) / 2);
      orthonormalize(middle);
      const there = model.distance(pair, middle);
      least = Math.min(least, there);
      search(a, atA, middle, there, change / 2);
      search(middle, there, b, atB, change / 2);
    };
    search(previous.at, previous.bounds[k], at, last, this.changes[k]);
    return least;
  }
}
