import { length3 } from '../../geometry/vector.ts';
import { between } from '../space.ts';

/** A chord may be this far from its curve: in metres, and as a share of the curve's size, for curves that are tiny. */
const CHORD_ERROR = 1e-6;
const RELATIVE_ERROR = 1e-3;
/** Each halving leaves a quarter of the error. After this many, a piece a metre long is within CHORD_ERROR. */
const MOST_HALVINGS = 10;

const apart = (a: Float64Array, b: Float64Array): number => length3(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** The end of a chord, the curve's parameter there, and how far the chord's middle is from the curve. */
export interface ChordEnd {
  point: Float64Array;
  share: number;
  error: number;
}

/**
 * Chords along a curve whose parameter runs from 0 to 1.
 * The curve is first cut into `pieces`, which must be short enough for none to bend both ways by much.
 */
export function flatten(curve: (share: number) => Float64Array, pieces: number): ChordEnd[] {
  const knots = Array.from({ length: pieces + 1 }, (_, i) => curve(i / pieces));
  const size = knots.reduce((most, knot) => Math.max(most, apart(knot, knots[0])), 0);
  const allowed = Math.min(CHORD_ERROR, RELATIVE_ERROR * size);
  const points: ChordEnd[] = [];
  const halve = (start: number, end: number, from: Float64Array, to: Float64Array, depth: number): void => {
    const half = (start + end) / 2;
    const middle = curve(half);
    const error = apart(middle, between(from, to, 0.5));
    if (depth === MOST_HALVINGS || error <= allowed) {
      points.push({ point: to, share: end, error });
      return;
    }
    halve(start, half, from, middle, depth + 1);
    halve(half, end, middle, to, depth + 1);
  };
  for (let i = 0; i < pieces; i++) halve(i / pieces, (i + 1) / pieces, knots[i], knots[i + 1], 0);
  return points;
}
