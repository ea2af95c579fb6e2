// G5, G5.1 and G5.2: cubic and quadratic Bézier curves and NURBS in the XY plane, as chords.
import type { Point } from './arc.ts';
import type { Block } from './block.ts';
import { nameOf } from './codes.ts';
import type { Controller } from './controller.ts';
import { whole } from './expression.ts';
import { flatten } from './flatten.ts';
import type { AxisWords } from './offsets.ts';
import { Refusal } from './refusal.ts';
import { anyOf, destination, paceOf } from './words.ts';

/** A control point as x and y times its weight, and that weight. */
type Weighted = readonly [number, number, number];

const LEAST_ORDER = 3;
/** The work for each chord grows with the square of the order, and CAM systems stay far below this. */
const HIGHEST_ORDER = 20;
const MAX_CONTROL_POINTS = 10_000;
/** Pieces that each span between two knots is first cut into. */
const PIECES = 4;

const weighted = (point: ArrayLike<number>, weight = 1): Weighted => [point[0] * weight, point[1] * weight, weight];

/** The point at a share of a NURBS with evenly spaced knots that starts and ends on its end points, by de Boor's rule. */
function nurbsAt(points: readonly Weighted[], order: number, share: number): Point {
  const spans = points.length - order + 1;
  const u = share * spans;
  const span = Math.min(Math.floor(u), spans - 1);
  const knot = (index: number): number => Math.max(0, Math.min(index - order + 1, spans));
  const blend = points.slice(span, span + order).map((point) => [...point]);
  for (let round = 1; round < order; round++) {
    for (let j = order - 1; j >= round; j--) {
      const along = (u - knot(span + j)) / (knot(span + j + order - round) - knot(span + j));
      for (let k = 0; k < 3; k++) blend[j][k] = (1 - along) * blend[j - 1][k] + along * blend[j][k];
    }
  }
  const [x, y, weight] = blend[order - 1];
  return [x / weight, y / weight];
}

/** A run of spline lines. A G5 may go on in the direction of the one before, and a NURBS takes several lines. */
export class SplineRun {
  private readonly controller: Controller;
  /** From the end of the last G5 to its second control point. */
  private lastHandle?: Point;
  private nurbs?: { points: Weighted[]; order: number };

  constructor(controller: Controller) {
    this.controller = controller;
  }

  /** True between G5.2 and G5.3. */
  get isOpen(): boolean {
    return this.nurbs !== undefined;
  }

  run(block: Block, axes: AxisWords): void {
    const { state, path } = this.controller;
    const name = nameOf(state.motion);
    path.refuseIfCompensating(name);
    if (state.modes.plane !== 170 || anyOf(axes.slice(2)))
      throw new Refusal(`${name} moves only X and Y`, 'Give G17, and move the other axes on a line of their own.');
    const { here } = state;
    const to = destination(block, axes, state, here);
    if (state.motion === 52) this.addControlPoint(block, here, anyOf(axes) ? to : undefined);
    else if (state.motion === 53) this.closeNurbs(block);
    else this.bezier(block, here, to);
  }

  private bezier(block: Block, from: Float64Array, to: Float64Array): void {
    const { motion, modes } = this.controller.state;
    const [i, j, p, q] = [...'ijpq'].map((letter) => block.words[letter] && block.words[letter] * modes.unit);
    const handle = (end: Float64Array, x: number, y: number): Weighted => weighted([end[0] + x, end[1] + y]);
    if (motion === 51) {
      if (!i && !j) throw new Refusal('G5.1 has no control point', 'Give I and J, from the start of the curve.');
      this.lastHandle = undefined;
      this.follow(block, [weighted(from), handle(from, i ?? 0, j ?? 0), weighted(to)], 3);
      return;
    }
    const [x, y] =
      i === undefined && j === undefined && this.lastHandle ? this.lastHandle.map((each) => -each) : [i, j];
    if (x === undefined || y === undefined || p === undefined || q === undefined)
      throw new Refusal('G5 lacks a control point', 'Give P and Q, and on the first G5 of a series I and J too.');
    this.lastHandle = [p, q];
    this.follow(block, [weighted(from), handle(from, x, y), handle(to, p, q), weighted(to)], 4);
  }

  /** The curve starts where the machine is. A P with no point gives the weight of that start. */
  private addControlPoint({ words }: Block, start: Float64Array, point?: Float64Array): void {
    const weight = words.p ?? 1;
    if (weight <= 0) throw new Refusal('the weight P of a control point is not above 0', 'Give a P above 0.');
    this.nurbs ??= { points: [weighted(start, point ? 1 : weight)], order: LEAST_ORDER };
    if (words.l !== undefined) this.nurbs.order = Math.max(LEAST_ORDER, whole(words.l, 'the order L'));
    if (point) this.nurbs.points.push(weighted(point, weight));
    if (this.nurbs.order > HIGHEST_ORDER || this.nurbs.points.length > MAX_CONTROL_POINTS)
      throw new Refusal(
        `a NURBS may have an order of ${HIGHEST_ORDER} and ${MAX_CONTROL_POINTS} control points at most`,
        'Split the curve.',
      );
  }

  private closeNurbs(block: Block): void {
    const { nurbs } = this;
    if (!nurbs) throw new Refusal('G5.3 has no G5.2 before it', 'Begin the curve with G5.2.');
    if (nurbs.points.length < nurbs.order)
      throw new Refusal(`a NURBS of order ${nurbs.order} has too few control points`, 'Add points, or lower L.');
    this.nurbs = undefined;
    this.follow(block, nurbs.points, nurbs.order);
  }

  private follow(block: Block, points: Weighted[], order: number): void {
    const { state, path } = this.controller;
    const { here } = state;
    const pace = paceOf(block, this.controller);
    const curve = (share: number): Float64Array => Float64Array.of(...nurbsAt(points, order, share), ...here.slice(2));
    let done = 0;
    for (const { share, point, error } of flatten(curve, PIECES * (points.length - order + 1))) {
      const part = pace.type === 'duration' ? { ...pace, seconds: pace.seconds * (share - done) } : pace;
      path.travel(point, part, share < 1 ? state.modes.corner || undefined : state.modes.corner, { stray: error });
      done = share;
    }
  }
}
